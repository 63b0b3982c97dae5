"""Levels and gamma that change the brightness, and keep the colour."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._base.arrays import Floats
from mapdiffuse._image.kinds import has_colour
from mapdiffuse._mappings.levels import Levels
from mapdiffuse._recipe.recipe import Recipe

_TOE = 0.35  # of the result's range
_NEUTRAL, _COLOURED = 2.0, 7.0  # times the noise floor


def with_toe(shares: Floats, gamma: float) -> Floats:
    """t^(1/γ) for t ≥ 0. Its darkest part is a parabola, whose slope at black is finite.

    The plain power is infinitely steep there, and would turn one level of tint into a colour.
    """
    power = 1 / gamma
    if gamma <= 1:
        return shares**power
    up = shares * _TOE**-gamma
    toe = up * (_TOE * (2 - power) - _TOE * (1 - power) * np.minimum(up, 1))
    return np.where(up < 1, toe, np.maximum(shares, _TOE**gamma) ** power)


@dataclass(frozen=True)
class Brightness(Levels):
    """The curve acts on a pixel's brightest channel, and the others keep their ratios to that.

    Within a few times the ``noise_floor`` of zero those ratios are chance, so there a pixel is
    brightened without gaining colour. Unless it ``clips``, values may pass black and white.
    """

    noise_floor: float = 0.0
    clips: bool = True

    mixes_channels = True

    @classmethod
    def build(cls, recipe: Recipe, analysis: Analysis) -> Self | None:
        source, levels = analysis.source, recipe.levels
        if not (recipe.keep_colour and has_colour(source.picture)):
            return None
        if levels is None and recipe.gamma == 1:
            return None
        curve = cls.of_own(source, *levels, recipe.gamma) if levels else cls(0, 1, recipe.gamma)
        return replace(curve, noise_floor=analysis.noise_floor(recipe), clips=bool(levels))

    def apply(self, values: Floats) -> Floats:
        if self.clips:
            return with_toe(self._spread(values), self.gamma)
        return np.copysign(with_toe(np.abs(values), self.gamma), values)

    def slope(self, values: Floats) -> Floats:
        if self.gamma <= 1:
            return super().slope(values)
        power, up = 1 / self.gamma, self._spread(values) * _TOE**-self.gamma
        toe = 2 - power - 2 * (1 - power) * up
        return np.where(up < 1, toe, power * np.maximum(up, 1) ** (power - 1)) / (2 - power)

    def toned(self, planes: Floats) -> Floats:
        """A channel that is NaN has no say. The black of CMYK takes the curve by itself."""
        result = np.empty_like(planes)
        result[3:] = self.apply(planes[3:])
        zero, colours = min(self.black, 0), result[:3]  # a black below zero adds grey
        np.subtract(planes[:3], zero, out=colours)
        top = np.fmax(np.fmax(colours[0], colours[1]), colours[2])
        np.maximum(top, 1e-6 * (self.white - self.black), out=top)
        gain = self.apply(top + zero) / top
        # The part of the gain that would only magnify a chance tint goes to the pixel's grey.
        doubt = (_COLOURED - (top + zero) / (self.noise_floor + 1e-12)) / (_COLOURED - _NEUTRAL)
        doubt = doubt.clip(0, 1)
        to_grey = np.maximum(gain - 1, 0) * doubt * doubt * (3 - 2 * doubt)
        grey = (colours[0] + colours[1] + colours[2]) / 3
        np.copyto(grey, top, where=np.isnan(grey))
        colours *= gain - to_grey
        colours += grey * to_grey
        return np.clip(result, 0, 1, out=result) if self.clips else result
