"""The display window of CT and other deep data."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._base.arrays import Floats
from mapdiffuse._mappings.base import ToneCurve, sigmoid
from mapdiffuse._recipe.recipe import Recipe


@dataclass(frozen=True)
class Window(ToneCurve):
    """m(u) = 1 / (1 + exp(−4 (u − centre) / width)), which is DICOM's sigmoid window."""

    centre: float
    width: float

    @classmethod
    def build(cls, recipe: Recipe, analysis: Analysis) -> Self | None:
        if recipe.window is None:
            return None
        low, high = analysis.source.from_own(recipe.window).tolist()
        return cls((low + high) / 2, max(abs(high - low), 1e-12))

    def apply(self, values: Floats) -> Floats:
        return sigmoid((values - self.centre) * (4 / self.width))

    def slope(self, values: Floats) -> Floats:
        shown = self.apply(values)
        return 4 * shown * (1 - shown)
