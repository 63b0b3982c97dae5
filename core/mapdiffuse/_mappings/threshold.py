"""Selecting the bright or the dark values."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._mappings.base import Estimate, Selection, sigmoid
from mapdiffuse._recipe.recipe import Recipe

_FLOOR = 1e-3  # below this the weight becomes exactly zero


@dataclass(frozen=True)
class Threshold(Selection):
    """m′(u) = 1 / (1 + exp(−a (u − c))), read at the brightness of a colour."""

    steepness: float
    centre: float

    @classmethod
    def build(cls, recipe: Recipe, analysis: Analysis) -> Self | None:
        if recipe.threshold is None:
            return None
        steepness, centre = recipe.threshold
        return cls(-steepness if recipe.invert and not recipe.samples else steepness, centre)

    def slope(self, estimate: Estimate) -> Planes:
        return self._at(estimate.brightness).astype(np.float32, copy=False)

    def curves(self, levels: Floats, point: tuple[int, int]) -> Floats:
        return self._at(levels)[None]

    def _at(self, values: Floats) -> Floats:
        rising = sigmoid(self.steepness * (values - self.centre))
        return np.maximum((rising - _FLOOR) / (1 - _FLOOR), 0)
