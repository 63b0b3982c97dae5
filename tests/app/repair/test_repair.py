"""Sharpening, measured blurs, gaps and the brush, in the window and on the command line."""

from dataclasses import replace

import numpy as np
import pytest
import tifffile
from PySide6.QtCore import Qt
from tests.app.driver import CTRL, typing
from tests.blurs import gaussian, shake, through
from tests.scenes import add_noise, colour_photo, load, rms, save

from mapdiffuse import Recipe, denoise
from mapdiffuse._output import read_psf
from mapdiffuse_app.cli import main
from mapdiffuse_app.filmstrip.album import colours_only
from mapdiffuse_app.storage.presets import own_presets, save_preset

Key = Qt.Key


def blurred_file(folder, kernel):
    sharp, soft = through(colour_photo(128).astype(float), kernel)
    return sharp, save(folder / "soft.png", add_noise(soft.round().astype(np.uint8), 3))


@pytest.mark.slow
def test_the_slider_sharpens_and_the_file_is_what_was_shown(empty, tmp_path):
    sharp, path = blurred_file(tmp_path, gaussian(1.5))
    plain = empty.open(path).copy()
    assert not empty.sidebar.amount.sharpen_z.isVisible()
    assert not empty.sidebar.repair.isVisible()
    empty.type_into(empty.sidebar.amount.sharpen, "1.5")
    shown = empty.settle()
    assert rms(shown, sharp) < 0.92 * rms(plain, sharp)
    empty.export(tmp_path / "out.png")
    assert np.array_equal(load(tmp_path / "out.png"), shown)


@pytest.mark.slow
def test_a_psf_is_loaded_held_whole_and_removed(empty, tmp_path):
    sharp, path = blurred_file(tmp_path, kernel := shake(13))
    tifffile.imwrite(tmp_path / "psf.tif", kernel)
    plain, panel = empty.open(path).copy(), empty.sidebar.repair
    empty.sidebar.fold.click()
    empty.answer(panel.load_psf.click, typing(tmp_path / "psf.tif"))
    empty.until(lambda: empty.recipe.psf)
    assert rms(shown := empty.settle(), sharp) < 0.75 * rms(plain, sharp)
    assert not empty.sidebar.amount.sharpen.isVisible()
    empty.export(tmp_path / "out.png")
    (tmp_path / "psf.tif").unlink()
    again = ["-o", str(tmp_path / "again.png"), "--recipe", f"{tmp_path}/out.png.recipe.json"]
    assert main(["denoise", str(path), *again]) == 0
    assert np.array_equal(load(tmp_path / "again.png"), shown)
    panel.drop_psf.click()
    assert empty.recipe == Recipe()


@pytest.mark.slow
def test_the_brush_removes_a_scratch_and_can_be_undone(empty, tmp_path):
    clean = colour_photo(96)
    scratched = add_noise(clean, 4)
    scratched[40:43, 20:70] = 255
    before = empty.open(save(tmp_path / "scan.png", scratched)).copy()
    empty.key(Key.Key_B)
    empty.type_into(empty.sidebar.repair.brush_width, "5")
    empty.drag((20, 41), (45, 41), (69, 41))
    assert empty.recipe == Recipe(strokes=[(5, 20, 41, 45, 41, 69, 41)])
    shown = empty.settle()
    after, untouched = (rms(x[40:43, 20:70], clean[40:43, 20:70]) for x in (shown, before))
    assert after < 0.2 * untouched
    empty.until(lambda: "pixels were made up" in empty.window.verdict.text)
    empty.export(tmp_path / "out.png")
    assert np.array_equal(load(tmp_path / "out.png"), shown)
    empty.drag((30, 42), modifiers=CTRL)
    assert np.array_equal(empty.settle(), before)
    empty.window.menus.settings.undo.trigger()
    assert np.array_equal(empty.settle(), shown)


def test_strokes_stay_with_their_picture(tmp_path):
    brushed = Recipe(deblur=1, strokes=[(5, 1, 1)])
    assert colours_only(brushed) == Recipe(deblur=1)
    save_preset(tmp_path / "crisp.json", brushed)
    (preset,) = own_presets(tmp_path)
    assert preset.applied_to(Recipe()) == Recipe(deblur=1)
    assert preset.applied_to(replace(brushed, deblur=0)) == brushed


def test_a_flag_replaces_the_blur_of_a_recipe(tmp_path):
    _, path = blurred_file(tmp_path, gaussian(1))
    (tmp_path / "r.json").write_text(Recipe(psf=shake(9), model="tv").to_json())
    flags = ["--recipe", str(tmp_path / "r.json"), "--deblur", "1"]
    assert main(["denoise", str(path), "-o", str(tmp_path / "o.png"), *flags]) == 0
    expected = denoise(load(path), Recipe(model="tv", deblur=1))
    assert np.array_equal(load(tmp_path / "o.png"), expected)


def test_filling_counts_what_it_made_up_and_what_it_left(tmp_path, capsys):
    image = add_noise(np.full((96, 96), 50, np.float32), 3)
    image[10:13, 10:20] = image[50:90, 50:90] = np.nan
    tifffile.imwrite(tmp_path / "in.tif", image)
    paths = str(tmp_path / "in.tif"), "-o", str(tmp_path / "out.tif")
    assert main(["denoise", *paths, "--fill-gaps"]) == 0
    said, result = capsys.readouterr().err, tifffile.imread(tmp_path / "out.tif")
    assert "30 pixels were made up" in said
    assert "1,600 pixels were not filled" in said
    assert result[10:13, 10:20] == pytest.approx(50, abs=3)
    assert np.isnan(result).sum() == 1600


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (np.ones((70, 9)), "too large"),
        (np.zeros((5, 5)), "empty"),
        (np.diag([np.inf] * 5), "finite"),
    ],
)
def test_a_bad_psf_is_refused(tmp_path, capsys, values, words):
    tifffile.imwrite(tmp_path / "psf.tif", values)
    with pytest.raises(SystemExit):
        main(["denoise", "in.png", "-o", "out.png", "--psf", str(tmp_path / "psf.tif")])
    assert words in (said := capsys.readouterr().err)
    assert "psf.tif" in said


def test_a_bead_loses_the_offset_of_its_camera(tmp_path):
    bead = np.pad(gaussian(1.2), 4) * 20000
    tifffile.imwrite(tmp_path / "bead.tif", (bead + 100).round().astype(np.uint16))
    assert read_psf(tmp_path / "bead.tif").values == pytest.approx(bead, abs=0.5)
    tifffile.imwrite(tmp_path / "box.tif", np.ones((9, 9), np.float32))
    assert (read_psf(tmp_path / "box.tif").values == 1).all()
