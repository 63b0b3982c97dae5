"""Many pictures: the strip, each one's own settings, and their export."""

import gc
import json
import shutil
import threading
import weakref

import numpy as np
import pytest
import tifffile
import zarr
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QTextDocument
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from tests.app.driver import ALT, CTRL, LEFT, NONE, SHIFT, choose, drop, pressing
from tests.scenes import add_noise, bars, load, save
from tests.slices import save_series

from mapdiffuse import Recipe, denoise, fit
from mapdiffuse._output import ExportOptions, Scale, borrowed_from, rescaled
from mapdiffuse_app.background.jobs import Job
from mapdiffuse_app.document import loading
from mapdiffuse_app.filmstrip import paste_settings, thumbnails
from mapdiffuse_app.storage.exports import Exports
from mapdiffuse_app.storage.journal import Journal

Key = Qt.Key


@pytest.fixture
def photos(tmp_path):
    """The last is the first, mirrored."""
    (folder := tmp_path / "trip").mkdir()
    scene = add_noise(bars(64)[0], 18)
    scenes = {1: scene, 2: scene[::-1], 10: scene[:, ::-1]}
    return [save(folder / f"IMG_{number}.png", each) for number, each in scenes.items()]


@pytest.fixture
def ui(empty, photos):
    empty.open(photos[0].parent)
    return empty


def names(ui):
    strip = ui.window.strip.list
    return [strip.item(row).text() for row in range(strip.count())]


def marks(ui):
    ui.until(lambda: ui.bench.thumbnails.idle)
    return [ui.window.strip.thumbnail(row).mark for row in range(len(names(ui)))]


def arrived(ui):
    ui.until(lambda: not ui.bench.opening.job.running)
    return ui.document.image.name


def step(ui, key=Key.Key_Right):
    ui.key(key, ALT)
    return arrived(ui)


def click(ui, row, modifiers=NONE):
    strip = ui.window.strip.list
    QTest.mouseClick(
        strip.viewport(), LEFT, modifiers, strip.visualItemRect(strip.item(row)).center()
    )
    return arrived(ui)


def copy_to_all(ui):
    for key, modifiers in ((Key.Key_C, CTRL | SHIFT), (Key.Key_A, CTRL), (Key.Key_V, CTRL | SHIFT)):
        ui.key(key, modifiers)
    ui.until(lambda: not ui.bench.paste_settings.job.running)


def starting(ui, outcomes=None, folder=None, kind=None):
    def reply(dialog):
        if folder:
            dialog.folder.field.setText(str(folder))
        if kind:
            choose(dialog.options.format, kind)
        dialog.start.click()
        ui.until(lambda: not ui.bench.batch.job.running)
        rows = map(dialog.inputs.topLevelItem, range(dialog.inputs.topLevelItemCount()))
        assert outcomes in (None, [(each.text(0), each.text(2)) for each in rows])
        dialog.stop.click()

    return reply


def disk_is_done(ui):
    done = []
    ui.bench._disk_queue.add(lambda: done.append(True))
    ui.until(lambda: done)
    QApplication.processEvents()


def test_one_picture_has_none_of_the_controls(empty, photos, tmp_path):
    (alone := tmp_path / "alone").mkdir()
    shutil.copy(photos[0], alone)
    for path, many in ((alone, False), (photos[0].parent, True), (alone / "IMG_1.png", False)):
        empty.open(path)
        controls = empty.window.strip, empty.window.menus.pictures.menu.menuAction()
        assert [each.isVisible() for each in controls] == [many, many]
    empty.key(Key.Key_Right, ALT)
    assert not empty.bench.opening.job.running


