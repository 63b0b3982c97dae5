import numpy as np
import pytest
from PIL import Image, PngImagePlugin
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from tests.app.driver import CTRL, choose, pressing, typing
from tests.core.files.test_sidecars import BESIDE, beside, save_scan
from tests.scanners import save_mosaics
from tests.scenes import add_noise, grey_photo, load, save

from mapdiffuse import Recipe, Sample, denoise
from mapdiffuse._files import read
from mapdiffuse._output import ExportOptions
from mapdiffuse_app.cli import main


def through_dialog(ui, *replies):
    ui.answer(lambda: ui.key(Qt.Key.Key_E, CTRL), *replies)
    ui.until(lambda: not ui.bench.export.job.running)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("typed", "name", "kind"),
    [("a.tif", "a.tif", "TIFF"), ("a", "a.png", "PNG"), ("f2.8", "f2.8.png", "PNG")],
)
def test_typing_replaces_the_name_and_its_extension_wins(small, tmp_path, typed, name, kind):
    def reply(dialog):
        assert dialog.focusWidget().selectedText() == "small-denoised.png"
        QTest.keyClicks(dialog.focusWidget(), typed)
        QTest.keyClick(dialog.focusWidget(), Qt.Key.Key_Return)

    through_dialog(small, reply)
    assert read(tmp_path / name).format == kind


def test_the_command_line_reproduces_a_deep_export(small, small_file, tmp_path):
    def reply(dialog):
        choose(dialog.options.format, "TIFF")
        choose(dialog.options.depth, "16-bit")
        dialog.accept()

    small.document.edit(gamma=1.4)
    through_dialog(small, reply)
    result = tmp_path / "small-denoised.tif"
    flags = ["--recipe", f"{result}.recipe.json", "--depth", "16"]
    assert main(["denoise", str(small_file), "-o", str(tmp_path / "cli.tif"), *flags]) == 0
    assert read(result).pixels.dtype == np.uint16
    assert np.array_equal(read(result).pixels, read(tmp_path / "cli.tif").pixels)


def test_only_what_the_format_holds_is_offered(small):
    def reply(dialog):
        options = dialog.options
        choose(options.depth, "16-bit")
        assert not options.quality.isEnabled()
        dialog.name.setText("a.jpg")
        usable = [options.depth.model().item(row).isEnabled() for row in range(4)]
        assert usable == [True, False, False, False]
        assert (options.export_options(False).depth, options.export_options(False).quality) == (
            None,
            95,
        )
        dialog.name.setText("a.webp")
        assert options.export_options(False).quality is None
        dialog.name.setText("a.tif")
        assert options.export_options(False).depth == "16"
        dialog.reject()

    through_dialog(small, reply)


def test_quality_and_folder_take_effect_and_are_remembered(small, small_file, tmp_path, launch):
    def coarse(dialog):
        dialog.options.quality.setValue(10)
        typing(tmp_path / "out" / "coarse.jpg")(dialog)

    def remembered(dialog):
        assert dialog.target == tmp_path / "out" / "small-denoised.jpg"
        assert dialog.options.quality.value() == 10
        dialog.reject()

    (tmp_path / "out").mkdir()
    small.export(tmp_path / "fine.jpg")
    through_dialog(small, coarse)
    assert (tmp_path / "out/coarse.jpg").stat().st_size < (tmp_path / "fine.jpg").stat().st_size
    small.close()
    (again := launch()).open(small_file)
    through_dialog(again, remembered)


def test_metadata_and_recipe_can_be_left_out(empty, small_file, tmp_path):
    def reply(dialog):
        dialog.options.strip.click()
        dialog.options.recipe.click()
        typing("bare.png")(dialog)

    notes = PngImagePlugin.PngInfo()
    notes.add_text("Author", "Ada")
    Image.fromarray(load(small_file)).save(small_file, pnginfo=notes)
    empty.open(small_file)
    empty.export(tmp_path / "full.png")
    through_dialog(empty, reply)
    assert read(tmp_path / "full.png").metadata.text
    assert not read(tmp_path / "bare.png").metadata.text
    assert [each.name for each in tmp_path.glob("*.json")] == ["full.png.recipe.json"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "saying"),
    [
        ("out.png", "already exists"),
        ("out.png.recipe.json", "different recipe"),
        ("small.png", "is the original"),
    ],
)
def test_nothing_is_replaced_unasked(small, tmp_path, name, saying):
    def decline(box):
        pressing("Cancel", saying)(box)
        box.parent().reject()

    (earlier := tmp_path / name).write_bytes(b"earlier")
    target = tmp_path / name.removesuffix(".recipe.json")
    small.export(target, decline)
    assert earlier.read_bytes() == b"earlier"
    small.export(target, pressing("Replace"))
    assert earlier.read_bytes() != b"earlier"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "saying"),
    [("", "no name"), ("a.bmp", "cannot be written"), ("nowhere/a.png", "does not exist")],
)
def test_a_bad_name_is_explained_in_the_dialog(small, name, saying):
    def reply(dialog):
        typing(name)(dialog)
        assert dialog.problem.isVisible()
        assert saying in dialog.problem.text()
        dialog.reject()

    through_dialog(small, reply)


