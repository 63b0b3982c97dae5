"""Moving through the steps of a solve."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from tests.app.driver import LEFT
from tests.scenes import load

from mapdiffuse import Recipe, iterate

Key = Qt.Key


@pytest.mark.slow
def test_an_earlier_step_is_shown_and_exported(ui, bars_file, tmp_path):
    steps, control = list(iterate(load(bars_file))), ui.window.plots.steps
    control.slider.setFocus()
    for _ in range(3):
        ui.key(Key.Key_Left)
    assert np.array_equal(ui.settle(), steps[-4].image)
    assert f"stopped at step {len(steps) - 3}" in ui.captions[1]
    ui.export(tmp_path / "early.png")
    assert np.array_equal(load(tmp_path / "early.png"), steps[-4].image)
    QTest.mouseClick(control.button, LEFT)
    assert np.array_equal(ui.settle(), steps[-1].image)
    assert ui.recipe.stop_at is None


@pytest.mark.slow
def test_a_replay_can_be_paused_and_resumed(ui):
    ui.key(Key.Key_K)
    ui.until(lambda: (ui.document.view_state.replayed or 0) >= 2)
    assert ui.recipe == Recipe()
    ui.key(Key.Key_K)
    paused = ui.recipe.stop_at
    ui.qtbot.wait(500)
    ui.settle()
    assert ui.frame.step == paused == ui.recipe.stop_at
    ui.key(Key.Key_K)
    ui.settle()
    assert ui.captions[1] == "Result"


def test_an_edit_ends_a_replay_at_the_last_step(ui):
    ui.key(Key.Key_K)
    ui.type_into(ui.sidebar.amount.strength, "2")
    ui.settle()
    assert (ui.recipe, ui.captions[1]) == (Recipe(strength=2), "Result")
