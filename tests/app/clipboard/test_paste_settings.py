"""Copying one picture's settings onto others."""

import shutil

import numpy as np
import pytest
import tifffile
from PySide6.QtCore import Qt
from tests.app.driver import ALT, CTRL, SHIFT
from tests.app.folders import arrived, click, copy_to_all, disk_is_done, marks, starting, step
from tests.scenes import load

from mapdiffuse import Recipe, denoise, fit
from mapdiffuse._output import Scale, borrowed_from, rescaled
from mapdiffuse_app.clipboard import paste_settings

Key = Qt.Key


@pytest.mark.slow
def test_a_pasted_sample_means_its_colour_and_each_export_has_its_own_settings(trip, photos):
    trip.document.edit(samples=[(2, 2, 14, 14)], strength=2)
    copy_to_all(trip)
    trip.settle()
    first = trip.recipe
    assert (trip.boxes, marks(trip)) == ([(2, 2, 14, 14)], ["edited"] * 3)
    click(trip, 1)
    assert (trip.boxes, trip.recipe.samples[0].mean) == ([None], first.samples[0].mean)
    trip.document.edit(samples=(), gamma=1.5)
    second = trip.recipe
    assert click(trip, 2, CTRL) == click(trip, 0, CTRL) == "IMG_2.png"
    assert trip.sidebar.export.text() == "Export 3 Pictures…"
    trip.answer(
        trip.sidebar.export.click, starting(trip, [(each.name, "Written") for each in photos])
    )
    for photo, recipe in zip(photos, (first, second, first), strict=True):
        result = load(photo.parent / "denoised" / f"{photo.stem}-denoised.png")
        assert np.array_equal(result, denoise(load(photo), recipe))
    assert marks(trip) == ["exported"] * 3
    trip.key(Key.Key_Q, CTRL)
    assert not trip.window.isVisible()


def test_a_paste_is_taken_back_from_all_but_those_edited_since(trip):
    trip.document.edit(strength=2)
    copy_to_all(trip)
    click(trip, 1)
    trip.document.edit(gamma=2)
    trip.window.menus.pictures.undo_paste.trigger()
    assert marks(trip) == ["edited", "edited", ""]
    trip.window.menus.pictures.select_unexported.trigger()
    assert trip.window.strip.selected == [0, 1]


def test_undo_takes_back_a_whole_paste_and_then_the_open_pictures_edit(trip, photos):
    trip.document.edit(strength=2)
    copy_to_all(trip)
    trip.key(Key.Key_Z, CTRL)
    assert (trip.recipe.strength, marks(trip)) == (2, ["edited", "", ""])
    click(trip, 1)
    click(trip, 2, CTRL)
    trip.key(Key.Key_V, CTRL | SHIFT)
    trip.key(Key.Key_Z, CTRL)
    assert (marks(trip), trip.window.menus.settings.undo.isEnabled()) == (["edited", "", ""], False)
    click(trip, 0)
    trip.key(Key.Key_Z, CTRL)
    assert trip.recipe == Recipe()


def test_a_paste_can_leave_the_tones_and_never_brings_a_measured_noise(trip, photos):
    trip.document.edit(levels=(10, 200))
    step(trip)
    trip.document.apply(fit(load(photos[1]), Recipe(strength=2, gamma=2)).recipe)
    for key, modifiers in ((Key.Key_C, CTRL | SHIFT), (Key.Key_A, CTRL), (Key.Key_V, CTRL | ALT)):
        trip.key(key, modifiers)
    trip.until(lambda: not trip.bench.paste_settings.job.running)
    first, _, last = (trip.bench.album.state(each).recipe for each in photos)
    assert (first, last) == (Recipe(strength=2, levels=(10, 200)), Recipe(strength=2))


@pytest.mark.slow
def test_black_and_white_follow_the_depth_of_each_picture(empty, photos, home, launch):
    def deep(name):
        tifffile.imwrite(path := folder / name, load(photos[0]) * np.uint16(257))
        return path

    def to_other_files(dialog):
        dialog.add([deep("d.tif")])
        starting(trip)(dialog)

    trip, folder, scaled = empty, photos[0].parent, Recipe(levels=(2570, 51400), noise=257 * 18)
    photos[1].unlink()
    photos[2].unlink()
    _, unseen, recovered = map(deep, ("a.tif", "b.tif", "c.tif"))
    trip.open(photos[0])
    trip.open(folder)
    trip.document.edit(levels=(10, 200), noise=18)
    copy_to_all(trip)
    trip.answer(lambda: trip.key(Key.Key_B, CTRL), to_other_files)
    assert (click(trip, 0), trip.recipe) == ("a.tif", scaled)
    trip.key(Key.Key_Z, CTRL)
    assert trip.recipe == Recipe()
    click(trip, 3)
    click(trip, 1, CTRL)
    trip.answer(trip.sidebar.export.click, starting(trip))
    assert (marks(trip)[1], trip.bench.album.state(unseen).recipe) == ("exported", scaled)
    shallow = load(folder / "denoised" / "IMG_1-denoised.png").astype(int)
    for name in "bd":
        written = load(folder / "denoised" / f"{name}-denoised.tif")
        assert np.abs(written - shallow).mean() < 1
    trip.until(lambda: any(unseen.name not in x.read_text() for x in home.glob("recovery/*.json")))
    (file,) = home.glob("recovery/*.json")
    shutil.copy(file, file.with_stem("old"))
    trip.close()
    disk_is_done(trip := launch())
    trip.window.recovery.restore.click()
    arrived(trip)
    assert (click(trip, 2), trip.recipe) == (recovered.name, scaled)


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
