"""Choosing black, white and gamma for a cleaned picture, on the 0-1 scale.

Black and white go near the ends of the values, and gamma brings the middle tone within `EXPOSED`.
A photograph may clip a lamp or a border to save gamma, and is raised further if it is underexposed
but no night scene. A measurement is clipped only where the steepest gamma is not enough.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mapdiffuse._analysis.sky import is_sky, under_sky
from mapdiffuse._analysis.tones import (
    EXPOSED,
    GAMMAS,
    SKY,
    SKY_GAMMA,
    UNCHANGED,
    Tones,
    exposing_gamma,
)
from mapdiffuse._base.arrays import Floats, Mask, Planes
from mapdiffuse._image.picture import Picture
from mapdiffuse._mappings.brightness import Brightness, with_toe
from mapdiffuse._mappings.levels import Levels

_EXPOSED_LIGHT = (0.12, 0.34)  # where the median of linear light may lie
_DIM = 0.315  # the least for the median of an underexposed photograph
_NIGHT = (0.025, 0.04)  # of white: the darkest quarter lies below these at night
_VIVID = 0.85  # where a saturated colour is bright enough, however dark its other channels
_BLACK = 0.015  # of white
_DARK = 0.1  # the most for what a photograph shows as black, and for its night sky
_STEEPEST = 3.0
_SAMPLE = 2**14
_LIT = 3.0  # times the noise floor, from where on a pixel shows something
_BLANK = 0.02  # times the noise floor: a background that varies less is a mask, and no sky
_OF_OBJECTS = 0.8  # of the value that halves the sum of the signal
_CLIPPING_COST = 20.0  # to clip 1% of a picture is as bad as a gamma that is a fifth higher
_BLOWN = 0.93  # of white
_WORTH_OF_BLOWN = 0.1


@dataclass(frozen=True, eq=False)
class Exposure:
    """The ``cleaned`` planes have NaN in their gaps, and are uncertain by the ``noise_floor``."""

    cleaned: Planes
    noise_floor: float
    is_photograph: bool
    keeps_colour: bool

    def tones(self) -> Tones:
        if not self._values.size or float(np.ptp(self._top)) < 1e-7:
            return UNCHANGED
        low, middle = np.percentile(self._top, (5, 50)).tolist()
        is_black = middle - low < _BLANK * self.noise_floor
        if self.is_photograph:
            is_black = middle < _LIT * self.noise_floor
        if not is_black and is_sky(self.cleaned.mean(axis=0), self.noise_floor, 0.2):
            return self._for_sky()
        return self._for_photograph() if self.is_photograph else self._for_measurement()

    def of_light(self) -> Tones:
        """For linear light, which is shown through a curve anyway and needs only a white."""
        if not self._values.size or (middle := float(np.median(self._values.mean(axis=0)))) < 1e-7:
            return UNCHANGED
        white = float(np.percentile(self._top, 99.7))
        return 0.0, min(max(white, middle / _EXPOSED_LIGHT[1]), middle / _EXPOSED_LIGHT[0]), 1.0

    @cached_property
    def _values(self) -> Planes:
        return self.cleaned[:, np.isfinite(self.cleaned).all(axis=0)]

    @cached_property
    def _top(self) -> Planes:
        return np.asarray(self._values.max(axis=0))

    @cached_property
    def _toned(self) -> Planes:
        """``(channels, count)``: the values that the curve is applied to."""
        return self._top[None] if self.keeps_colour else self._values

    @cached_property
    def _shadows(self) -> list[float]:
        """Where the darkest 0.3% and the darkest fifth end."""
        return list(map(float, np.percentile(self._toned.min(axis=0), (0.3, 20))))

    def _for_sky(self) -> Tones:
        sky, wanted = float(np.median(self._toned.mean(axis=0))), SKY
        white, black = float(np.percentile(self._top, 99.95)), under_sky(self._toned)
        if self.is_photograph:
            wanted, black = _DARK, min(black, sky - _LIT * self.noise_floor)
        # A steep curve turns the least ripple at black into blotches, so black lies below the sky.
        shares = np.geomspace(1e-5, wanted, 400)
        least = float(np.interp(wanted, self._curve(shares, SKY_GAMMA), shares))
        black = min(black, sky - least * (white - sky))
        gamma = self._gamma_for((sky - black) / (white - black), wanted)
        return black, white, round(max(gamma, 1), 2)

    def _for_photograph(self) -> Tones:
        floor, black = self.noise_floor, self._black()
        is_lit = self._top > _LIT * floor
        if not is_lit.any():
            return UNCHANGED
        lit = self._top[is_lit]
        white = float(np.percentile(lit, 99.7))
        middle, share = self._middle(is_lit, white)
        if widened := self._widened(black, white, middle):
            return widened
        lowest, highest = (min(each / share, EXPOSED[1]) for each in EXPOSED)
        if (middle - black) / (white - black) < lowest:
            white = self._lowered(white, black, middle, lowest, lit)
        gamma = exposing_gamma((middle - black) / (white - black), lowest, highest)
        darkest = max(_LIT * floor - black, floor, _BLACK * white) / (white - black)
        white, gamma = self._not_dim(black, white, min(gamma, self._gamma_for(darkest, _DARK)))
        return black, white, round(gamma, 2)

    def _for_measurement(self) -> Tones:
        """Its median may be a background. The darker that is, the more its objects count."""
        black, _ = self._shadows
        white = float(np.percentile(self._top, 99.95))
        span, least = white - black, 6 * self.noise_floor
        if span < least or span <= 1e-7:  # A full stretch would show only noise.
            span = max(least, 1e-6)
            return (black + white - span) / 2, (black + white + span) / 2, 1.0
        level = self._middle(np.isfinite(self._top), white)[0] - black
        signal = np.sort(self._top[self._top < black + _BLOWN * span] - black).clip(0)
        if signal.size:
            total = np.cumsum(signal, dtype=float)
            of_objects = float(signal[np.searchsorted(total, total[-1] / 2)])
            level = max(level, _OF_OBJECTS * of_objects - level)
        if level > self.noise_floor:  # More is clipped only where the steepest gamma fails.
            span = min(span, level / EXPOSED[0] ** GAMMAS[1])
        return black, black + span, round(exposing_gamma(level / span, *EXPOSED), 2)

    def _not_dim(self, black: float, white: float, gamma: float) -> tuple[float, float]:
        """A higher gamma and then a lower white, until a picture's median is bright enough.

        That is asked only if it is underexposed. At night, much of it is black beside the lights.
        """
        some = self._values[:, None, :: self._values.shape[1] // _SAMPLE + 1]
        dark, middle = np.percentile(self._top, (25, 50)).tolist()
        if middle < _LIT * self.noise_floor:
            return white, gamma
        wanted = np.interp((dark - black) / (white - black), _NIGHT, (0, _DIM))
        least_white = float(np.percentile(self._top, 92))
        while True:
            curve = Levels(black, white, gamma)
            if self.keeps_colour:
                curve = Brightness(black, white, gamma, self.noise_floor)
            is_vivid = curve.apply(np.array([middle]))[0] > _VIVID
            if is_vivid or np.median(curve.toned(some)) >= wanted:
                return white, gamma
            if gamma + 0.05 <= _STEEPEST:
                gamma += 0.05
            elif 0.95 * white > least_white:
                white *= 0.95
            else:
                return white, gamma

    def _black(self) -> float:
        darkest, dark = self._shadows
        # What is left of the noise goes, but a wide dark area such as a tinted sky does not.
        floor = self.noise_floor
        return max(min(darkest, dark - _LIT * floor), min(floor, dark), 0)

    def _middle(self, is_lit: Mask, white: float) -> tuple[float, float]:
        """The middle tone, and the share of it that a typical channel has.

        What is blown out, such as a border, has no say. Black has one unless it is much of all.
        """
        is_shown = self._top < _BLOWN * white
        is_shown = is_lit & (is_shown if np.mean(is_shown) > 0.5 else True)
        if not is_shown.any():
            is_shown = is_lit
        unlit = np.count_nonzero(~is_lit) / np.count_nonzero(is_shown)
        rank = 0.5 if unlit > 1 else max(0.5 - unlit / 2, 0.25)
        typical = float(np.quantile(self._values[:, is_shown].mean(axis=0), rank))
        if not self.keeps_colour:
            return typical, 1.0
        middle = float(np.quantile(self._top[is_shown], rank))
        return middle, min(max(typical / middle, 0.1), 1) if middle > 0 else 1.0

    def _widened(self, black: float, white: float, middle: float) -> Tones | None:
        """For an even photograph, of which a full stretch would show only noise and shading.

        The less it holds, the less it is stretched, down to a mere change of exposure.
        """
        span, floor = max(white - black, 1e-12), self.noise_floor
        enough = min(max(32 * floor, middle / 3), 0.7 * middle)
        if span >= enough and span > 1e-7:
            return None
        level = max(middle, EXPOSED[0] / self._middle(np.isfinite(self._top), np.inf)[1])
        level = min(level, max(middle, EXPOSED[1]))
        span = min(enough**2 / span, middle / level)
        black = middle - level * span
        return max(black, 0), max(black + span, white), 1.0

    def _lowered(
        self, top: float, black: float, middle: float, wanted: float, lit: Planes
    ) -> float:
        """The white that best trades clipping against gamma, which flattens a picture.

        A lamp or a border is blown out already, and costs little.
        """
        if middle <= black:
            return top
        whites = black + np.geomspace(top - black, (middle - black) / wanted, 40)
        gammas = np.log((middle - black) / (whites - black)) / np.log(wanted)
        ordered = np.sort(lit[lit < top])
        worth = np.where(ordered < black + _BLOWN * (top - black), 1, _WORTH_OF_BLOWN)
        above = np.r_[np.cumsum(worth[::-1])[::-1], 0]
        clipped = above[np.searchsorted(ordered, whites)] / len(lit)
        return float(whites[np.argmin(np.log(gammas) + _CLIPPING_COST * clipped)])

    def _curve(self, shares: Floats, gamma: float) -> Floats:
        return with_toe(shares, gamma) if self.keeps_colour else shares ** (1 / gamma)

    def _gamma_for(self, share: float, wanted: float) -> float:
        gammas = np.linspace(1, SKY_GAMMA, 61)
        results = [self._curve(np.array(min(share, 0.999)), each) for each in gammas]
        return float(np.interp(wanted, results, gammas))


def is_linear(picture: Picture) -> bool:
    """An array has no profile, and is spared the loading of all the formats."""
    if picture.metadata.icc is None:
        return False
    from mapdiffuse._files.colour import light

    return light.is_linear(picture)