def test_each_picture_keeps_its_settings_and_its_history_at_the_same_zoom(ui, photos):
    assert names(ui) == ["IMG_1.png", "IMG_2.png", "IMG_10.png"]
    ui.viewport.zoom_to(24, QPointF(ui.at(40, 30)))
    place = ui.at(40, 30)
    field = ui.sidebar.amount.strength.field
    field.setFocus()
    field.selectAll()
    QTest.keyClicks(field, "2")  # and no Enter
    assert (step(ui), ui.recipe) == ("IMG_2.png", Recipe())
    assert (ui.viewport.zoom, field.hasFocus()) == (24, True)
    assert (ui.at(40, 30) - place).manhattanLength() <= 2
    assert marks(ui) == ["edited", "", ""]
    assert (click(ui, 2), ui.window.menus.pictures.next.isEnabled()) == ("IMG_10.png", False)
    ui.key(Key.Key_Left)
    ui.key(Key.Key_Left)
    assert (arrived(ui), ui.recipe.strength) == ("IMG_1.png", 2)
    ui.key(Key.Key_Z, CTRL)
    assert ui.recipe == Recipe()
    assert ui.bench.settings.get("recent", []) == [str(photos[0].parent)]


def test_the_arrows_walk_on_after_a_drag_but_move_a_slider_that_tab_has_reached(ui):
    slider = ui.sidebar.amount.strength.slider
    place = slider.mapTo(ui.window, slider.rect().center())
    QTest.mouseClick(ui.window.windowHandle(), LEFT, NONE, place)
    dragged = ui.recipe
    assert (slider.hasFocus(), dragged != Recipe()) == (True, True)
    for name in ("IMG_2.png", "IMG_10.png"):
        ui.key(Key.Key_Right)
        assert (arrived(ui), ui.recipe) == (name, Recipe())
    for key in (Key.Key_Tab, Key.Key_Backtab, Key.Key_Right):
        ui.key(key)
    assert ui.recipe.strength > 1
    ui.key(Key.Key_G)
    ui.key(Key.Key_Left, SHIFT)
    assert ui.window.strip.selected == [1, 2]
    ui.type_into(ui.sidebar.amount.strength, "2")
    ui.key(Key.Key_A, CTRL)
    assert (ui.recipe.strength, ui.window.strip.selected) == (2, [0, 1, 2])


def test_a_damaged_file_is_marked_and_walked_past(empty, photos):
    ui = empty
    for name in ("A <b>&amp;.png", "IMG_3.jpg"):
        photos[0].with_name(name).write_bytes(b"no picture")
    ui.open(photos[0].parent)
    assert (arrived(ui), marks(ui)) == ("IMG_1.png", ["damaged", "", "", "damaged", ""])
    tip = QTextDocument()
    tip.setHtml(ui.window.strip.list.item(0).toolTip())
    assert tip.toPlainText().startswith("A <b>&amp;.png\nCannot read")
    assert (step(ui), step(ui)) == ("IMG_2.png", "IMG_10.png")
    assert "IMG_3.jpg" in ui.window.status.currentMessage()
    assert (click(ui, 0), ui.window.strip.selected) == ("IMG_10.png", [4])
    assert "A <b>&amp;.png" in ui.window.banner.text
    shutil.copy(photos[0], photos[0].with_name("IMG_3.jpg"))
    assert (step(ui, Key.Key_Left), marks(ui)[3]) == ("IMG_3.jpg", "")


def test_a_folder_without_a_readable_image_says_so(empty, tmp_path):
    empty.open(tmp_path)
    assert "holds no images" in empty.window.banner.text
    for name in ("a.png", "b.png"):
        (tmp_path / name).write_bytes(b"no picture")
    empty.open(tmp_path)
    assert "None of the 2 images" in empty.window.banner.text


def test_dropped_files_make_a_strip_in_which_a_series_is_one_entry(empty, photos, tmp_path):
    series = save_series(tmp_path / "scan")
    drop(empty.window, photos[2], *series, photos[1], photos[1].with_suffix(".xmp"))
    assert (arrived(empty), empty.document.index) == ("scan", (2,))
    assert names(empty) == ["IM4 and 3 more", "IMG_2.png", "IMG_10.png"]
    assert marks(empty) == ["", "", ""]
    assert empty.window.strip.thumbnail(0).image.size().toTuple() == (32, 24)


