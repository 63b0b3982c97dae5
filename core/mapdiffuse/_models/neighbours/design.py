"""The shape of the second pass, which its training and its kernels share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from mapdiffuse._base.arrays import Planes
from mapdiffuse._models.learned.design import GRID as GRID

PAIRS = 3
SLOTS = 2 * PAIRS
"""The neighbours of a plane: one before it and one after it, at each of three distances."""

PER_SLOT = 11
OF_CENTRE = 9
INPUTS = SLOTS * PER_SLOT + OF_CENTRE
"""For each cell of 2×2 pixels."""
TOLD = SLOTS + 7

FINE, COARSE, LINEAR = 48, 64, 16
COARSE_LAYERS = 3
TRUST = 4.0
"""The change fades out where the weights of all neighbours add up to less than the inverse."""

MARGIN = 16
"""What the network covers around a tile."""
REACH = 48
"""How far around a pixel its inputs read the planes. Motion is followed as far."""


@dataclass(frozen=True, eq=False)
class CleanedTile:
    """Part of a plane in the working space, before and after the first pass.

    ``data`` is 1 at measured pixels and 0 at stand-ins, or None if all are measured.
    """

    noisy: Planes
    cleaned: Planes
    data: Planes | None = None

    def mapped(self, change: Callable[[Planes], Planes]) -> CleanedTile:
        data = None if self.data is None else change(self.data)
        return CleanedTile(change(self.noisy), change(self.cleaned), data)
