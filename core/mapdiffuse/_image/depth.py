"""A result in another sample type than its source, rounded once from the solver's values."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mapdiffuse._base.arrays import Floats, Pixels, Planes
from mapdiffuse._image.gaps import colour_channels, missing
from mapdiffuse._image.kinds import has_measured_numbers
from mapdiffuse._image.markers import can_hold, step_aside
from mapdiffuse._image.metadata import DepthChange
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import is_lazy, remembered
from mapdiffuse._image.source import Source

DEPTHS = {"8": "uint8", "16": "uint16", "float": "float32"}
_LARGEST_LEAD = 64  # spans by which values may lie off zero before floats lose their levels
_LARGEST = float(np.finfo(np.float32).max)


class Depth:
    """The straight line from a picture's stored values to those of another type.

    Black to white fills an integer type. As floats, a photograph runs from 0 to 1 and a
    measurement is in its own units, since not all programs apply a slope to floats. As integers,
    a measurement's slope and intercept follow, unless a tone curve has left it no units to keep.

    Gaps stay off that line. ``marks`` has the value that each of their markers gets, which is its
    own if the type can hold it.
    """

    def __init__(
        self,
        picture: Picture,
        value_range: tuple[float, float],
        dtype: np.dtype[Any],
        keeps_units: bool = True,
    ) -> None:
        self.dtype, self._keeps_units = dtype, keeps_units
        self._picture, self._range = picture, value_range
        low, high = _limits(picture) if picture.pixels.dtype == np.uint8 else value_range
        self._measures = keeps_units and has_measured_numbers(picture, (low, high))
        self._gain, self._offset = 1.0, 0.0
        # A fill that was only found, and is white, may be blown light. So it stays white.
        whites = {high} & set(picture.fills[picture.stated_fills :])
        fills = [x for x in picture.fills if x not in whites and can_hold(picture.pixels.dtype, x)]
        declared = [] if picture.nodata is None else [picture.nodata]
        self._nodata: float | None
        if self.dtype.kind == "f":
            self._opaque, self._ends = 1.0, (0.0, 1.0)
            if self._measures:
                self._gain, self._offset = _unit_line(picture, low, high)
                self._ends = self._moved((low, high))
            self.marks = {x: _as_float(dtype, x * self._gain + self._offset) for x in fills}
            self.marks |= dict.fromkeys(whites, self._ends[1])
            self.marks |= {x: _as_float(dtype, x) for x in declared}
            self._nodata = self.marks[declared[0]] if declared else None
        else:
            self._opaque = float(np.iinfo(self.dtype).max)
            markers = declared + fills + [math.nan] * _has_nan(picture)
            spare = float(markers[0]) if markers and can_hold(dtype, markers[0]) else 0.0
            self.marks = dict.fromkeys(whites, self._opaque)
            self.marks |= {x: x if can_hold(dtype, x) else spare for x in markers}
            self._nodata, taken = spare if markers else None, self.marks.values()
            self._ends = float(0 in taken), self._opaque - (self._opaque in taken)
        if not (self._measures and self.dtype.kind == "f"):
            self._gain = (self._ends[1] - self._ends[0]) / (high - low)
            self._offset = self._ends[0] - low * self._gain

    def convert(self, exact: Floats, dither: Planes | None = None) -> Pixels:
        """From unrounded stored values with an alpha of 0 to 1, which it overwrites."""
        picture = self._picture
        values = colour_channels(picture, exact)
        lost = ~np.isfinite(values)
        gaps = [(values == old, new) for old, new in self.marks.items()]
        if picture.pixels.dtype.kind != "f":
            np.clip(values, *_limits(picture), out=values)
        values *= self._gain
        values += self._offset * (exact[..., -1:] if picture.alpha == "premultiplied" else 1)
        if self.dtype.kind == "f":
            largest = float(np.finfo(self.dtype).max)
            np.clip(values, -largest, largest, out=values, where=~lost)
        else:
            if dither is not None:
                values += np.moveaxis(dither, 0, -1)
            np.clip(values, *self._ends, out=values)
            gaps.append((lost, self._nodata or 0))
        if picture.alpha != "none":
            exact[..., -1] = np.clip(np.nan_to_num(exact[..., -1]), 0, 1) * self._opaque
        result = (exact if self.dtype.kind == "f" else np.rint(exact)).astype(self.dtype)
        values = colour_channels(picture, result)
        step_aside(values, self.marks.values(), sum(self._ends) / 2)
        for where, marker in gaps:
            values[where] = marker
        return result

    def changed_marks(self) -> dict[float, float]:
        """Those whose gaps get another value, other than by taking on their own units."""
        in_units = self._measures and self.dtype.kind == "f"
        return {
            old: new
            for old, new in self.marks.items()
            if not (_alike(new, old) or (in_units and _alike(new, self._moved((old, old))[0])))
        }

    def describe(self, result: Picture) -> Picture:
        """``result``, whose pixels are converted, with all that describes them to match."""
        (slope, intercept), window = result.rescale, result.window
        if self._measures:
            slope, intercept = slope / self._gain, intercept - slope / self._gain * self._offset
        elif not self._keeps_units:
            slope, intercept, window = 1.0, 0.0, None
        elif window is not None:
            window = self._moved(window)
        keeps_units = self._measures or (self._gain, self._offset) == (1, 0)
        change = DepthChange(self.dtype, self._gain, self._offset, (slope, intercept), keeps_units)
        return replace(
            result,
            nodata=self._nodata,
            value_range=self._moved(self._range) if self.dtype.kind == "f" else self._ends,
            rescale=(slope, intercept),
            window=window,
            metadata=result.metadata.at_depth(change),
        )

    def _moved(self, pair: tuple[float, float]) -> tuple[float, float]:
        return pair[0] * self._gain + self._offset, pair[1] * self._gain + self._offset


class DepthSource(Source):
    """Reads like any source, so the solve is the very same, and renders at another depth."""

    def __init__(
        self, source: Source, depth: Depth, encode: Callable[[Floats], Floats] | None = None
    ) -> None:
        """``encode`` is a curve that follows the tone curve."""
        super().__init__(source.picture, source.range, source.index)
        self.depth, self._encode = depth, encode

    def render(
        self,
        pixels: Pixels,
        change: Planes,
        tone: Callable[[Floats], Floats] | None,
        *,
        positive: bool = False,
        dither: Planes | None = None,
    ) -> Pixels:
        tone = _chained(tone, self._encode) if self._encode else tone
        exact = pixels.astype(np.float64)
        if self.picture.alpha != "none":
            exact[..., -1] = self.opacity(pixels)
        with np.errstate(all="ignore"):  # the gaps hold anything
            stored, widened = (colour_channels(self.picture, each) for each in (pixels, exact))
            for marker in self._markers:  # it may differ once widened
                widened[stored == marker] = marker
            result = self.depth.convert(
                super().render(exact, change, tone, positive=positive), dither
            )
        if result.dtype == pixels.dtype:
            self._restore_hidden(result, pixels, change)
        return result

    def _restore_hidden(self, result: Pixels, pixels: Pixels, change: Planes) -> None:
        """Put back the alpha, and whatever is transparent or masked and was not made up."""
        picture = replace(self.picture, nodata=None, fills=())
        result[..., self.channels :] = np.asarray(pixels)[..., self.channels :]
        if (hidden := missing(picture, pixels)) is not None:
            hidden &= (change == 0).transpose(1, 2, 0)
            colour_channels(picture, result)[hidden] = colour_channels(picture, pixels)[hidden]

    def rounded(self, levels: Planes) -> Floats:
        if self.depth.dtype.kind == "f":
            return levels
        steps = float(np.iinfo(self.depth.dtype).max)
        return np.rint(levels * steps) / steps


def _chained(
    first: Callable[[Floats], Floats] | None, second: Callable[[Floats], Floats]
) -> Callable[[Floats], Floats]:
    return second if first is None else lambda values: second(first(values))


def _limits(picture: Picture) -> tuple[float, float]:
    limits = np.iinfo(picture.pixels.dtype)
    return picture.value_range or (float(limits.min), float(limits.max))


def _unit_line(picture: Picture, low: float, high: float) -> tuple[float, float]:
    """The picture's slope and intercept, if floats can take them with black still lowest."""
    slope, intercept = picture.rescale
    span = slope * (high - low)
    fits = 1 / _LARGEST < span < _LARGEST / _LARGEST_LEAD and abs(intercept) < _LARGEST_LEAD * span
    return (slope, intercept) if fits and picture.alpha != "premultiplied" else (1.0, 0.0)


def _as_float(dtype: np.dtype[Any], value: float) -> float:
    """The nearest value of a float type."""
    largest = float(np.finfo(dtype).max)
    return float(dtype.type(value if can_hold(dtype, value) else math.copysign(largest, value)))


def _alike(one: float, other: float) -> bool:
    """But for the rounding of floats."""
    return math.isclose(one, other, rel_tol=1e-6) or (math.isnan(one) and math.isnan(other))


def _has_nan(picture: Picture) -> bool:
    pixels = picture.pixels
    if pixels.dtype.kind != "f":
        return False
    parts = (pixels[each] for each in np.ndindex(picture.stack_shape if is_lazy(pixels) else ()))
    return remembered(
        pixels, "gaps", lambda: not all(np.isfinite([x.min(), x.max()]).all() for x in parts)
    )
