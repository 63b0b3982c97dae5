"""Choosing what to clean, with the pointer, the sidebar, the plots and the keys."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from tests.app.driver import ALT, CTRL, LEFT, NONE, SHIFT
from tests.scenes import RED, WHITE, add_noise, bars, load, rms, save

from mapdiffuse import Recipe

Key = Qt.Key
BARS = bars()[1]


def click(widget):
    QTest.mouseClick(widget, LEFT, NONE, QPoint(8, widget.height() // 2))


def test_the_first_choice_follows_a_drag_and_remembers_the_picks(ui):
    panel = ui.sidebar.selection
    assert panel.whole.isChecked()
    ui.drag((10, 10), (49, 39))
    assert panel.picked.isChecked()
    click(panel.whole)
    assert rms(ui.settle()[BARS], WHITE) < 4
    click(panel.picked)
    assert ui.boxes == [(10, 10, 40, 30)]


def test_one_click_suggests_a_flat_patch(ui):
    click(ui.sidebar.selection.picked)
    click(ui.sidebar.selection.suggest)
    ui.settle()
    ((x, y, width, height),) = ui.boxes
    assert not BARS[y : y + height, x : x + width].any()
    assert not any(ui.window.sample_tool.hints.values())


def test_a_freehand_sample_takes_only_what_it_encloses(ui):
    ui.key(Key.Key_F)
    # Its box takes in much of a white bar, and its inside next to none.
    ui.drag((5, 5), (70, 5), (70, 6), (55, 7), (55, 90), (5, 90))
    ui.settle()
    (sample,) = ui.recipe.samples
    assert sample.box[2] > 64
    np.testing.assert_allclose(sample.mean, RED, atol=1.5)
    ui.drag((30, 40), (30, 80))
    assert ui.recipe.samples[0].outline == tuple((x, y + 40) for x, y in sample.outline)


@pytest.mark.slow
@pytest.mark.parametrize("modifier", [ALT, CTRL])
def test_a_protected_colour_is_left_alone(ui, bars_file, modifier):
    ui.drag((67, 20), (76, 120), modifiers=modifier)
    shown = ui.settle()
    assert ui.sidebar.selection.whole.isChecked()
    assert rms(shown[BARS], load(bars_file)[BARS]) < 1
    assert rms(shown[~BARS], RED) < 3
    ui.drag((10, 10), (49, 39))
    assert [each.protect for each in ui.recipe.samples] == [True, False]


def test_inverting_cleans_the_other_colours(ui, bars_file):
    ui.drag((10, 10), (49, 39))
    ui.key(Key.Key_I, CTRL)
    shown = ui.settle()
    assert ui.sidebar.selection.invert.isChecked()
    assert rms(shown[~BARS], load(bars_file)[~BARS]) < 1
    assert rms(shown[BARS], WHITE) < 4


@pytest.mark.slow
def test_the_list_shows_swatch_and_share_and_selects(ui):
    ui.drag((5, 5), (58, 150))
    ui.drag((67, 20), (76, 120), modifiers=SHIFT)
    ui.settle()
    samples = ui.sidebar.selection.samples
    assert [samples.item(row).text() for row in (0, 1)] == ["Selects 67%", "Selects 33%"]
    assert samples.item(0).toolTip().startswith("Mean 210, ")
    swatch = samples.item(1).icon().pixmap(16).toImage().pixelColor(8, 8)
    np.testing.assert_allclose(swatch.getRgb()[:3], WHITE, atol=3)
    QTest.mouseClick(
        samples.viewport(), LEFT, NONE, samples.visualItemRect(samples.item(0)).center()
    )
    click(ui.sidebar.selection.protect)
    assert [each.protect for each in ui.recipe.samples] == [True, False]
    click(ui.sidebar.selection.remove)
    assert ui.boxes == [(67, 20, 10, 101)]


@pytest.mark.slow
@pytest.mark.parametrize("zoom", [2, 0.5])
def test_the_overlay_shows_the_selection_during_the_drag(ui, zoom):
    ui.viewport.zoom_to(zoom)
    ui.drag((10, 10), (49, 39), release=False)
    ui.settle()
    tint = ui.compare.original.overlay.pixels[..., 2]
    scale = 192 // len(tint)
    assert tint[:, : 60 // scale].min() > 50
    assert tint[:, 70 // scale : 74 // scale].max() == 0
    QTest.mouseRelease(ui.compare.original, LEFT, NONE, ui.at(49, 39))
    ui.settle()
    assert ui.compare.original.overlay is None
    click(ui.sidebar.selection.shown)
    ui.settle()
    assert ui.compare.original.overlay is not None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start", "end", "hint"),
    [
        ((10, 10), (15, 15), "Too small"),
        ((50, 10), (75, 50), ""),
        ((5, 165), (40, 185), "Clipped"),
        ((10, 10), (49, 49), ""),
    ],
)
def test_a_poor_sample_gets_a_hint(empty, tmp_path, start, end, hint):
    clean = bars()[0]
    clean[160:] = 255
    empty.open(save(tmp_path / "a.png", add_noise(clean, 18)))
    empty.drag(start, end)
    empty.settle()
    assert empty.window.sample_tool.hints[empty.boxes[0]].partition(":")[0] == hint


def test_samples_can_be_made_and_moved_by_keyboard_alone(ui):
    ui.key(Key.Key_M, CTRL)
    x, y, width, height = ui.boxes[0]
    assert (x + width // 2, y + height // 2) == (96, 96)
    ui.key(Key.Key_Left, SHIFT)
    ui.key(Key.Key_Down, CTRL)
    assert ui.boxes == [(x - 3, y, width, height + 3)]


@pytest.mark.slow
@pytest.mark.parametrize("way", ["right", "middle", "space", "tool"])
def test_panning_never_draws_a_sample(ui, way):
    ui.viewport.zoom_to(8)
    before = ui.at(96, 96)
    if way == "space":
        QTest.keyPress(ui.compare.original, Key.Key_Space)
    elif way == "tool":
        ui.key(Key.Key_H)
    buttons = {"right": Qt.MouseButton.RightButton, "middle": Qt.MouseButton.MiddleButton}
    ui.drag((90, 90), (100, 100), button=buttons.get(way, LEFT))
    assert ui.at(96, 96).x() == before.x() + 80
    assert ui.boxes == []


@pytest.mark.slow
def test_a_gesture_is_one_step_of_undo(ui):
    ui.drag((10, 10), (20, 20), (30, 30), (49, 39))
    ui.settle()
    ui.slide(ui.sidebar.amount.strength, 5, 10, 20)
    last = ui.recipe
    ui.key(Key.Key_Z, CTRL)
    assert (ui.recipe.strength, len(ui.boxes)) == (1, 1)
    assert ui.sidebar.amount.strength.field.value() == 1
    ui.key(Key.Key_Z, CTRL)
    assert ui.boxes == []
    assert not ui.window.menus.settings.undo.isEnabled()
    for _ in range(2):
        ui.key(Key.Key_Z, CTRL | SHIFT)
    assert ui.recipe == last


def test_a_drag_that_loses_its_release_still_ends(ui):
    ui.drag((10, 10), (49, 39), release=False)
    ui.key(Key.Key_W)
    QTest.mouseRelease(ui.compare.result, LEFT)
    assert (ui.document.in_gesture, ui.document.view_state.shaping) == (False, False)
    ui.key(Key.Key_Z, CTRL)
    assert ui.boxes == []


def test_invert_goes_with_the_last_selection(ui):
    ui.document.edit(threshold=(50, 0.5))
    click(ui.sidebar.selection.invert)
    assert ui.recipe.invert
    ui.document.edit(threshold=None)
    assert ui.recipe == Recipe()