def test_the_next_picture_is_read_ahead_unless_it_changes(empty, photos, monkeypatch):
    def noting(path, **options):
        reads.append((path.name, threading.current_thread() is threading.main_thread()))
        return read(path, **options)

    ui, reads, read = empty, [], loading.read
    monkeypatch.setattr(loading, "read", noting)
    ui.open(photos[0].parent)
    ui.until(lambda: len(reads) == 2 and not ui.bench.filmstrip.ahead.running)
    step(ui)
    ui.until(lambda: not ui.bench.filmstrip.ahead.running)
    assert reads == [(each.name, False) for each in photos]
    save(photos[2], np.zeros((9, 9), np.uint8))
    step(ui)
    assert ui.document.image.picture.width == 9


def test_a_picture_whose_reading_is_abandoned_is_freed_at_once(qtbot):
    def work(progress):
        pixels = np.zeros(1)
        held.append(weakref.ref(pixels))
        abandoned.wait()
        progress(1)

    job, held, abandoned = Job(), [], threading.Event()
    gc.disable()
    try:
        with qtbot.waitSignal(job.cancelled):
            job.start(work)
            job.cancel()
            abandoned.set()
        assert held[0]() is None
    finally:
        gc.enable()


def test_only_the_thumbnails_in_sight_are_made_and_few_are_kept(empty, photos, monkeypatch):
    monkeypatch.setattr(thumbnails, "_KEPT", 3)
    for number in range(11, 200):
        shutil.copy(photos[0], photos[0].with_name(f"IMG_{number}.png"))
    empty.open(photos[0].parent)
    strip, maker = empty.window.strip, empty.bench.thumbnails
    for _ in range(2):
        empty.until(lambda: maker.idle)
        assert all(strip.thumbnail(row).image for row in strip.rows_in_sight())
        assert len(maker.made) < 20
        empty.key(Key.Key_End)
        assert arrived(empty) == "IMG_199.png"
    assert strip.list.item(0).icon().isNull()


def test_a_pasted_sample_means_its_colour_and_each_export_has_its_own_settings(ui, photos):
    ui.document.edit(samples=[(2, 2, 14, 14)], strength=2)
    copy_to_all(ui)
    ui.settle()
    first = ui.recipe
    assert (ui.boxes, marks(ui)) == ([(2, 2, 14, 14)], ["edited"] * 3)
    click(ui, 1)
    assert (ui.boxes, ui.recipe.samples[0].mean) == ([None], first.samples[0].mean)
    ui.document.edit(samples=(), gamma=1.5)
    second = ui.recipe
    assert click(ui, 2, CTRL) == click(ui, 0, CTRL) == "IMG_2.png"
    assert ui.sidebar.export.text() == "Export 3 Pictures…"
    ui.answer(ui.sidebar.export.click, starting(ui, [(each.name, "Written") for each in photos]))
    for photo, recipe in zip(photos, (first, second, first), strict=True):
        result = load(photo.parent / "denoised" / f"{photo.stem}-denoised.png")
        assert np.array_equal(result, denoise(load(photo), recipe))
    assert marks(ui) == ["exported"] * 3
    ui.key(Key.Key_Q, CTRL)
    assert not ui.window.isVisible()


def test_a_paste_is_taken_back_from_all_but_those_edited_since(ui):
    ui.document.edit(strength=2)
    copy_to_all(ui)
    click(ui, 1)
    ui.document.edit(gamma=2)
    ui.window.menus.pictures.undo_paste.trigger()
    assert marks(ui) == ["edited", "edited", ""]
    ui.window.menus.pictures.select_unexported.trigger()
    assert ui.window.strip.selected == [0, 1]


