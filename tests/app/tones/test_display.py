import numpy as np
import pydicom
import tifffile
from PySide6.QtCore import Qt
from tests.scenes import add_noise, grey_photo, save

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
    empty.window.menus.tones.stretch.trigger()
    assert empty.settle().max() < 10


def test_each_stack_axis_gets_a_slider(empty, tmp_path):
    stack = np.arange(0, 240, 20, np.uint8).reshape(4, 3, 1, 1) + np.zeros((20, 20), np.uint8)
    tifffile.imwrite(tmp_path / "tz.tif", stack, imagej=True, metadata={"axes": "TZYX"})
    empty.open(tmp_path / "tz.tif")
    time, depth = empty.window.stack.sliders.values()
    assert empty.document.index == (0, 1)
    empty.type_into(time, "4")
    depth.slider.setFocus()
    empty.key(Qt.Key.Key_Right)
    assert empty.document.index == (3, 2)
    assert (empty.settle() == stack[3, 2, 0, 0]).all()


def test_transparency_shows_as_a_checkerboard(empty, tmp_path):
    pixels = np.full((32, 32, 4), 255, np.uint8)
    pixels[:16, :, 3] = 0
    shown = empty.open(save(tmp_path / "alpha.png", pixels))
    assert len(np.unique(shown[:16])) == 2
    assert (shown[16:] == 255).all()


def test_colour_is_shown_through_the_profile(empty, data):
    path = data / "formats" / "jpeg" / "rgb-to-gbr-test.jpg"
    empty.open(path)
    stored, shown = read(path).pixels.mean(axis=(0, 1)), empty.compare.original.image.pixels
    assert np.abs(shown.mean(axis=(0, 1)) - stored).max() > 3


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
