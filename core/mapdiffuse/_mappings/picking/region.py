"""Where a sample was drawn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mapdiffuse._analysis.samples import covered
from mapdiffuse._base.arrays import Mask, Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._mappings.base import Estimate
from mapdiffuse._recipe.sample import Sample


@dataclass(frozen=True)
class Region:
    sample: Sample

    @property
    def box(self) -> Box:
        return Box(*self.sample.box)

    def inside(self, estimate: Estimate, at_least_one: bool = False) -> Mask:
        """In a reduced picture a small box may miss every centre, unless ``at_least_one``."""
        down, across = self._gaps(estimate)
        slack = estimate.step / 2 if at_least_one else 0.5
        rows, columns = np.flatnonzero(down <= slack), np.flatnonzero(across <= slack)
        inside = np.zeros((len(down), len(across)), bool)
        part: Mask | bool = True
        if (self.sample.outline or self.sample.mask) and rows.size and columns.size:
            part = covered(self.sample, estimate.centres[0][rows], estimate.centres[1][columns])
        inside[np.ix_(rows, columns)] = part
        return inside

    def distance(self, estimate: Estimate) -> Planes:
        """From its box, in pixels of the picture."""
        down, across = self._gaps(estimate)
        return np.sqrt(np.add.outer(down * down, across * across))

    def _gaps(self, estimate: Estimate) -> list[Planes]:
        return [
            np.maximum(np.maximum(span.start - x, x - (span.stop - 1)), 0).astype(np.float32)
            for span, x in zip(self.box.slices, estimate.centres, strict=True)
        ]