def test_undo_takes_back_a_whole_paste_and_then_the_open_pictures_edit(ui, photos):
    ui.document.edit(strength=2)
    copy_to_all(ui)
    ui.key(Key.Key_Z, CTRL)
    assert (ui.recipe.strength, marks(ui)) == (2, ["edited", "", ""])
    click(ui, 1)
    click(ui, 2, CTRL)
    ui.key(Key.Key_V, CTRL | SHIFT)
    ui.key(Key.Key_Z, CTRL)
    assert (marks(ui), ui.window.menus.settings.undo.isEnabled()) == (["edited", "", ""], False)
    click(ui, 0)
    ui.key(Key.Key_Z, CTRL)
    assert ui.recipe == Recipe()


def test_a_paste_can_leave_the_tones_and_never_brings_a_measured_noise(ui, photos):
    ui.document.edit(levels=(10, 200))
    step(ui)
    ui.document.apply(fit(load(photos[1]), Recipe(strength=2, gamma=2)).recipe)
    for key, modifiers in ((Key.Key_C, CTRL | SHIFT), (Key.Key_A, CTRL), (Key.Key_V, CTRL | ALT)):
        ui.key(key, modifiers)
    ui.until(lambda: not ui.bench.paste_settings.job.running)
    first, _, last = (ui.bench.album.state(each).recipe for each in photos)
    assert (first, last) == (Recipe(strength=2, levels=(10, 200)), Recipe(strength=2))


def test_black_and_white_follow_the_depth_of_each_picture(empty, photos, home, launch):
    def deep(name):
        tifffile.imwrite(path := folder / name, load(photos[0]) * np.uint16(257))
        return path

    def to_other_files(dialog):
        dialog.add([deep("d.tif")])
        starting(ui)(dialog)

    ui, folder, scaled = empty, photos[0].parent, Recipe(levels=(2570, 51400), noise=257 * 18)
    photos[1].unlink()
    photos[2].unlink()
    _, unseen, recovered = map(deep, ("a.tif", "b.tif", "c.tif"))
    ui.open(photos[0])
    ui.open(folder)
    ui.document.edit(levels=(10, 200), noise=18)
    copy_to_all(ui)
    ui.answer(lambda: ui.key(Key.Key_B, CTRL), to_other_files)
    assert (click(ui, 0), ui.recipe) == ("a.tif", scaled)
    ui.key(Key.Key_Z, CTRL)
    assert ui.recipe == Recipe()
    click(ui, 3)
    click(ui, 1, CTRL)
    ui.answer(ui.sidebar.export.click, starting(ui))
    assert (marks(ui)[1], ui.bench.album.state(unseen).recipe) == ("exported", scaled)
    shallow = load(folder / "denoised" / "IMG_1-denoised.png").astype(int)
    for name in "bd":
        written = load(folder / "denoised" / f"{name}-denoised.tif")
        assert np.abs(written - shallow).mean() < 1
    ui.until(lambda: any(unseen.name not in x.read_text() for x in home.glob("recovery/*.json")))
    (file,) = home.glob("recovery/*.json")
    shutil.copy(file, file.with_stem("old"))
    ui.close()
    disk_is_done(ui := launch())
    ui.window.recovery.restore.click()
    arrived(ui)
    assert (click(ui, 2), ui.recipe) == (recovered.name, scaled)


def test_a_channels_own_tones_are_pasted_like_the_shared_ones():
    copied = Recipe(by_channel=({}, {"levels": (10, 200), "strength": 2}))
    shallow, deep = Scale("uint8", False, 0, 255), Scale("uint16", False, 0, 65535)
    pasted = rescaled(copied, borrowed_from(shallow, copied), deep)
    assert pasted.by_channel == ({}, {"levels": (2570, 51400), "strength": 2})
    assert (
        rescaled(copied, borrowed_from(Scale("int16", False, -1024, 3071), copied), deep) == copied
    )
    present = Recipe(by_channel=({"gamma": 2, "strength": 3},))
    assert paste_settings.with_tones_of(present, copied).by_channel == (
        {"gamma": 2},
        {"strength": 2},
    )


