"""The exported file against the screen, and the choice between that and the data."""

import numpy as np
import pytest
import tifffile
from tests.app.driver import choose, typing
from tests.scenes import add_noise, colour_photo, grey_photo, save

from mapdiffuse import denoise
from mapdiffuse._files import read
from mapdiffuse._settings import load_recipe
from mapdiffuse_app.cli import main
from mapdiffuse_app.document import Image


def through_dialog(ui, reply):
    ui.answer(ui.bench.export.ask, reply)
    ui.until(lambda: not ui.bench.export.job.running)


def trial_warnings(ui, dialog):
    ui.until(lambda: ui.bench.export.trial.idle)
    return dialog.thumbnail.pixels


def as_shown(path):
    def reply(dialog):
        dialog.options.content.shown.click()
        typing(path)(dialog)

    return reply


@pytest.fixture
def source(request, tmp_path, deep_file):
    published = {"CT": "dicom/CT_small.dcm", "FITS": "fits/m13.fits"}
    if request.param in published:
        return request.getfixturevalue("data") / "formats" / published[request.param]
    photo = add_noise(colour_photo(96) // 3, 5)
    if request.param == "float":
        tifffile.imwrite(
            path := tmp_path / "float.tif", photo.astype("f4") / 4e3, photometric="rgb"
        )
        return path
    return deep_file if request.param == "16-bit" else save(tmp_path / "photo.png", photo)


@pytest.mark.slow
@pytest.mark.parametrize("source", ["8-bit", "16-bit", "float", "CT", "FITS"], indirect=True)
def test_the_file_equals_the_screen_and_its_recipe_replays_it(empty, source, tmp_path):
    empty.open(source)
    empty.viewport.zoom_to(1)
    states = {
        "opened": lambda: None,
        "windowed": lambda: empty.document.change_view(window=(low, (low + high) / 2)),
        "unstretched": lambda: empty.document.change_view(stretch=False),
        "gamma": lambda: empty.type_into(empty.sidebar.tone.gamma, "1.9"),
        "auto": empty.sidebar.tone.auto.click,
    }
    low, high, _ = empty.bench.preview.report.stretch
    for name, enter in states.items():
        enter()
        screen, target, again = empty.settle(), tmp_path / f"{name}.png", tmp_path / f"{name}2.png"
        through_dialog(empty, as_shown(target))
        written = read(target).pixels
        assert np.abs(written.astype(int) - screen).max() <= 1, name
        flags = ["-o", str(again), "--recipe", f"{target}.recipe.json"]
        assert main(["denoise", str(source), *flags]) == 0
        assert np.array_equal(read(again).pixels, written), name


def test_the_format_decides_until_the_user_does(empty, deep_file):
    def reply(dialog):
        content, shown = dialog.options.content, []
        for name in ("a.tif", "a.jpg", "a.png", "a.fits", "a.jpg"):
            dialog.name.setText(name)
            shown.append(content.shown.isChecked())
        assert shown == [False, True, True, False, True]
        content.data.click()
        dialog.name.setText("a.png")
        assert content.data.isChecked()
        dialog.name.setText("a.fits")
        content.shown.click()
        assert (dialog.name.text(), content.shown.isChecked()) == ("a.png", True)
        dialog.reject()

    empty.open(deep_file)
    through_dialog(empty, reply)


def test_toned_measurements_go_in_their_units_and_as_shown_only_by_choice(
    empty, deep_file, tmp_path
):
    def as_data(dialog):
        assert dialog.options.content.notes[1].text() == "Without the tone curve"
        typing(tmp_path / "data.tif")(dialog)

    def as_shown(dialog):
        dialog.options.content.shown.click()
        typing(tmp_path / "shown.tif")(dialog)

    empty.open(deep_file)
    empty.type_into(empty.sidebar.tone.gamma, "2")
    screen = empty.settle()
    through_dialog(empty, as_shown)
    assert np.abs(read(tmp_path / "shown.tif").pixels / 257 - screen).max() <= 1
    through_dialog(empty, as_data)
    expected = denoise(read(deep_file).pixels[..., 0])
    assert np.array_equal(read(tmp_path / "data.tif").pixels[..., 0], expected)


@pytest.mark.slow
def test_a_raw_opens_exposed_and_goes_as_shown(empty, data):
    def reply(dialog):
        assert dialog.options.content.shown.isChecked()
        assert trial_warnings(empty, dialog).mean() == pytest.approx(
            empty.frame.original.mean(), abs=4
        )
        dialog.reject()

    empty.bench.opening.open(data / "formats" / "raw" / "colorchart.dng")
    empty.until(lambda: empty.bench.preview.report)
    empty.document.change_view(paused=True)  # the tones need no solve
    assert np.percentile(empty.frame.original, 99.9) > 240
    through_dialog(empty, reply)


def test_the_thumbnail_and_the_warning_come_before_the_file_and_not_again(empty, deep_file):
    def reply(dialog):
        assert trial_warnings(empty, dialog).max() < 10
        assert "nearly black" in dialog.losses.text()
        dialog.name.setText("a.jpg")
        assert trial_warnings(empty, dialog).mean() == pytest.approx(screen.mean(), abs=3)
        assert not dialog.losses.isVisible()
        dialog.options.content.data.click()
        trial_warnings(empty, dialog)
        assert "JPEG" in dialog.losses.text()
        dialog.accept()

    screen = empty.open(deep_file)
    through_dialog(empty, reply)
    assert deep_file.with_name("a.jpg").exists()
    assert "JPEG" not in empty.window.banner.text


def test_a_dialog_that_opens_before_the_analysis_still_gets_the_stretch(empty, deep_file, tmp_path):
    def reply(dialog):
        empty.settle()
        as_shown(tmp_path / "out.png")(dialog)

    empty.document.change_view(stretch=False)
    empty.document.open(Image(read(deep_file), deep_file.name, deep_file))
    assert empty.bench.preview.report is None
    through_dialog(empty, reply)
    assert np.abs(read(tmp_path / "out.png").pixels.astype(int) - empty.settle()).max() <= 1


def test_the_plane_on_screen_can_go_alone(empty, tmp_path):
    def reply(dialog):
        dialog.name.setText("one.jpg")
        trial_warnings(empty, dialog)
        assert "This slice only" in dialog.losses.text()
        typing(tmp_path / "one.jpg")(dialog)
        assert "This slice only" in dialog.problem.text()
        assert dialog.losses.isHidden()
        dialog.options.content.plane.click()
        typing(tmp_path / "one.png")(dialog)

    stack = add_noise(np.stack([grey_photo(48) // n for n in (1, 2, 3)]), 8)
    tifffile.imwrite(tmp_path / "z.tif", stack, imagej=True, metadata={"axes": "ZYX"})
    empty.open(tmp_path / "z.tif")
    empty.document.show_plane((1,))
    screen = empty.settle()
    through_dialog(empty, reply)
    assert np.array_equal(read(tmp_path / "one.png").pixels[..., 0], screen[..., 0])


def test_dither_is_offered_for_eight_bits_and_hides_the_bands(empty, tmp_path):
    def reply(dialog):
        assert not dialog.options.dither.isVisible()
        choose(dialog.options.depth, "8-bit")
        dialog.options.dither.click()
        assert dialog.options.dither.isVisible()
        typing(tmp_path / "out.png")(dialog)

    ramp = np.tile(np.linspace(0, 65535, 100).astype(np.uint16), (64, 1))
    empty.open(save(tmp_path / "ramp.png", ramp))
    through_dialog(empty, reply)
    assert load_recipe(tmp_path / "out.png.recipe.json").output.dither
    columns = read(tmp_path / "out.png").pixels[..., 0].mean(axis=0)
    assert np.abs(columns - ramp[0] / 257).mean() < 0.12
