"""A result in another sample type than its source, rounded once from the solver's values."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mapdiffuse._base.arrays import Floats, Pixels, Planes
from mapdiffuse._image.gaps import colour_channels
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
        self._measures = keeps_units and _is_measurement(picture, (low, high))
        self._nodata = picture.nodata
        self._gain, self._offset = 1.0, 0.0
        self._lost_fills: list[float] = []
        if self.dtype.kind == "f":
            self._opaque, self._ends = 1.0, (0.0, 1.0)
            if self._measures:
                self._gain, self._offset = _unit_line(picture, low, high)
                self._ends = self._moved((low, high))
            if self._nodata is not None:
                marker = self._nodata * self._gain + self._offset
                self._nodata = float(np.float32(np.clip(marker, -_LARGEST, _LARGEST)))
        else:
            self._opaque = float(np.iinfo(self.dtype).max)
            # Fills that would be clipped, or rounded to one level with data, become no-data.
            merges = picture.pixels.dtype.kind == "f" or high - low > self._opaque
            self._lost_fills = [
                x for x in picture.fills if not low <= x <= high or (merges and x != high)
            ]
            self._nodata = 0.0 if self._lost_fills or _may_have_gaps(picture) else None
            self._ends = float(self._nodata is not None), self._opaque  # zero is kept for gaps
        if not (self._measures and self.dtype.kind == "f"):
            self._gain = (self._ends[1] - self._ends[0]) / (high - low)
            self._offset = self._ends[0] - low * self._gain

    def convert(self, exact: Floats, dither: Planes | None = None) -> Pixels:
        """From unrounded stored values with an alpha of 0 to 1, which it overwrites."""
        picture = self._picture
        values = colour_channels(picture, exact)
        lost, marked = ~np.isfinite(values), values == picture.nodata
        marked |= np.isin(values, self._lost_fills)
        far = np.isin(values, picture.fills) if self.dtype.kind == "f" else None
        fills = values[far] if far is not None else None
        if picture.pixels.dtype.kind != "f":
            np.clip(values, *_limits(picture), out=values)
        values *= self._gain
        values += self._offset * (exact[..., -1:] if picture.alpha == "premultiplied" else 1)
        if self.dtype.kind == "f":
            if not self._keeps_units:
                values[far] = fills
            elif self._measures and fills is not None:  # also those beyond the stated range
                values[far] = fills * self._gain + self._offset
            np.clip(values, -_LARGEST, _LARGEST, out=values, where=~lost)
            if self._nodata is not None:  # a measurement must not turn into no-data
                values[values.astype(self.dtype) == self._nodata] = _beside(self._nodata)
        else:
            if dither is not None:
                values += np.moveaxis(dither, 0, -1)
            np.clip(values, *self._ends, out=values)
            marked |= lost
        if self._nodata is not None:
            values[marked] = self._nodata
        if picture.alpha != "none":
            exact[..., -1] = np.clip(np.nan_to_num(exact[..., -1]), 0, 1) * self._opaque
        return (exact if self.dtype.kind == "f" else np.rint(exact)).astype(self.dtype)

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
        self._depth, self._encode = depth, encode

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
            for marker in (self.picture.nodata, *self.picture.fills):
                if marker is not None:  # it may differ once widened
                    widened[stored == marker] = marker
            return self._depth.convert(
                super().render(exact, change, tone, positive=positive), dither
            )

    def rounded(self, levels: Planes) -> Floats:
        if self._depth.dtype.kind == "f":
            return levels
        steps = float(np.iinfo(self._depth.dtype).max)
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


def _beside(marker: float) -> float:
    """A float that GDAL, which allows for rounding, does not take for this one."""
    return marker * (1 - 1e-5) if marker else 1e-30


def _is_measurement(picture: Picture, value_range: tuple[float, float]) -> bool:
    """Whether the numbers mean more than a place between black and white."""
    if picture.rescale != (1, 0) or picture.nodata is not None or picture.colour == "bands":
        return True
    if picture.format in ("NIfTI", "MRC") and picture.colour == "grey":
        return True
    dtype = picture.pixels.dtype
    if dtype == np.uint16:
        return picture.colour == "grey" and picture.metadata.icc is None
    return dtype != np.uint8 and value_range != (0, 1)


def _may_have_gaps(picture: Picture) -> bool:
    pixels = picture.pixels
    if picture.nodata is not None or pixels.dtype.kind != "f":
        return picture.nodata is not None
    parts = (pixels[each] for each in np.ndindex(picture.stack_shape if is_lazy(pixels) else ()))
    return remembered(
        pixels, "gaps", lambda: not all(np.isfinite([x.min(), x.max()]).all() for x in parts)
    )
