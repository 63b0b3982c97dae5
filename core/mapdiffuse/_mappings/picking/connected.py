"""Limiting the picked colours to the areas that hold their boxes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._mappings.base import Estimate, resampled
from mapdiffuse._mappings.picking.region import Region

PIXELS = 2**20
"""Of the reduced picture on which the areas are traced."""

_JOINED = 0.02  # the m′ from which a pixel joins its neighbours
_FRINGE = 8  # of those pixels, over which what fades out beside an area still belongs to it


@dataclass(frozen=True, eq=False)
class Connected:
    """``kept`` runs from 0 to 255, and has a pixel for every ``step`` of the picture."""

    kept: NDArray[np.uint8]
    step: int

    @classmethod
    def traced(cls, whole: Estimate, slope: Planes, regions: Sequence[Region]) -> Connected:
        import cv2

        picked = (slope > _JOINED).astype(np.uint8)
        count, found = cv2.connectedComponents(picked, connectivity=4)
        labels = np.asarray(found, np.intp)
        is_kept = np.zeros(count, bool)
        for region in regions:
            is_kept[labels[region.inside(whole, at_least_one=True)]] = True
        is_kept[0] = False
        inside = is_kept[labels]
        own, other = (
            cv2.distanceTransform((~each).astype(np.uint8), cv2.DIST_L2, 3).clip(0, 1e4)
            for each in (inside, picked.view(bool) & ~inside)
        )
        share = np.minimum((other - own + 1) / 2, 2 - 2 * own / _FRINGE).clip(0, 1)
        return cls(np.rint(255 * share).astype(np.uint8), whole.step)

    def over(self, estimate: Estimate) -> Planes:
        return resampled(self.kept, Box(0, 0, 0, 0), self.step, estimate) / np.float32(255)
