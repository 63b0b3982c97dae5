"""Choosing black, white and gamma on the 0-1 scale: for the screen, and for a cleaned picture."""

from __future__ import annotations

import math

import numpy as np

from mapdiffuse._analysis.analysis import PLAIN, Analysis
from mapdiffuse._base.arrays import Planes

Tones = tuple[float, float, float]

UNCHANGED: Tones = (0.0, 1.0, 1.0)
_EXPOSED = (0.38, 0.62)  # where the median of a picture may lie
_EXPOSED_LIGHT = (0.12, 0.34)  # the same before the sRGB curve
_SKY = 0.16  # where that of a night sky is put
_GAMMAS = (0.7, 2.4)
_SKY_GAMMA = 4.0


def screen_stretch(analysis: Analysis) -> Tones:
    """What shows deep data well. Finished pictures, and those that use their range, need none."""
    source, values = analysis.source, _without_outliers(analysis)
    picture = source.picture
    if source.pixels.dtype == np.uint8 or picture.colour in ("cmyk", "lab") or not values.size:
        return UNCHANGED
    if picture.window is not None:
        low, high = sorted(source.from_own(picture.window).tolist())
        return (low, high, 1.0) if high - low > 1e-7 else UNCHANGED
    if picture.format == "RAW":  # developed with room for its highlights
        return _exposed(values, 0.0)
    if picture.metadata.icc is None and _is_sky(values, source.quantum, 0.12):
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


def auto_tones(cleaned: Planes) -> Tones:
    """For ``(channels, count)`` valid values that are free of noise."""
    if not cleaned.size or float(np.ptp(cleaned)) < 1e-7:
        return UNCHANGED
    if _is_sky(cleaned, 0, 0.2):
        return _for_sky(cleaned)
    # Between the darkest channel and the brightness, so that the shadows keep their hue.
    black = float(np.percentile((cleaned.min(axis=0) + cleaned.mean(axis=0)) / 2, 0.3))
    return _exposed(cleaned, black)


def auto_exposure(cleaned: Planes) -> Tones:
    """The same for linear light, which is shown through a curve anyway and needs only a white."""
    if not cleaned.size or (middle := float(np.median(cleaned.mean(axis=0)))) < 1e-7:
        return UNCHANGED
    white = float(np.percentile(cleaned.max(axis=0), 99.7))
    return 0.0, min(max(white, middle / _EXPOSED_LIGHT[1]), middle / _EXPOSED_LIGHT[0]), 1.0


def _without_outliers(analysis: Analysis) -> Planes:
    values = analysis.overview
    if not values.size or analysis.inspection(PLAIN).findings.outliers == "none":
        return values
    return values.clip(*analysis.inspection(PLAIN).extremes_of_data)


def _exposed(values: Planes, black: float) -> Tones:
    white = float(np.percentile(values.max(axis=0), 99.7))
    if white - black < 1e-7:
        return UNCHANGED
    middle = (float(np.median(values.mean(axis=0))) - black) / (white - black)
    gamma = _gamma_for(middle, float(np.clip(middle, *_EXPOSED)))
    return black, white, round(float(np.clip(gamma, *_GAMMAS)), 2)


def _is_sky(values: Planes, quantum: float, unevenness: float) -> bool:
    """Whether nearly all is an even background, under a few far brighter points."""
    low, sky, most, peak = np.percentile(values.mean(axis=0), (5, 50, 85, 99.9)).tolist()
    return sky - low > quantum and most - low < unevenness * (peak - sky)


def _for_sky(values: Planes) -> Tones:
    low, sky = np.percentile(values.mean(axis=0), (2, 50)).tolist()
    white = float(np.percentile(values.max(axis=0), 99.95))
    # A steep curve turns the least ripple at black into blotches, so black lies below the sky.
    black = min(low - 0.5 * (sky - low), sky - _SKY**_SKY_GAMMA * (white - sky))
    gamma = _gamma_for((sky - black) / (white - black), _SKY)
    return black, white, round(float(np.clip(gamma, 1, _SKY_GAMMA)), 2)


def _gamma_for(level: float, wanted: float) -> float:
    return math.log(min(max(level, 1e-6), 0.999)) / math.log(wanted)
