"""Choosing the screen's black, white and gamma, on the 0-1 scale."""

from __future__ import annotations

import math
from weakref import WeakKeyDictionary

import numpy as np

from mapdiffuse._analysis.analysis import PLAIN, Analysis
from mapdiffuse._analysis.sky import is_sky, under_sky
from mapdiffuse._analysis.stack.stack import StackedAnalysis
from mapdiffuse._base.arrays import Planes
from mapdiffuse._recipe.recipe import Recipe

Tones = tuple[float, float, float]

UNCHANGED: Tones = (0.0, 1.0, 1.0)
EXPOSED = (0.38, 0.62)  # where the median of a picture may lie
GAMMAS = (0.7, 2.4)
SKY = 0.16  # where the median of a night sky is put
SKY_GAMMA = 4.0
_OF_STACKS: WeakKeyDictionary[Analysis, Tones] = WeakKeyDictionary()


def opening_tones(analysis: Analysis, recipe: Recipe) -> Tones:
    """A stated range says what the user wants to see, and needs no help."""
    if recipe.range or analysis.source.pixels.dtype == np.uint8:
        return UNCHANGED
    if not isinstance(analysis, StackedAnalysis):
        return screen_stretch(analysis)
    keys = analysis.stack.keys(analysis.source.index)
    if keys[0] not in _OF_STACKS:
        _OF_STACKS[keys[0]] = _shared_stretch(keys)
    return _OF_STACKS[keys[0]]


def _shared_stretch(keys: list[StackedAnalysis]) -> Tones:
    """One for all planes of a channel, so that the screen does not flicker. Blank ones abstain."""
    shown = [each for each in keys if each.overview.size and np.ptp(each.overview)] or keys
    lows, highs, gammas = zip(*map(screen_stretch, shown), strict=True)
    return min(lows), max(highs), float(np.median(gammas))


def screen_stretch(analysis: Analysis) -> Tones:
    """What shows deep data well. Finished pictures, and those that use their range, need none."""
    source, values = analysis.source, _without_outliers(analysis, analysis.overview)
    picture = source.picture
    if source.pixels.dtype == np.uint8 or picture.colour in ("cmyk", "lab") or not values.size:
        return UNCHANGED
    if picture.window is not None:
        low, high = sorted(source.from_own(picture.window).tolist())
        return (low, high, 1.0) if high - low > 1e-7 else UNCHANGED
    if picture.format == "RAW":  # developed with room for its highlights
        return _exposed(values)
    if picture.metadata.icc is None and _is_sky(analysis, values):
        return _for_sky(values)
    low, high = np.percentile(values, (0.1, 99.9)).tolist()
    if high - low > 0.45:
        return UNCHANGED
    dark, middle, light = np.percentile(values, (16, 50, 84)).tolist()
    if source.quantum < (spread := (light - dark) / 2) < 1.25 * analysis.rough_noise:
        # Nearly all is the noise of an even background, which should look dark.
        return middle - 1.5 * spread, max(high, middle + 6 * spread), 1.0
    if picture.colour == "rgb" and low > 0:  # raising black would oversaturate the colours
        low = 0.0
    if high - low <= 1e-7:  # a few photons on nothing
        low, high = float(values.min()), float(values.max())
    return (low, high, 1.0) if high - low > 1e-7 else UNCHANGED


def plane_contrast(analysis: Analysis, gamma: float) -> tuple[float, float]:
    """Black and white for this plane alone, under a stretch that has this ``gamma``."""
    values = _without_outliers(analysis, analysis.overview)
    if not values.size:
        return UNCHANGED[:2]
    low, high = np.percentile(values, (0.3, 99.7)).tolist()
    if high - low <= 1e-7:
        return float(values.min()), float(values.max())
    if gamma > 1:  # which would lift the background too far if white came down to it
        sky = float(np.median(values))
        high = max(high, low + (sky - low) / EXPOSED[0] ** gamma)
    return low, high


def _without_outliers(analysis: Analysis, values: Planes) -> Planes:
    if not values.size or analysis.inspection(PLAIN).findings.outliers == "none":
        return values
    return values.clip(*analysis.inspection(PLAIN).extremes_of_data)


def _exposed(values: Planes) -> Tones:
    white = float(np.percentile(values.max(axis=0), 99.7))
    if white < 1e-7:
        return UNCHANGED
    middle = float(np.median(values.mean(axis=0))) / white
    return 0.0, white, round(exposing_gamma(middle, *EXPOSED), 2)


def _is_sky(analysis: Analysis, values: Planes) -> bool:
    low, sky = np.percentile(values.mean(axis=0), (5, 50)).tolist()
    if sky - low <= analysis.source.quantum:
        return False
    brightness = _without_outliers(analysis, analysis.miniature()).mean(axis=0)
    return is_sky(brightness, 2 * analysis.rough_noise, 0.12)


def _for_sky(values: Planes) -> Tones:
    sky = float(np.median(values.mean(axis=0)))
    white = float(np.percentile(values.max(axis=0), 99.95))
    # A steep curve turns the least ripple at black into blotches, so black lies below the sky.
    black = min(under_sky(values), sky - SKY**SKY_GAMMA * (white - sky))
    gamma = _gamma_for((sky - black) / (white - black), SKY)
    return black, white, round(float(np.clip(gamma, 1, SKY_GAMMA)), 2)


def exposing_gamma(level: float, lowest: float, highest: float) -> float:
    """The mildest that brings ``level`` between the two, within the usual gammas."""
    return float(np.clip(_gamma_for(level, min(max(level, lowest), highest)), *GAMMAS))


def _gamma_for(level: float, wanted: float) -> float:
    return math.log(min(max(level, 1e-6), 0.999)) / math.log(wanted)
