"""Many pictures: the strip, and the settings that each one keeps."""

import gc
import shutil
import threading
import weakref

import numpy as np
import pytest
import zarr
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QTextDocument
from PySide6.QtTest import QTest
from tests.app.driver import ALT, CTRL, LEFT, NONE, SHIFT, drop, pressing
from tests.app.folders import (
    arrived,
    click,
    marks,
    names,
    starting,
    step,
)
from tests.scenes import save
from tests.slices import save_series

from mapdiffuse import Recipe
from mapdiffuse._output import ExportOptions
from mapdiffuse_app.background.jobs import Job
from mapdiffuse_app.document import loading
from mapdiffuse_app.filmstrip import thumbnails

Key = Qt.Key


def test_one_picture_has_none_of_the_controls(empty, photos, tmp_path):
    (alone := tmp_path / "alone").mkdir()
    shutil.copy(photos[0], alone)
    for path, many in ((alone, False), (photos[0].parent, True), (alone / "IMG_1.png", False)):
        empty.open(path)
        controls = empty.window.strip, empty.window.menus.pictures.menu.menuAction()
        assert [each.isVisible() for each in controls] == [many, many]
    empty.key(Key.Key_Right, ALT)
    assert not empty.bench.opening.job.running


def test_each_picture_keeps_its_settings_and_its_history_at_the_same_zoom(trip, photos):
    assert names(trip) == ["IMG_1.png", "IMG_2.png", "IMG_10.png"]
    trip.viewport.zoom_to(24, QPointF(trip.at(40, 30)))
    place = trip.at(40, 30)
    field = trip.sidebar.amount.strength.field
    field.setFocus()
    field.selectAll()
    QTest.keyClicks(field, "2")  # and no Enter
    assert (step(trip), trip.recipe) == ("IMG_2.png", Recipe())
    assert (trip.viewport.zoom, field.hasFocus()) == (24, True)
    assert (trip.at(40, 30) - place).manhattanLength() <= 2
    assert marks(trip) == ["edited", "", ""]
    assert (click(trip, 2), trip.window.menus.pictures.next.isEnabled()) == ("IMG_10.png", False)
    trip.key(Key.Key_Left)
    trip.key(Key.Key_Left)
    assert (arrived(trip), trip.recipe.strength) == ("IMG_1.png", 2)
    trip.key(Key.Key_Z, CTRL)
    assert trip.recipe == Recipe()
    assert trip.bench.settings.get("recent", []) == [str(photos[0].parent)]


def test_the_arrows_walk_on_after_a_drag_but_move_a_slider_that_tab_has_reached(trip):
    slider = trip.sidebar.amount.strength.slider
    place = slider.mapTo(trip.window, slider.rect().center())
    QTest.mouseClick(trip.window.windowHandle(), LEFT, NONE, place)
    dragged = trip.recipe
    assert (slider.hasFocus(), dragged != Recipe()) == (True, True)
    for name in ("IMG_2.png", "IMG_10.png"):
        trip.key(Key.Key_Right)
        assert (arrived(trip), trip.recipe) == (name, Recipe())
    for key in (Key.Key_Tab, Key.Key_Backtab, Key.Key_Right):
        trip.key(key)
    assert trip.recipe.strength > 1
    trip.key(Key.Key_G)
    trip.key(Key.Key_Left, SHIFT)
    assert trip.window.strip.selected == [1, 2]
    trip.type_into(trip.sidebar.amount.strength, "2")
    trip.key(Key.Key_A, CTRL)
    assert (trip.recipe.strength, trip.window.strip.selected) == (2, [0, 1, 2])


def test_a_damaged_file_is_marked_and_walked_past(empty, photos):
    trip = empty
    for name in ("A <b>&amp;.png", "IMG_3.jpg"):
        photos[0].with_name(name).write_bytes(b"no picture")
    trip.open(photos[0].parent)
    assert (arrived(trip), marks(trip)) == ("IMG_1.png", ["damaged", "", "", "damaged", ""])
    tip = QTextDocument()
    tip.setHtml(trip.window.strip.list.item(0).toolTip())
    assert tip.toPlainText().startswith("A <b>&amp;.png\nCannot read")
    assert (step(trip), step(trip)) == ("IMG_2.png", "IMG_10.png")
    assert "IMG_3.jpg" in trip.window.status.currentMessage()
    assert (click(trip, 0), trip.window.strip.selected) == ("IMG_10.png", [4])
    assert "A <b>&amp;.png" in trip.window.banner.text
    shutil.copy(photos[0], photos[0].with_name("IMG_3.jpg"))
    assert (step(trip, Key.Key_Left), marks(trip)[3]) == ("IMG_3.jpg", "")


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
    assert empty.window.strip.thumbnails[0].image.size().toTuple() == (32, 24)


