"""Black point, white point and gamma."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._base.arrays import Floats
from mapdiffuse._image.source import Source
from mapdiffuse._mappings.base import ToneCurve
from mapdiffuse._mappings.gamma import Gamma
from mapdiffuse._recipe.recipe import Recipe


@dataclass(frozen=True)
class Levels(ToneCurve):
    """m(u) = t^(1/γ), where t runs from 0 at ``black`` to 1 at ``white`` and is clipped there."""

    black: float
    white: float
    gamma: float = 1.0

    @classmethod
    def build(cls, recipe: Recipe, analysis: Analysis) -> Self | None:
        if recipe.levels is None:
            return None
        return cls.of_own(analysis.source, *recipe.levels, recipe.gamma)

    @classmethod
    def of_own(cls, source: Source, low: float, high: float, gamma: float) -> Self:
        black, white = sorted(source.from_own([low, high]).tolist())
        return cls(black, max(white, black + 1e-12 * max(abs(black), 1e-8)), gamma)

    def apply(self, values: Floats) -> Floats:
        spread = self._spread(values)
        return spread if self.gamma == 1 else np.power(spread, 1 / self.gamma, out=spread)

    def slope(self, values: Floats) -> Floats:
        """Held at its last value where m is clipped, since noise reaches in from there."""
        return Gamma(self.gamma).slope(self._spread(values))

    def curves(self, levels: Floats, point: tuple[int, int]) -> Floats:
        return (self.slope(levels) * (self.black <= levels) * (levels <= self.white))[None]

    def _spread(self, values: Floats) -> Floats:
        return np.asarray(np.clip((values - self.black) * (1 / (self.white - self.black)), 0, 1))