def test_a_raw_file_is_not_offered_the_recipe_of_its_jpeg(tmp_path, home):
    twins = [tmp_path / name for name in ("IMG_1.CR2", "IMG_1.JPG")]
    for each in twins:
        each.touch()
    (tmp_path / "IMG_1-denoised.jpg.recipe.json").write_text('{"levels": [0, 200]}')
    assert list(Exports(home).find((each, None) for each in twins)) == twins[1:]
    (tmp_path / "IMG_1-CR2-denoised.jpg.recipe.json").write_text('{"gamma": 2}')
    found = Exports(home).find((each, None) for each in twins)
    assert [found[each].recipe.gamma for each in twins] == [2, 1]


def test_each_picture_is_exported_with_its_own_stretch(empty, deep_file, tmp_path):
    ui = empty
    shutil.copy(deep_file, tmp_path / "other.tif")
    ui.open(tmp_path)
    ui.document.change_view(window=(420.0, 450.0))
    screens = {"deep": ui.settle(), "other": step(ui) and ui.settle()}
    ui.key(Key.Key_A, CTRL)
    ui.answer(ui.sidebar.export.click, starting(ui, kind="PNG"))
    for name, screen in screens.items():
        written = load(tmp_path / "denoised" / f"{name}-denoised.png")
        assert np.abs(written.astype(int) - screen[..., 0]).max() <= 1


def test_leaving_asks_about_every_picture_and_exports_just_those(ui, photos, small_file):
    ui.document.edit(strength=2)
    step(ui)
    ui.document.edit(strength=3)
    step(ui)
    question = "2 pictures have changes that are not exported: IMG_1.png, IMG_2.png."
    ui.answer(lambda: drop(ui.window, small_file), pressing("Cancel", question))
    ui.answer(ui.window.close, pressing("Export", question), lambda dialog: dialog.reject())
    assert ui.window.isVisible()
    photos[1].unlink()
    outcomes = [("IMG_1.png", "Written"), ("IMG_2.png", "Failed")]
    ui.answer(ui.window.close, pressing("Export"), starting(ui, outcomes))
    ui.answer(lambda: drop(ui.window, small_file), pressing("Discard", "IMG_2.png has"))
    assert (arrived(ui), ui.window.strip.isVisible()) == ("small.png", False)


def test_edits_stay_with_a_picture_when_its_folder_is_opened(empty, photos):
    empty.open(photos[1])
    empty.document.edit(strength=2)
    drop(empty.window, photos[1].parent)
    assert (arrived(empty), marks(empty)) == ("IMG_2.png", ["", "edited", ""])
    drop(empty.window, photos[2])
    assert (arrived(empty), marks(empty)) == ("IMG_10.png", ["", "edited", ""])


def test_an_export_counts_although_the_user_has_moved_on(ui, tmp_path, held):
    ui.document.edit(strength=2)
    ui.bench.export.export(tmp_path / "out.png", ExportOptions())
    step(ui)
    ui.document.edit(strength=2)
    held.set()
    ui.until(lambda: not ui.bench.export.job.running)
    assert marks(ui) == ["exported", "edited", ""]


def test_the_edits_of_all_pictures_survive_a_crash(ui, photos, home, launch):
    ui.document.edit(strength=2)
    copy_to_all(ui)
    click(ui, 1)
    ui.document.edit(gamma=2)
    ui.until(lambda: any('"gamma": 2' in x.read_text() for x in home.glob("recovery/*.json")))
    (file,) = home.glob("recovery/*.json")
    shutil.copy(file, file.with_stem("old"))
    ui.close()
    photos[2].unlink()
    disk_is_done(ui := launch())
    assert "3 pictures in trip" in ui.window.recovery.label.text()
    ui.window.recovery.restore.click()
    assert (arrived(ui), ui.recipe) == ("IMG_2.png", Recipe(strength=2, gamma=2))
    assert marks(ui) == ["edited", "edited", "damaged"]
    assert ui.bench.album.state(photos[2]).recipe == Recipe(strength=2)


