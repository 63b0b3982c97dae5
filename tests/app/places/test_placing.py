"""Painting, outlining and loading the place that is cleaned."""

import numpy as np
from PySide6.QtCore import Qt
from tests.app.driver import ALT, CTRL, SHIFT, typing
from tests.scenes import load, save

from mapdiffuse import Recipe, denoise
from mapdiffuse._settings import Scope, without

Key = Qt.Key
TRIANGLE = (5, 5), (58, 5), (58, 58)


def test_a_stroke_acts_while_it_is_drawn_and_is_one_step(small, small_file):
    panel, noisy = small.sidebar.place, load(small_file)
    assert not panel.isVisible()
    small.key(Key.Key_A)
    small.type_into(panel.size_slider, "24")
    small.compare.original.setFocus()
    small.drag((10, 12), (30, 12), (50, 12), release=False)
    small.until(lambda: small.recipe.places[0].points[-2] == 50)
    shown = small.settle()
    assert np.array_equal(shown[26:], noisy[26:])
    assert small.compare.original.overlay.pixels[12, 30, 2] > 200
    small.key(Key.Key_Escape)
    assert small.recipe == Recipe()
    small.drag((10, 12), (30, 12), (50, 12))
    small.drag((30, 12), modifiers=ALT)
    shown = small.settle()
    assert np.array_equal(shown, denoise(noisy, small.recipe))
    assert [(shown != noisy)[10:14, x : x + 3].any() for x in (10, 29)] == [True, False]
    for _ in range(2):
        small.key(Key.Key_Z, CTRL)
    assert small.recipe == Recipe()


def test_an_outline_replaces_the_place_unless_it_is_added_or_cut_out(small):
    small.key(Key.Key_U)
    small.drag((30, 30))
    assert small.recipe == Recipe()
    for modifiers in (SHIFT, ALT):
        small.drag(*TRIANGLE, modifiers=modifiers)
    assert [each.erase for each in small.recipe.places] == [False, True]
    small.drag(*TRIANGLE)
    assert [each.points for each in small.recipe.places] == [sum(TRIANGLE, ())]
    assert small.sidebar.selection.rest_slider.isVisible()
    small.sidebar.place.clear.click()
    assert small.recipe == Recipe()


def test_a_mask_is_loaded_unless_it_has_another_size(small, tmp_path):
    def choose(pixels):
        small.answer(
            small.window.menus.places.load.trigger, typing(save(tmp_path / "m.png", pixels))
        )
        small.until(lambda: not small.bench.places.job.running)

    choose(np.zeros((9, 8), np.uint8))
    assert "mask is 8×9, but the image is 64×64" in small.window.banner.text
    assert small.recipe == Recipe()
    choose(mask := 255 * np.tri(64, dtype=np.uint8))
    assert small.recipe == Recipe(mask=mask)


def test_what_is_drawn_stays_behind_in_presets_and_pasted_settings():
    drawn = Recipe(
        mask=np.eye(4), places=[{"points": [1, 1], "width": 3}], connected=True, rest=0.5
    )
    assert without(drawn, Scope.DRAWN) == Recipe(rest=0.5)


def test_the_first_pick_brings_shades_and_the_rest_until_shades_are_turned_off(small, deep_file):
    panel = small.sidebar.selection
    assert not panel.rest_slider.isVisible()
    small.drag((3, 3), (15, 30))
    assert small.recipe.shades
    assert panel.rest_slider.isVisible()
    small.key(Key.Key_Z, CTRL)
    assert small.recipe == Recipe()
    small.drag((3, 3), (15, 30))
    panel.shades.click()
    panel.remove.click()
    small.drag((3, 3), (15, 30))
    assert not small.recipe.shades
    panel.remove.click()
    small.open(deep_file)
    small.drag((3, 3), (15, 30))
    assert not small.recipe.shades


def test_the_rest_and_the_connected_area_go_and_come_back_with_the_picks(small):
    panel = small.sidebar.selection
    small.drag((3, 3), (15, 30))
    small.document.edit(rest=0.5, connected=True)
    panel.whole.click()
    assert small.recipe == Recipe()
    panel.picked.click()
    assert (small.recipe.rest, small.recipe.connected, small.recipe.shades) == (0.5, True, True)


def test_the_steps_are_plotted_after_a_protection_and_m_is_level_if_nothing_is_selected(small):
    small.drag((3, 3), (8, 20), (13, 30), modifiers=ALT)
    small.settle()
    assert min(small.frame.convergence) > 0
    small.document.edit(mask=np.zeros((64, 64)))
    small.settle()
    assert not small.window.plots.mapping.curves["line"][0].getData()[1].any()
