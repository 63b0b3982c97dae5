"""Closing the border of a selection to the flux."""

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.jit import kernel, part

_OPEN_RATIO = 0.1  # neighbours whose weights are at least this alike exchange flux freely


@kernel
def edge_conductance(selected: Planes) -> Planes:
    """How freely flux passes to the right and downwards, given one plane of m′.

    Left open, a strong edge to an unselected colour takes up all the flux of the pixels beside
    it. They keep their noise, and the selected colour is pulled towards its neighbour.
    """
    rows, columns = selected.shape
    conductance = np.ones((2, rows, columns), np.float32)
    for i in range(rows):
        _open(selected[i, :-1], selected[i, 1:], conductance[0, i])
        if i + 1 < rows:
            _open(selected[i], selected[i + 1], conductance[1, i])
    return conductance


@part
def _open(here: Planes, there: Planes, conductance: Planes) -> None:
    for j in range(len(here)):
        most = np.float32(_OPEN_RATIO) * max(here[j], there[j]) + np.float32(1e-3)
        conductance[j] = min(min(here[j], there[j]) / most, np.float32(1))