def test_the_next_picture_is_read_ahead_unless_it_changes(empty, photos, monkeypatch):
    def noting(path, **options):
        reads.append((path.name, threading.current_thread() is threading.main_thread()))
        return read(path, **options)

    trip, reads, read = empty, [], loading.read
    monkeypatch.setattr(loading, "read", noting)
    trip.open(photos[0].parent)
    trip.until(lambda: len(reads) == 2 and not trip.bench.filmstrip.read_ahead.running)
    step(trip)
    trip.settle()
    trip.until(lambda: not trip.bench.filmstrip.read_ahead.running)
    assert reads == [(each.name, False) for each in photos]
    save(photos[2], np.zeros((9, 9), np.uint8))
    step(trip)
    assert trip.document.image.picture.width == 9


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


@pytest.mark.slow
def test_only_the_thumbnails_in_sight_are_made_and_few_are_kept(empty, photos, monkeypatch):
    monkeypatch.setattr(thumbnails, "_KEPT", 3)
    for number in range(11, 200):
        shutil.copy(photos[0], photos[0].with_name(f"IMG_{number}.png"))
    empty.open(photos[0].parent)
    strip, maker = empty.window.strip, empty.bench.thumbnails
    for _ in range(2):
        empty.until(lambda: maker.idle)
        assert all(strip.thumbnails[row].image for row in strip.rows_in_sight())
        assert len(maker.made) < 20
        empty.key(Key.Key_End)
        assert arrived(empty) == "IMG_199.png"
    assert strip.list.item(0).icon().isNull()


@pytest.mark.slow
def test_leaving_asks_about_every_picture_and_exports_just_those(trip, photos, small_file):
    trip.document.edit(strength=2)
    step(trip)
    trip.document.edit(strength=3)
    step(trip)
    question = "2 pictures have changes that are not exported: IMG_1.png, IMG_2.png."
    trip.answer(lambda: drop(trip.window, small_file), pressing("Cancel", question))
    trip.answer(trip.window.close, pressing("Export", question), lambda dialog: dialog.reject())
    assert trip.window.isVisible()
    photos[1].unlink()
    outcomes = [("IMG_1.png", "Written"), ("IMG_2.png", "Failed")]
    trip.answer(trip.window.close, pressing("Export"), starting(trip, outcomes))
    trip.answer(lambda: drop(trip.window, small_file), pressing("Discard", "IMG_2.png has"))
    assert (arrived(trip), trip.window.strip.isVisible()) == ("small.png", False)


def test_edits_stay_with_a_picture_when_its_folder_is_opened(empty, photos):
    empty.open(photos[1])
    empty.document.edit(strength=2)
    drop(empty.window, photos[1].parent)
    assert (arrived(empty), marks(empty)) == ("IMG_2.png", ["", "edited", ""])
    drop(empty.window, photos[2])
    assert (arrived(empty), marks(empty)) == ("IMG_10.png", ["", "edited", ""])


@pytest.mark.slow
def test_an_export_counts_although_the_user_has_moved_on(trip, tmp_path, held):
    trip.document.edit(strength=2)
    trip.bench.export.export(tmp_path / "out.png", ExportOptions())
    step(trip)
    trip.document.edit(strength=2)
    held.set()
    trip.until(lambda: not trip.bench.export.job.running)
    assert marks(trip) == ["exported", "edited", ""]


@pytest.mark.slow
def test_a_picture_stays_with_the_image_that_was_chosen_in_its_file(empty, photos):
    trip, folder = empty, photos[0].parent
    store = zarr.create_group(folder / "A.zarr")
    for name, side in (("a", 24), ("b", 16)):
        store.create_array(name, data=np.full((side, side), side, np.uint8))
    trip.open(folder)
    trip.window.images.chosen.emit(2)
    arrived(trip)
    assert (step(trip), step(trip, Key.Key_Left)) == ("IMG_1.png", "A.zarr")
    assert trip.document.image.picture.width == 16
    trip.answer(lambda: trip.key(Key.Key_E, CTRL | SHIFT), starting(trip))
    assert zarr.open(folder / "denoised" / "A-2-denoised.zarr").shape == (16, 16)
