import numpy as np
import pydicom
import tifffile
from tests.scenes import add_noise, grey_photo

from mapdiffuse import Recipe, denoise
from mapdiffuse._files import read


def test_dim_data_is_stretched_on_screen_only(empty, tmp_path):
    dim = add_noise(grey_photo().astype(np.float32) / 255 * 0.02, 0.001)
    tifffile.imwrite(tmp_path / "dim.tif", dim)
    shown, original = empty.open(tmp_path / "dim.tif"), empty.compare.original.image.pixels
    assert original.max() == 255
    assert abs(shown.mean() - original.mean()) < 1
    empty.export(tmp_path / "out.tif")
    assert np.array_equal(read(tmp_path / "out.tif").pixels[..., 0], denoise(dim))
    assert empty.window.verdict.text.startswith("Moderate noise")
    empty.window.menus.tones.stretch.trigger()
    assert empty.settle().max() < 10
    assert empty.window.verdict.text.startswith("Light noise")
    assert empty.window.status.noise.text().startswith("Noise level: light")


def test_a_window_on_screen_changes_no_setting(empty, deep_file):
    empty.open(deep_file)
    scan = read(deep_file).pixels[..., 0]
    sliders, expected = empty.sidebar.display.sliders, (scan - 440.0) * 255 / 40
    empty.type_into(sliders.level, "460")
    empty.type_into(sliders.breadth, "40")
    empty.settle()
    assert np.abs(empty.compare.original.image.pixels[..., 0] - expected.clip(0, 255)).max() <= 1
    assert empty.recipe == Recipe()


def test_a_dicom_window_reads_as_in_its_header(empty, data, tmp_path):
    scan = pydicom.dcmread(data / "formats" / "dicom" / "CT_small.dcm")
    scan.WindowCenter, scan.WindowWidth = 40, 400
    scan.save_as(tmp_path / "ct.dcm")
    empty.open(tmp_path / "ct.dcm")
    sliders = empty.sidebar.display.sliders
    assert (sliders.level.field.value(), sliders.breadth.field.value()) == (40, 400)
    empty.type_into(sliders.breadth, "80")
    assert empty.document.view_state.window == (0, 79)
    assert (sliders.level.field.value(), sliders.breadth.field.value()) == (40, 80)
