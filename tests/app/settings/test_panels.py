"""The sliders and fields of the sidebar, and their steps of undo."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest
from tests.app.driver import (
    CTRL,
    LEFT,
    NONE,
    turn_wheel,
)
from tests.scenes import RED, bars, load, rms

from mapdiffuse import Recipe, denoise

Key = Qt.Key
BARS = bars()[1]


@pytest.mark.slow
@pytest.mark.parametrize(("panel", "setting"), [("tone", "gamma"), ("amount", "strength")])
def test_sliders_respond_before_they_are_released(ui, bars_file, panel, setting):
    control, before = getattr(getattr(ui.sidebar, panel), setting), ui.settle()
    ui.slide(control, -10, -30, release=False)
    shown = ui.settle()
    assert getattr(ui.recipe, setting) < 0.8
    assert not np.array_equal(shown, before)
    assert np.array_equal(shown, denoise(load(bars_file), ui.recipe))
    QTest.mouseRelease(control.slider, LEFT)
    assert not ui.document.in_gesture


@pytest.mark.slow
@pytest.mark.parametrize("setting", ["luminance", "colour", "grain"])
def test_each_amount_has_a_field_and_resets_on_a_double_click(ui, setting):
    control, default = getattr(ui.sidebar.amount, setting), getattr(ui.recipe, setting)
    ui.type_into(control, "0.4")
    assert getattr(ui.recipe, setting) == 0.4
    assert rms(ui.settle()[~BARS], RED) > 3
    QTest.mouseDClick(control.slider, LEFT)
    assert getattr(ui.recipe, setting) == default


def test_a_wheel_that_scrolls_past_changes_nothing(ui):
    ui.sidebar.fold.click()
    for control in (
        ui.sidebar.amount.strength.slider,
        ui.sidebar.tone.gamma.field,
        ui.sidebar.expert.model,
    ):
        turn_wheel(control, QPointF(5, 5), -2)
    assert ui.recipe == Recipe()


def test_undo_and_the_original_are_reached_from_a_number_field(ui):
    ui.type_into(ui.sidebar.amount.strength, "2")
    QTest.keyPress(ui.sidebar.amount.strength.field, Key.Key_O)
    assert ui.document.view_state.peeking
    ui.key(Key.Key_Z, CTRL)
    assert ui.recipe == Recipe()


def test_a_double_click_on_the_groove_is_one_step_of_undo(small):
    small.document.edit(strength=0.5)
    slider = small.sidebar.amount.strength.slider
    groove = QPoint(slider.width() - 12, slider.height() // 2)
    QTest.mouseClick(slider, LEFT, NONE, groove)
    assert small.recipe.strength > 0.5
    QTest.mouseDClick(slider, LEFT, NONE, groove)
    assert small.recipe.strength == 1
    small.key(Key.Key_Z, CTRL)
    assert small.recipe.strength == 0.5
