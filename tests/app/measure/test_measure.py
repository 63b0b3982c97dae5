"""Lines, boxes, units and windows, on a CT series."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication
from tests.app.driver import CTRL, SHIFT, choose
from tests.slices import own_units, save_series

from mapdiffuse_app.viewer.annotations import round_length

Key = Qt.Key
HEADER = {"Modality": "CT", "RescaleSlope": 1, "RescaleIntercept": -300}
HEADER |= {"WindowCenter": [0, 300], "WindowWidth": [100, 2000]}
HEADER |= {"WindowCenterWidthExplanation": ["SOFT", "WIDE"]}


@pytest.fixture
def scan(empty, tmp_path):
    save_series(tmp_path / "scan", noise=10, **HEADER)
    empty.open(tmp_path / "scan")
    return empty


def copied(ui):
    ui.settle()
    ui.key(Key.Key_M, CTRL | SHIFT)
    return [line.split("\t") for line in QApplication.clipboard().text().splitlines()]


@pytest.mark.slow
def test_the_numbers_are_those_of_the_files(scan, tmp_path):
    scan.export(tmp_path / "clean")
    sides = [own_units(tmp_path / "scan/IM2"), own_units(tmp_path / "clean/IM2.dcm")]
    scan.key(Key.Key_M)
    scan.drag((2, 2), (2, 20))
    title, heads, *rows = copied(scan)
    assert title == ["Line of 9 mm, from x 2, y 2 to x 2, y 20, slice 3"]
    assert (heads[0], rows[3]) == ("In HU", ["Distance in mm", "Original", "Result"])
    profile = np.column_stack([np.arange(19) / 2, *(each[2:21, 2] for each in sides)])
    assert np.array_equal(np.array(rows[4:], float), profile)

    scan.key(Key.Key_M, SHIFT)
    scan.document.change_view(region=None)
    scan.drag((4, 3), (23, 12))
    title, heads, *rows = copied(scan)
    assert title[0].startswith("Box of 20 × 10 px, 25 mm²")
    for row, side in zip(rows[:2], sides, strict=True):
        box = side[3:13, 4:24]
        expected = 200, box.mean(), box.std(ddof=1), box.sum(), box.min(), box.max()
        assert list(map(float, row[1:])) == pytest.approx(expected)
    assert scan.recipe.samples == ()


def test_numbers_of_another_plane_cannot_be_copied(scan):
    scan.key(Key.Key_M)
    mean = float(copied(scan)[2][2])
    scan.key(Key.Key_PageDown)
    assert not scan.window.measurements.copy.isEnabled()
    assert float(copied(scan)[2][2]) == pytest.approx(mean + 100, abs=10)


def test_windows_come_from_the_file_the_list_and_the_right_button(scan):
    display = scan.sidebar.display
    assert display.windows.currentText() == "The file's SOFT"
    choose(display.windows, "The file's WIDE")
    assert scan.document.view_state.window == (-700, 1299)
    choose(display.windows, "Lung")
    assert scan.document.view_state.window == (-1350, 149)
    before = scan.viewport.transform()
    scan.drag((2, 2), (30, 20), button=Qt.MouseButton.RightButton)
    low, high = scan.document.view_state.window
    assert high - low > 1500
    assert (low + high) / 2 > -600
    assert (scan.viewport.transform(), display.windows.currentIndex()) == (before, -1)
    assert not scan.document.modified


@pytest.mark.parametrize(("most", "length"), [(1, 1), (4.9, 2), (0.07, 0.05), (999, 500)])
def test_a_scale_bar_has_a_round_length(most, length):
    assert round_length(most) == pytest.approx(length)
