"""Which stored values count as black and white."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.errors import ImageError
from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._image.gaps import colour_channels, missing
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import remembered

_SUBSAMPLE = 48  # rows and columns read to tell 0-1 data from other floats
_OUTLIER = 1e4  # beyond this many typical spans, a value is a marker and not a measurement
_VAST = 1e290  # leaves room to multiply by a range, and to divide by it
_WHOLE = 2**53  # up to which a float holds every whole number
_STEPS = 2**16  # that the values' span must keep once they are floats
_FINEST = 1e-5  # of its level: the span that the solve's floats still resolve on the 0-1 scale


def workable(low: float, high: float) -> tuple[float, float]:
    """The nearest range whose ends, length and inverse length are all finite."""
    low, high = (min(max(end, -_VAST), _VAST) for end in (low, high))
    return low, max(high, low + 1 / _VAST, math.nextafter(low, math.inf))


def is_workable(low: float, high: float) -> bool:
    return workable(low, high) == (low, high)


def check_magnitude(picture: Picture, value_range: tuple[float, float]) -> None:
    """Refuse values that the arithmetic would lose, given the range that was found for them."""
    dtype, size = picture.pixels.dtype, max(map(abs, value_range))
    if dtype.kind != "f" and dtype.itemsize == 8 and size > _WHOLE:
        some = _some_values(picture)
        if some.size and 0 < int(some[-1]) - int(some[0]) < _STEPS * math.ulp(size):
            raise ImageError(
                f"the values differ too little for whole numbers as large as {size:.3g}; subtract "
                "the smallest from all"
            )
    if size < _VAST and value_range[1] - value_range[0] > 2 / _VAST:
        return
    low, high = default_range(picture)
    if (size := max(-low, high)) > _VAST:
        raise ImageError(
            f"values as large as {size:.3g} cannot be worked with; divide the image by a large "
            "number, or if they mark gaps, give them as the no-data value"
        )
    if high - low < 1 / _VAST:
        raise ImageError(
            f"values that differ by only {high - low:.3g} cannot be worked with; multiply the "
            "image by a large number"
        )


def default_range(
    picture: Picture, progress: Callable[[float], None] | None = None
) -> tuple[float, float]:
    """The range of stored values, from the file's word, else from the type and the data.

    One range serves a whole stack, so that a tone curve treats every plane alike. A lazy stack is
    read for it only once, during which ``progress`` is told the share that is done.
    """
    reading = picture.value_range, picture.colour, picture.alpha, picture.nodata, picture.fills
    key = "range", repr(reading), picture.metadata.icc is None  # NaN equals itself only as text
    return remembered(picture.pixels, key, lambda: _found_range(picture, progress))


def _found_range(picture: Picture, progress: Callable[[float], None] | None) -> tuple[float, float]:
    dtype = picture.pixels.dtype
    if picture.value_range is not None:
        return picture.value_range
    if dtype == np.uint8:
        return 0.0, 255.0
    if dtype == np.uint16:
        return 0.0, _sensor_white(picture, progress)
    subsample = _some_values(picture).astype(np.float64)
    # Maps of density or of a statistic have no black, and often lie within ±1 by chance.
    if dtype.kind == "f" and picture.format not in ("NIfTI", "MRC") and _is_unit_scale(subsample):
        return 0.0, 1.0
    low, high = _extremes(picture, progress)
    if subsample.size:
        typical_low, typical_high = _percentiles(subsample)
        reach = _OUTLIER * (typical_high - typical_low)
        if reach > 0:
            low = low if low > typical_low - reach else float(typical_low)
            high = high if high < typical_high + reach else float(typical_high)
    # Zero stays black unless the data ride on an offset that would cost them their precision.
    if 0 < low <= 0.99 * high or 0 < low == high:
        low = 0.0
    return (low, high) if high > low else (low, low + max(1.0, abs(low)))


def _sensor_white(picture: Picture, progress: Callable[[float], None] | None) -> float:
    """The largest value of the sensor whose data a 16-bit file seems to hold."""
    if picture.metadata.icc is not None or picture.colour in ("cmyk", "lab"):
        return 65535.0
    # A colour picture that reaches only a quarter of the way is more likely dark than 14-bit.
    depths = (12, 16) if picture.colour == "rgb" else (10, 12, 14, 16)
    peak = _extremes(picture, progress, enough=2 ** depths[-2])[1]
    return next(2.0**bits - 1 for bits in depths if peak < 2**bits)


def _valid_values(picture: Picture, pixels: NDArray[Any]) -> NDArray[Any]:
    values, gaps = colour_channels(picture, pixels), missing(picture, pixels)
    return values if gaps is None else values[~gaps]


def _some_values(picture: Picture) -> NDArray[Any]:
    """A few thousand valid values from all over the picture, in order."""
    # Odd steps do not lock on to a mosaic or another even pattern.
    stack = tuple(slice(None, None, size // 8 + 1) for size in picture.stack_shape)
    rows, columns = picture.height // _SUBSAMPLE | 1, picture.width // _SUBSAMPLE | 1
    pixels = picture.pixels[(*stack, slice(None, None, rows), slice(None, None, columns))]
    return np.sort(_valid_values(picture, pixels), axis=None)


def _percentiles(ordered: NDArray[np.float64]) -> tuple[float, float]:
    return float(ordered[ordered.size // 100]), float(ordered[-1 - ordered.size // 100])


def _is_unit_scale(ordered: NDArray[np.float64]) -> bool:
    """Whether floats are 0-1 data, which noise may have pushed some way past either end."""
    if not ordered.size:
        return False
    low, high = _percentiles(ordered)
    is_ripple = low < high and float(ordered[-1]) - float(ordered[0]) < _FINEST * high
    return low > -0.6 and 1 / 255 < high < 1.75 and not is_ripple


def _extremes(
    picture: Picture, progress: Callable[[float], None] | None, enough: float = math.inf
) -> tuple[float, float]:
    """The search ends at the first plane with a value as high as ``enough``."""
    low, high = math.inf, -math.inf
    bounds = Box(0, 0, picture.width, picture.height)
    strips = tiles(bounds, picture.width, max(1, 2**20 // picture.width))
    for number, index in enumerate(np.ndindex(picture.stack_shape)):
        if high >= enough:
            break
        if progress is not None:
            progress(number / math.prod(picture.stack_shape))
        plane = picture.pixels[index]
        for strip in strips:
            values = _valid_values(picture, plane[strip.slices])
            if values.size:
                low, high = min(low, float(values.min())), max(high, float(values.max()))
    return (low, high) if low <= high else (0.0, 1.0)
