"""The gamma curve."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._base.arrays import Floats
from mapdiffuse._mappings.base import ToneCurve
from mapdiffuse._recipe.recipe import Recipe

_TOE = 0.02  # the slope is unbounded at black for γ > 1, so it is held constant below this


@dataclass(frozen=True)
class Gamma(ToneCurve):
    """m(u) = u^(1/γ), mirrored for negative u."""

    gamma: float

    @classmethod
    def build(cls, recipe: Recipe, analysis: Analysis) -> Self | None:
        return None if recipe.gamma == 1 or recipe.levels else cls(recipe.gamma)

    def apply(self, values: Floats) -> Floats:
        if values.min(initial=0) >= 0:
            return values ** (1 / self.gamma)
        return np.copysign(np.abs(values) ** (1 / self.gamma), values)

    def slope(self, values: Floats) -> Floats:
        steepest = _TOE if self.gamma > 1 else 1.0
        return (np.clip(np.abs(values), _TOE, 1) / steepest) ** (1 / self.gamma - 1)
