"""A box's mean along a film or a spectrum, before and after."""

import numpy as np
import pytest
import tifffile
from PySide6.QtCore import Qt
from tests.app.driver import SHIFT
from tests.app.measure.test_measure import copied
from tests.series import cube, events, wall
from tests.stacks import noisy

from mapdiffuse import Recipe

BOX = np.s_[5:15, 8:28]


def traced(ui, tmp_path, clean, **how):
    """The copied trace, and the original and the export as they lie in their files."""
    given = np.uint16(noisy(4000 * clean, 200).clip(0))
    tifffile.imwrite(tmp_path / "in.tif", given, **how)
    ui.open(tmp_path / "in.tif")
    ui.key(Qt.Key.Key_M)
    ui.key(Qt.Key.Key_M, SHIFT)
    ui.document.change_view(region=None)
    ui.drag((8, 5), (27, 14))
    rows = copied(ui)
    ui.export(tmp_path / "out.tif")
    return rows[rows.index([""]) + 1 :], given, tifffile.imread(tmp_path / "out.tif")


@pytest.mark.slow
def test_the_trace_of_a_film_is_that_of_the_files(empty, tmp_path):
    film = wall(9, 48) + events((9, 48, 48), 8, 0.3)
    timed = {"axes": "TYX", "finterval": 0.25}
    (heads, *rows), *sides = traced(empty, tmp_path, film, imagej=True, metadata=timed)
    assert heads == ["Frame", "Time in s", "Original mean", "Result mean"]
    means = [each[:, *BOX].mean(axis=(1, 2)) for each in sides]
    assert (
        pytest.approx(np.array([range(1, 10), np.arange(9) / 4, *means])) == np.array(rows, float).T
    )
    (curve,) = empty.window.measurements.profile.curves["line"]
    assert curve.isVisible()
    assert curve.getData()[1] == pytest.approx(means[1])


@pytest.mark.slow
def test_the_trace_follows_the_settings(empty, tmp_path):
    (_, *rows), *_ = traced(empty, tmp_path, wall(5, 48), photometric="minisblack")
    assert any(row[1] != row[2] for row in rows)
    empty.document.apply(Recipe(strength=0))
    assert all(row[1] == row[2] != "" for row in copied(empty)[-5:])


@pytest.mark.slow
def test_the_trace_of_a_cube_is_its_spectrum(empty, tmp_path):
    how = {"photometric": "minisblack", "planarconfig": "contig"}
    (heads, *rows), *sides = traced(empty, tmp_path, cube(10, 48), **how)
    assert heads == ["Band", "Original mean", "Result mean"]
    assert empty.window.plots.convergence.last_stage.toPlainText() == "bands"
    means = np.array([each[BOX].mean(axis=(0, 1)) for each in sides])
    assert np.array(rows, float).T[1:] == pytest.approx(means)


@pytest.mark.slow
def test_so_is_that_of_many_channels(empty, tmp_path):
    planes = np.moveaxis(cube(10, 48), -1, 0)
    (heads, *rows), *sides = traced(empty, tmp_path, planes, imagej=True, metadata={"axes": "CYX"})
    assert heads[0] == "Channel"
    means = np.array([each[:, *BOX].mean(axis=(1, 2)) for each in sides])
    assert np.array(rows, float).T[1:] == pytest.approx(means)


def test_a_box_on_one_picture_has_no_trace(small):
    small.key(Qt.Key.Key_M)
    small.key(Qt.Key.Key_M, SHIFT)
    assert [""] not in copied(small)
    assert not small.window.measurements.profile.isVisible()
    assert copied(small)[1][-5:] == ["Mean", "SD", "Sum", "Min", "Max"]
    assert small.sidebar.selection.hint.text() == "To pick a colour, choose Rectangle (R)."