def test_a_file_that_appears_meanwhile_is_kept_with_no_talk_of_flags(small, tmp_path, held):
    small.answer(small.window.menus.files.export.export.trigger, typing("out.png"))
    (tmp_path / "out.png").write_bytes(b"other")
    held.set()
    small.until(lambda: small.window.banner.text)
    assert "already exists" in small.window.banner.text
    assert "--" not in small.window.banner.text
    assert (tmp_path / "out.png").read_bytes() == b"other"


@pytest.mark.slow
@pytest.mark.parametrize("edited_meanwhile", [False, True])
def test_an_export_counts_for_the_settings_it_began_with(small, tmp_path, held, edited_meanwhile):
    small.document.edit(samples=(Sample((2, 2, 14, 14)),))
    small.bench.export.export(tmp_path / "out.png", ExportOptions())
    small.until(lambda: small.recipe.samples[0].mean)
    if edited_meanwhile:
        small.document.edit(strength=2)
    held.set()
    small.until(lambda: not small.bench.export.job.running)
    assert small.window.isWindowModified() == edited_meanwhile


@pytest.mark.slow
@pytest.mark.parametrize(("first", "second"), [("out", "out"), (".", "next")])
def test_the_next_picture_follows_to_a_chosen_folder(small, small_file, tmp_path, first, second):
    def suggests(dialog):
        assert dialog.target == tmp_path / second / "other-denoised.png"
        dialog.reject()

    for name in ("out", "next"):
        (tmp_path / name).mkdir()
    small.export(tmp_path / first / "a.png")
    small.open(small_file.rename(tmp_path / "next" / "other.png"))
    through_dialog(small, suggests)


@pytest.mark.slow
def test_export_writes_what_is_on_screen(ui, tmp_path):
    ui.drag((10, 10), (49, 49))
    ui.slide(ui.sidebar.tone.gamma, 15)
    shown = ui.settle()
    ui.export(tmp_path / "out.png")
    assert np.array_equal(load(tmp_path / "out.png"), shown)


@pytest.mark.slow
def test_export_keeps_sixteen_bits_at_full_size(empty, tmp_path):
    deep = add_noise(np.tile(grey_photo(300), (4, 5)).astype(np.uint16) * 257, 3000)
    empty.open(save(tmp_path / "deep.png", deep))
    assert empty.viewport.zoom < 0.5
    empty.export(tmp_path / "out.tif")
    assert np.array_equal(read(tmp_path / "out.tif").pixels[..., 0], denoise(deep, Recipe()))


def test_the_next_export_takes_down_the_word_cancelled(small, tmp_path, held):
    saving, status = small.bench.export, small.window.status
    saving.export(tmp_path / "out.png", ExportOptions())
    status.cancel.click()
    small.until(lambda: "cancelled" in status.currentMessage())
    saving.export(tmp_path / "out.png", ExportOptions())
    assert status.currentMessage() == ""


@pytest.mark.slow
def test_a_series_of_volumes_is_exported_with_a_file_for_each(empty, tmp_path):
    def as_suggested(dialog):
        empty.until(lambda: empty.bench.export.trial.idle)
        assert "each of the 3 volumes" in dialog.options.content.files.text()
        assert (dialog.options.name, dialog.trial_warnings) == ("DICOM", ())
        dialog.accept()

    def as_one_file(dialog):
        dialog.name.setText("all.nii")
        empty.until(lambda: empty.bench.export.trial.idle)
        assert dialog.trial_warnings == ("NIfTI cannot hold the DICOM header.",)
        dialog.accept()

    empty.open(save_mosaics(tmp_path / "bold") / "2.dcm")
    empty.document.edit(model="tv")
    through_dialog(empty, as_suggested)
    through_dialog(empty, as_one_file)
    found = read(tmp_path / "bold-denoised").pixels
    assert found.shape[:2] == (3, 5)
    assert np.array_equal(found, read(tmp_path / "all.nii").pixels)


def test_a_gradient_table_is_replaced_only_after_a_question(empty, tmp_path):
    (tmp_path / "a.bvec").write_text("old")
    empty.open(save_scan(tmp_path / "in"))
    empty.document.edit(model="tv")
    through_dialog(empty, typing(tmp_path / "a.nii"), pressing("Replace", "a.bvec already exists"))
    assert beside(tmp_path) == BESIDE
