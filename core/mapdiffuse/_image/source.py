"""One plane of a picture, converted to the 0-1 scale on the way in and back on the way out."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mapdiffuse._base.arrays import Floats, Mask, Pixels, Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.limits import make_room
from mapdiffuse._image.gaps import colour_channels, either, missing
from mapdiffuse._image.markers import step_aside
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.ranges import default_range, workable

_FAR = 1e9  # values this far outside 0-1 are held there, so that their squares stay finite
_MOST_NOISE = 1e6
_LEAST_KEPT = 1e-3  # of a positive value


def stored_range(
    picture: Picture,
    own: tuple[float, float] | None,
    progress: Callable[[float], None] | None = None,
) -> tuple[float, float]:
    """The stored values for a range given in the image's own units, or the default range."""
    if own is None:
        return workable(*default_range(picture, progress))
    slope, intercept = picture.rescale
    return workable(*sorted((value - intercept) / slope for value in own))


class Source:
    """The only place that knows about types, units, alpha and no-data. Safe on any thread."""

    def __init__(
        self,
        picture: Picture,
        value_range: tuple[float, float],
        index: tuple[int, ...] = (),
        holds: bool = True,
    ) -> None:
        """Unless it ``holds`` its plane, that of a streamed stack is fetched for every use."""
        make_room()
        self.picture = picture
        self.range = value_range
        self.index = index
        self._pixels: Pixels | None = picture.pixels[index] if holds else None
        self.bounds = Box(0, 0, picture.width, picture.height)
        self.channels = picture.channels - (picture.alpha != "none")
        low, high = value_range
        dark_is_high = picture.inverted or picture.colour == "cmyk"
        self._black, self._span = (high, low - high) if dark_is_high else (low, high - low)
        masked = isinstance(picture.pixels, np.ma.MaskedArray)
        self._markers = [x for x in (picture.nodata, *picture.fills) if x is not None]
        self._marked = picture.alpha != "none" or bool(self._markers) or masked
        dtype = picture.pixels.dtype
        fits = (dtype.itemsize <= 2 or dtype == np.float32) and 1e-30 < high - low < 1e30
        # Integers need no look at their values, unless a stated range is tiny or far from them.
        reach = 256.0**dtype.itemsize + abs(self._black)
        self._tame = dtype.kind != "f" and reach <= _FAR * (high - low)
        self._exact = np.dtype(np.float32 if fits else np.float64)

    def released(self) -> Source:
        """The same, but it does not hold its plane."""
        other = copy.copy(self)
        other._pixels = None
        return other

    @property
    def pixels(self) -> Pixels:
        return self.picture.pixels[self.index] if self._pixels is None else self._pixels

    @property
    def unit(self) -> float:
        """The size of the whole 0-1 scale in the image's own units."""
        return abs(self._span * self.picture.rescale[0])

    @property
    def quantum(self) -> float:
        """The step between two stored values on the 0-1 scale, or 0 for floats."""
        return 0.0 if self.picture.pixels.dtype.kind == "f" else min(1 / abs(self._span), _FAR)

    @property
    def no_signal(self) -> tuple[float, float]:
        """Where the image's own zero lies on the 0-1 scale, and 1 or −1 for the way up from it."""
        return float(self.from_own(0)), float(np.sign(self._span * self.picture.rescale[0]))

    def rounded(self, levels: Planes) -> Floats:
        """``levels`` as near as the result's type can hold them."""
        if not self.quantum:
            return levels
        stored = np.rint(levels.astype(np.float64) * self._span + self._black)
        return (stored - self._black) / self._span

    def to_own(self, levels: ArrayLike) -> NDArray[np.float64]:
        slope, intercept = self.picture.rescale
        return (np.asarray(levels, np.float64) * self._span + self._black) * slope + intercept

    def noise_from_own(self, noise: float) -> float:
        """A size of noise in the image's own units, on the 0-1 scale."""
        return min(noise / self.unit, _MOST_NOISE)

    def from_own(self, values: ArrayLike) -> NDArray[np.float64]:
        slope, intercept = self.picture.rescale
        with np.errstate(over="ignore"):
            stored = (np.asarray(values, np.float64) - intercept) / slope
            return np.clip((stored - self._black) / self._span, -_FAR, _FAR)

    def read(self, box: Box, step: int = 1) -> Planes:
        """The colour channels of every ``step``-th pixel in ``box``, with NaN in the gaps."""
        return self.scaled(self.pixels[box.slices][::step, ::step])

    def scaled(self, pixels: Pixels) -> Planes:
        """Any pixels of this picture's kind on the 0-1 scale, with NaN in the gaps."""
        with np.errstate(all="ignore"):
            values = self._planar(pixels)
            if (self._black, self._span) != (0, 1):
                values -= self._black
                values *= 1 / self._span
            tame = self._tame or _within(values, _FAR)
            if not tame:
                np.clip(values, -_FAR, _FAR, out=values)
        planes = values.astype(np.float32, copy=False)
        if (self._marked or not tame) and (gaps := missing(self.picture, pixels)) is not None:
            planes[gaps.transpose(2, 0, 1)] = np.nan
        return planes

    def changed(self, pixels: Pixels, change: Planes) -> Planes:
        """The same with a ``change``, which in a gap is the value that was made up."""
        planes = self.scaled(pixels)
        planes[np.isnan(planes) & (change != 0)] = 0
        planes += change
        return planes

    def opacity(self, pixels: Pixels) -> Floats:
        """The alpha channel from 0 to 1."""
        dtype = pixels.dtype
        full = (
            1.0 if dtype.kind == "f" else (self.picture.value_range or (0, np.iinfo(dtype).max))[1]
        )
        return pixels[..., -1].astype(np.float32) / np.float32(full)

    def render(
        self,
        pixels: Pixels,
        change: Planes,
        tone: Callable[[Floats], Floats] | None,
        *,
        positive: bool = False,
        dither: Planes | None = None,
    ) -> Pixels:
        """Add ``change`` to ``pixels``, apply the tone curve and round, once.

        The change is added to the stored values and not to their float32 copies, so a pixel that
        the solve left alone comes back exactly, whatever its type. If ``positive``, no value
        crosses zero. ``dither`` is added before rounding, in steps of the result. In a gap, any
        change but 0 is the value that was made up for it.
        """
        gaps = missing(self.picture, pixels)
        inpainted = None if gaps is None else gaps & (change != 0).transpose(1, 2, 0)
        with np.errstate(all="ignore"):  # the gaps hold anything, and are restored below
            values = self._planar(pixels)
            if inpainted is not None:
                values[inpainted.transpose(2, 0, 1)] = self._black
            least = np.where(values < 0, -np.inf, _LEAST_KEPT * values) if positive else None
            values += change if self._span == 1 else change * self._exact.type(self._span)
            if least is not None:
                np.maximum(values, least, out=values)
            if tone is not None:
                if gaps is not None and inpainted is not None:  # a curve may mix the channels
                    values[(gaps & ~inpainted).transpose(2, 0, 1)] = np.nan
                toned = values[:1] if self.picture.colour == "lab" else values
                toned[...] = tone((toned - self._black) / self._span) * self._span + self._black
            if self.picture.alpha == "premultiplied":
                values *= self.opacity(pixels)
            if dither is not None and pixels.dtype.kind != "f":
                values += dither
            result = np.empty(pixels.shape, pixels.dtype)
            result[..., self.channels :] = pixels[..., self.channels :]
            colour = colour_channels(self.picture, result)
            for channel, plane in enumerate(self._saturated(values, pixels.dtype)):
                colour[..., channel] = plane  # far faster than one transposed copy
        if gaps is not None and inpainted is not None:
            gaps &= ~inpainted
        # Elsewhere, a value that has landed on a marker can go back to what it was.
        if (new := inpainted if tone is None else True) is not None:
            step_aside(colour, self._markers, sum(self.range) / 2, new)
        unchanged = self._unchanged(pixels, result, gaps, change if tone is None else None)
        if unchanged is not None:
            np.copyto(colour, colour_channels(self.picture, pixels), where=unchanged)
        return result

    def _planar(self, pixels: Pixels) -> Floats:
        colour = colour_channels(self.picture, pixels)
        values = colour.transpose(2, 0, 1).astype(self._exact, order="C")
        if self.picture.alpha == "premultiplied":
            values /= self.opacity(pixels)
        return values

    def _saturated(self, values: Floats, dtype: np.dtype[Any]) -> Floats:
        if dtype.kind == "f":
            largest = min(float(np.finfo(dtype).max), float(np.finfo(values.dtype).max))
            return values if _within(values, largest) else np.clip(values, -largest, largest)
        low, high = float(np.iinfo(dtype).min), float(np.iinfo(dtype).max)
        if dtype.itemsize == 8:  # the largest 64-bit integers round up past the limit as floats
            high = float(np.nextafter(high, 0))
        if self.picture.value_range is not None:
            low, high = self.picture.value_range
        return np.clip(np.rint(values, out=values), low, high, out=values)

    def _unchanged(
        self, pixels: Pixels, result: Pixels, gaps: Mask | None, change: Planes | None
    ) -> NDArray[np.bool_] | None:
        """Where the original must come back, because arithmetic alone would not bring it."""
        picture, marks = self.picture, [gaps]
        if self._markers:
            marks.append(missing(picture, result))  # a measurement must not turn into no-data
        lossy = picture.alpha == "premultiplied" or picture.value_range is not None
        if change is not None and (lossy or (pixels.dtype.kind != "f" and pixels.itemsize == 8)):
            marks.append(change.transpose(1, 2, 0) == 0)
        return either(*marks)


def _within(values: Floats, limit: float) -> bool:
    """False for NaN too."""
    return bool(values.max(initial=0) <= limit and values.min(initial=0) >= -limit)
