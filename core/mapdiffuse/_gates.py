"""Closing the border of a selection to the flux."""

import numpy as np

from mapdiffuse._arrays import Planes

_OPEN_RATIO = 0.1  # neighbours whose weights are at least this alike exchange flux freely


def gates_of(selected: Planes) -> Planes:
    """How freely flux passes to the right and downwards, given one plane of m′.

    Left open, a strong edge to an unselected colour takes up all the flux of the pixels beside
    it. They keep their noise, and the selected colour is pulled towards its neighbour.
    """
    gates = np.ones((2, *selected.shape), np.float32)
    for gate, here, there in (
        (gates[0, :, :-1], selected[:, :-1], selected[:, 1:]),
        (gates[1, :-1], selected[:-1], selected[1:]),
    ):
        ratio = np.minimum(here, there) / (_OPEN_RATIO * np.maximum(here, there) + 1e-3)
        np.minimum(ratio, 1, out=gate)
    return gates
