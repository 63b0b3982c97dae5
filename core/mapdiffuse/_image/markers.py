"""The values that mark gaps, and keeping measurements off them."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from mapdiffuse._base.arrays import Mask, Pixels

_APART = 1e-5  # GDAL allows for rounding, and takes a nearer float for the marker


def can_hold(dtype: np.dtype[Any], value: float) -> bool:
    if dtype.kind == "f":
        return not math.isfinite(value) or abs(value) <= float(np.finfo(dtype).max)
    limits = np.iinfo(dtype)
    return float(value).is_integer() and float(limits.min) <= value <= float(limits.max)


def step_aside(
    values: Pixels, markers: Collection[float], towards: float, where: Mask | bool = True
) -> None:
    """Give each of ``values`` that equals a marker the next value that is none."""
    for marker in markers:
        if math.isfinite(marker) and can_hold(values.dtype, marker):
            taken = (values == marker) & where
            if taken.any():
                values[taken] = _beside(marker, markers, towards, values.dtype)


def _beside(
    marker: float, markers: Collection[float], towards: float, dtype: np.dtype[Any]
) -> float:
    if dtype.kind == "f":
        limits = np.finfo(dtype)
        share = max(_APART, float(limits.eps))
        step = max(abs(marker) * share, float(limits.tiny), 1e-30)
    else:
        marker, step = int(marker), 1
    way = 1 if marker < towards else -1
    nearest = (marker + n * x * step for n in range(1, len(markers) + 1) for x in (way, -way))
    return next(x for x in nearest if x not in markers and can_hold(dtype, x))
