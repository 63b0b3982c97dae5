"""Selecting colours by Gaussians fitted to drawn regions."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from mapdiffuse._arrays import Floats, Planes
from mapdiffuse._mappings.base import Estimate, Selection

if TYPE_CHECKING:
    from mapdiffuse._analysis import Analysis
    from mapdiffuse._recipe import Recipe

_CUTOFF = 4.0  # standard deviations at which the weight becomes exactly zero
_FLOOR = math.exp(-0.5 * _CUTOFF**2)


@dataclass(frozen=True, eq=False)
class Samples(Selection):
    """The union of the samples. ``means`` and ``spreads`` are ``(samples, channels)``."""

    means: Planes
    spreads: Planes
    linked: bool

    @classmethod
    def build(cls, recipe: Recipe, analysis: Analysis) -> Self | None:
        if not recipe.samples:
            return None
        means, spreads = zip(*(analysis.gaussians(each) for each in recipe.samples), strict=True)
        spread = np.array(spreads, np.float32) * np.float32(recipe.width)
        return cls(np.array(means, np.float32), spread, linked=not recipe.per_channel)

    def slope(self, estimate: Estimate) -> Planes:
        return self._nearest(estimate.values, self.linked)

    def curves(self, levels: Floats, point: tuple[int, int]) -> Floats:
        return self._nearest(levels.astype(np.float32)[None, None], linked=False)[:, 0]

    def _nearest(self, values: Planes, linked: bool) -> Planes:
        nearest = None
        for mean, spread in zip(self.means, self.spreads, strict=True):
            distance = (values - mean[:, None, None]) / spread[:, None, None]
            np.square(distance, out=distance)
            if linked:
                distance = distance.sum(axis=0, keepdims=True)
            nearest = distance if nearest is None else np.minimum(nearest, distance)
        assert nearest is not None
        bell = np.exp(-0.5 * np.minimum(nearest, _CUTOFF**2 + 1))
        return np.maximum((bell - _FLOOR) / (1 - _FLOOR), 0)
