"""Pictures that are a background under bright points, such as a night sky or a field of beads."""

from __future__ import annotations

import numpy as np

from mapdiffuse._base.arrays import Planes

_CELLS = 4  # along each side
_FRAME = 0.1  # of each side, where a border may lie


def is_sky(brightness: Planes, noise: float, unevenness: float) -> bool:
    """Whether nearly all of one plane, with NaN in its gaps, is even beside its brightest points.

    Any dark room is that beside its lamp. So the background must hold no more than its ``noise``,
    or else such points must lie all over it.
    """
    values = brightness[np.isfinite(brightness)]
    low, sky, most, peak = np.percentile(values, (5, 50, 85, 99.9)).tolist()
    if most - low >= unevenness * (peak - sky):
        return False
    return most - low < 2.7 * noise or most - low < unevenness * (_usual_peak(brightness) - sky)


def _usual_peak(brightness: Planes) -> float:
    """What most parts of the picture reach."""
    top, left = (int(_FRAME * size) for size in brightness.shape)
    inner = brightness[top : -top or None, left : -left or None]
    rows = np.array_split(inner, _CELLS)
    cells = (each for row in rows for each in np.array_split(row, _CELLS, axis=1))
    peaks = [np.nanmax(each) for each in cells if np.isfinite(each).any()]
    return float(np.percentile(peaks, 40)) if peaks else -np.inf


def under_sky(channels: Planes) -> float:
    """A black for ``(channels, count)`` values that cuts into the background of none of them."""
    low, sky = np.percentile(channels, (2, 50), axis=1)
    blacks = low - 0.5 * (sky - low)
    return float(blacks[sky > low].min() if np.any(sky > low) else blacks.min())
