"""Planes that differ in slope, intercept or padding, as floats in their own units, and back."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from mapdiffuse._base.arrays import Pixels
from mapdiffuse._files.formats.dicom.header import Pair
from mapdiffuse._files.formats.dicom.records import HiddenUnits
from mapdiffuse._image.picture import Picture

_EXACT_STEPS = 2**20  # so many levels come back from a float32, with room for rounding


def float_type(lines: Iterable[Pair], stored: np.dtype[Any]) -> np.dtype[Any]:
    steps = max(abs(intercept / slope) for slope, intercept in lines) + 256.0**stored.itemsize
    return np.dtype("float32" if steps < _EXACT_STEPS else "float64")


def declared(picture: Picture) -> Picture:
    """Without all that it says of its stored values."""
    metadata = replace(picture.metadata, bits=None).without(HiddenUnits)
    return replace(picture, rescale=(1.0, 0.0), nodata=None, value_range=None, metadata=metadata)


def converted(pixels: Pixels, line: Pair, nodata: float | None, dtype: np.dtype[Any]) -> Pixels:
    values = pixels * np.float64(line[0]) + line[1]
    if nodata is not None:
        values[pixels == nodata] = np.nan
    with np.errstate(over="ignore"):
        return values.astype(dtype)


def are_converted(picture: Picture, stored: str) -> bool:
    return picture.pixels.dtype.kind == "f" and np.dtype(stored).kind != "f"


def levels(values: Pixels, line: Pair, nodata: float | None, dtype: str) -> Pixels:
    (slope, intercept), limits = line, np.iinfo(dtype)
    found = np.rint((values.astype(np.float64) - intercept) / slope).clip(limits.min, limits.max)
    if nodata is not None:
        found[found == nodata] += 1 if nodata < limits.max else -1
    found[~np.isfinite(values)] = nodata or 0
    return found.astype(dtype)


def fitting(values: Pixels, line: Pair, dtype: str, bits: int | None) -> Pair:
    """The file's own slope and intercept, stretched if the result has outgrown them."""
    (slope, intercept), limits, values = line, np.iinfo(dtype), values[np.isfinite(values)]
    if not values.size:
        return slope, intercept
    top = 2**bits - 1 if bits else limits.max
    low, high = sorted((float(end) - intercept) / slope for end in (values.min(), values.max()))
    # An intercept of zero must stay, as PET prescribes: nothing lies below no signal.
    if limits.min == 0 and low < -0.5 and intercept:
        intercept, high = intercept + slope * low, high - low
    if high > top + 0.5 or (limits.min and low < limits.min - 0.5):
        slope *= max(high / top, low / limits.min if limits.min else 0)
    return slope, intercept
