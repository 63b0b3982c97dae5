"""Selecting colours by Gaussians fitted to drawn regions."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.samples import Gaussians
from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._mappings.base import Estimate, Selection
from mapdiffuse._recipe.recipe import Recipe

_CUTOFF = 4.0  # standard deviations at which the weight becomes exactly zero
_FLOOR = math.exp(-0.5 * _CUTOFF**2)
_SHIELD = 0.06  # a colour that is left out is kept exactly wherever its bell is above this


@dataclass(frozen=True, eq=False)
class Samples(Selection):
    """The union of the ``wanted`` colours, or everything if there are none, less the ``spared``."""

    wanted: list[Gaussians]
    spared: list[Gaussians]
    linked: bool

    @classmethod
    def build(cls, recipe: Recipe, analysis: Analysis) -> Self | None:
        if not recipe.samples:
            return None
        wanted: list[Gaussians] = []
        spared: list[Gaussians] = []
        for sample in recipe.samples:
            mean, spread = analysis.gaussians(sample)
            group = spared if sample.protect or recipe.invert else wanted
            group.append((mean, spread * recipe.width))
        return cls(wanted, spared, linked=not recipe.per_channel)

    def slope(self, estimate: Estimate) -> Planes:
        return self._at(estimate.values, self.linked)

    def curves(self, levels: Floats, point: tuple[int, int]) -> Floats:
        return self._at(levels.astype(np.float32)[None, None], linked=False)[:, 0]

    def _at(self, values: Planes, linked: bool) -> Planes:
        if not self.spared:
            return _bell(self.wanted, values, linked)
        left = np.maximum(1 - _bell(self.spared, values, linked) / _SHIELD, 0)
        return left * _bell(self.wanted, values, linked) if self.wanted else left


def _bell(colours: list[Gaussians], values: Planes, linked: bool) -> Planes:
    """The Gaussian of the nearest colour."""
    nearest = None
    for colour in colours:
        mean, spread = (each.astype(np.float32)[:, None, None] for each in colour)
        distance = (values - mean) / spread
        np.square(distance, out=distance)
        if linked:
            distance = distance.sum(axis=0, keepdims=True)
        nearest = distance if nearest is None else np.minimum(nearest, distance)
    assert nearest is not None
    bell = np.exp(-0.5 * np.minimum(nearest, _CUTOFF**2 + 1))
    return np.maximum((bell - _FLOOR) / (1 - _FLOOR), 0)
