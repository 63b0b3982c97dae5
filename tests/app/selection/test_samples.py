import numpy as np
from PySide6.QtCore import Qt
from tests.app.driver import SHIFT
from tests.scenes import RED, bars, load, rms


def test_dragging_draws_a_sample_and_cleans_only_that_colour(ui, bars_file):
    ui.drag((10, 10), (30, 30), (49, 39))
    shown, white = ui.settle(), bars()[1]
    assert ui.boxes == [(10, 10, 40, 30)]
    assert rms(shown[~white], RED) < 3
    assert np.array_equal(shown[white], load(bars_file)[white])


def test_the_solve_starts_during_the_drag(ui, bars_file):
    ui.drag((10, 10), (49, 39), release=False)
    white = bars()[1]
    assert np.array_equal(ui.settle()[white], load(bars_file)[white])
    ui.key(Qt.Key.Key_Escape)
    assert ui.boxes == []
    ui.drag((0, 0))


def test_dragging_backwards_and_off_the_edge(ui):
    ui.drag((40, 50), (-9, -9), pane=ui.compare.result)
    assert ui.boxes == [(0, 0, 41, 51)]


def test_a_click_or_a_drag_beside_the_image_changes_nothing(ui):
    ui.drag((10, 10), (49, 39))
    ui.drag((150, 150))
    ui.drag((-15, -15), (-5, -25))
    assert ui.boxes == [(10, 10, 40, 30)]


def test_move_resize_and_delete(ui):
    ui.drag((10, 10), (49, 39))
    ui.drag((30, 25), (35, 45))
    assert ui.boxes == [(15, 30, 40, 30)]
    ui.drag((54, 59), (44, 79))
    assert ui.boxes == [(15, 30, 30, 50)]
    ui.drag((30, 50), (-100, 50))
    assert ui.boxes == [(0, 30, 30, 50)]
    ui.key(Qt.Key.Key_Delete)
    assert ui.boxes == []


def test_shift_adds_and_a_plain_drag_replaces(ui):
    ui.drag((10, 10), (29, 29))
    ui.drag((66, 100), (77, 150), modifiers=SHIFT)
    assert len(ui.boxes) == 2
    ui.drag((10, 160), (29, 179))
    assert ui.boxes == [(10, 160, 20, 20)]