@pytest.mark.parametrize(
    "edits", [None, [], [1], [{"images": [1], "recipe": {}}], [{"images": ["a"]}]]
)
def test_a_damaged_record_of_many_is_not_offered(home, edits):
    content = {"version": 2, "name": "a", "image": "a", "sources": [], "edits": edits}
    (home / "old.json").write_text(json.dumps(content))
    assert Journal(home).abandoned() == []


def test_earlier_edits_are_offered_wherever_the_export_went(ui, photos, tmp_path, launch):
    ui.document.edit(strength=2)
    ui.bench.export.export(tmp_path / "far.png", ExportOptions(save_recipe=False))
    ui.until(lambda: not ui.bench.export.job.running)
    step(ui)
    ui.document.edit(gamma=2)
    ui.answer(lambda: ui.key(Key.Key_E, CTRL | SHIFT), starting(ui, None, tmp_path / "away"))
    ui.close()
    # As the command line leaves it, or an earlier release.
    photos[2].with_name("IMG_10-denoised.tif.recipe.json").write_text('{"grain": 0.5}')
    (ui := launch()).open(photos[0])
    bar = ui.window.earlier
    ui.until(bar.isVisible)
    assert ("far.png" in bar.label.text(), bar.restore_all.isVisible()) == (True, False)
    assert ui.recipe == Recipe()
    bar.restore.click()
    assert (ui.recipe.strength, ui.document.modified, bar.isVisible()) == (2, False, False)
    ui.open(photos[0].parent)
    ui.until(bar.isVisible)
    bar.restore_all.click()
    assert marks(ui) == ["exported"] * 3
    assert (step(ui) and ui.recipe.gamma, step(ui) and ui.recipe.grain) == (2, 0.5)


def test_an_export_without_edits_or_over_its_original_ends_the_offer(small, small_file, tmp_path):
    def export(target, strength):
        small.document.edit(strength=strength)
        small.bench.export.export(target, ExportOptions(overwrite=True))
        small.until(lambda: not small.bench.export.job.running)
        small.open(small_file)
        disk_is_done(small)
        return small.window.earlier.isVisible()

    far = tmp_path / "far.png"
    offers = [export(far, 2), export(far, 1), export(far, 2), export(small_file, 2)]
    assert offers == [True, False, True, False]


def test_a_picture_stays_with_the_image_that_was_chosen_in_its_file(empty, photos):
    ui, folder = empty, photos[0].parent
    store = zarr.create_group(folder / "A.zarr")
    for name, side in (("a", 24), ("b", 16)):
        store.create_array(name, data=np.full((side, side), side, np.uint8))
    ui.open(folder)
    ui.window.images.chosen.emit(2)
    arrived(ui)
    assert (step(ui), step(ui, Key.Key_Left)) == ("IMG_1.png", "A.zarr")
    assert ui.document.image.picture.width == 16
    ui.answer(lambda: ui.key(Key.Key_E, CTRL | SHIFT), starting(ui))
    assert zarr.open(folder / "denoised" / "A-2-denoised.zarr").shape == (16, 16)


def test_the_batch_dialog_lists_the_files_of_a_folder(small, photos):
    def reply(dialog):
        dialog.add([photos[0].parent])
        small.until(lambda: dialog.paths == photos)
        dialog.inputs.setCurrentItem(dialog.inputs.topLevelItem(0))
        dialog.remove.click()
        starting(small, [(each.name, "Written") for each in photos[1:]])(dialog)
        dialog.inputs.setCurrentItem(dialog.inputs.topLevelItem(1))
        assert dialog.report.textCursor().selectedText().startswith("IMG_10.png: ")

    small.answer(lambda: small.key(Key.Key_B, CTRL), reply)
