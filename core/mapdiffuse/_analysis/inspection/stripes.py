"""Offsets and gains that whole rows or columns share, and lines that are broken."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._analysis.inspection.gains import line_gains
from mapdiffuse._analysis.inspection.offsets import line_offsets, middle_means, steps_in_parts
from mapdiffuse._base.arrays import Floats, Mask, Planes
from mapdiffuse._image.filters import blurred
from mapdiffuse._image.source import Source

_ALONG = 1024  # pixels of each line that are read
_LEAST_LINES = 16
_STRIP = 256
_RUN, _MOST_RUNS = 8, 128
_LEAST_GAIN = 0.25  # a weaker line would be mostly noise
_GLANCE = 128
_BROKEN = 6.0  # times what is usual around it
_SPREAD = 0.15  # of its height: the least that a lens gives a line's neighbours
_VISIBLE = 0.15  # of a pixel's noise: stripes show once that noise is gone


@dataclass(frozen=True, eq=False)
class Stripes:
    """A value v is too high by ``offsets + gains * v``, which are ``(channels, lines)``.

    Values from ``blown`` on were clipped, and so show no stripes.
    """

    offsets: Planes
    gains: Planes
    blown: float


def measure_stripes(
    source: Source, direction: str, period: int, flat: tuple[float, ...]
) -> Stripes:
    """Pixels with a ``flat`` value have no say."""
    pixels = _lines(source, direction)
    offsets, gains = np.zeros((2, source.channels, len(pixels)), np.float32)
    pixels = pixels[:, :: pixels.shape[1] // _ALONG // period * period + 1]
    blown = _blown(source.scaled(pixels[:: len(pixels) // _STRIP | 1]))

    def strips(lines: NDArray[np.generic], overlap: int) -> Iterator[tuple[slice, Planes]]:
        for start in range(0, len(lines) - overlap, _STRIP):
            part = slice(start, start + _STRIP + overlap)
            planes = source.scaled(lines[part])
            stored = np.moveaxis(np.asarray(lines[part]), -1, 0)[: len(planes)]
            planes[np.isin(stored, flat) | (planes >= blown)] = np.nan
            yield part, planes

    for first in range(period):
        lines = pixels[first::period]
        offset, gain = offsets[:, first::period], gains[:, first::period]
        if len(lines) < _LEAST_LINES:
            continue
        for channel, runs in enumerate(np.hstack([_runs(x) for _, x in strips(lines, 0)])):
            if (found := line_gains(runs)) is not None:
                offset[channel], gain[channel] = found / np.maximum(1 + found[1], _LEAST_GAIN)
        even = (x - gain[:, at, None] * x - offset[:, at, None] for at, x in strips(lines, 1))
        steps = np.concatenate(list(map(steps_in_parts, even)), axis=-1)
        offset += [line_offsets(*each) for each in steps]
    return Stripes(offsets, gains, blown)


def _blown(planes: Planes) -> float:
    """The highest value, if it covers an area across several lines."""
    top = np.fmax.reduce(planes, axis=None)
    at_top = planes == top
    wide = at_top[:, 4:] & at_top[:, 2:-2] & at_top[:, :-4]
    return float(top) if np.count_nonzero(wide[..., 1:] & wide[..., :-1]) > _RUN else np.inf


def _runs(planes: Planes) -> Floats:
    """The means of a few pixels along each line."""
    length = max(planes.shape[2] // _MOST_RUNS, min(_RUN, planes.shape[2]))
    whole = planes[..., : planes.shape[2] // length * length]
    return whole.reshape(*planes.shape[:2], -1, length).mean(axis=3, dtype=np.float64)


def broken_lines(source: Source, direction: str, period: int) -> Mask:
    """``(channels, lines)``: those that stray far from both neighbours for much of their way."""
    pixels = _lines(source, direction)
    broken = np.zeros((source.channels, len(pixels)), bool)
    for first in range(period):
        planes = source.scaled(pixels[first::period, :: pixels.shape[1] // _GLANCE | 1])
        if min(planes.shape[1:]) < _LEAST_LINES:
            continue
        least = 4 * float(np.median([_bends(each[:, ::3]) for each in planes]))
        broken[:, first::period] = [
            _strays(each, least, source.quantum).mean(axis=1) > 0.25 for each in planes
        ]
    return broken


def _sides(plane: Planes, far: int = 1) -> tuple[Planes, Planes]:
    wide = np.pad(plane, ((far, far), (0, 0)), "reflect")
    return wide[2 * far :], wide[: -2 * far]


def _bends(plane: Planes) -> Planes:
    return np.abs(np.nan_to_num(plane - np.add(*_sides(plane)) / 2, copy=False))


def _strays(plane: Planes, least: float, quantum: float) -> Mask:
    """The pixels that lie far outside the span of those above and below, and do not lift them."""
    usual = blurred(np.sqrt(_bends(plane))[None], 5.0)[0] ** 2  # a line has little hold on roots
    most, sides = np.maximum(_BROKEN * usual + quantum, least), _sides(plane)
    is_far = (plane - np.maximum(*sides) > most) | (np.minimum(*sides) - plane > most)
    beyond = np.add(*_sides(plane, 2)) / 2
    height, beside = plane - beyond, np.add(*sides) / 2 - beyond
    return np.asarray(is_far & ~(beside * np.sign(height) > _SPREAD * np.abs(height) + usual))


def visible_stripes(source: Source, period: int) -> str | None:
    """The direction in which the two halves of the picture agree on fine, irregular stripes.

    Or else one that has broken lines.
    """
    sizes = {}
    for direction in ("rows", "columns"):
        pixels = _lines(source, direction)[::period]
        first = max(len(pixels) // 2 - _STRIP // 2, 0)
        planes = source.scaled(pixels[first : first + _STRIP, :: pixels.shape[1] // 384 | 1])
        if min(planes.shape[1:]) < 3 * _LEAST_LINES:
            continue
        bends = np.diff(planes.mean(axis=0), 2, axis=0)
        left, right = (middle_means(half)[0] for half in np.array_split(bends, 2, axis=1))
        left, right = left - np.median(left), right - np.median(right)
        noise = np.median(np.abs(np.nan_to_num(bends)))
        # Medians, so that a horizon or a frame counts for no more than any other line.
        shared, apart = (np.median(np.abs(left + sign * right)) / 2 for sign in (1, -1))
        both = left + right  # a scene's lines are several pixels wide, and a sensor's are not
        irregular = np.mean(both[1:] * both[:-1] < 0) > 0.58
        if shared > 2 * apart and shared > _VISIBLE * noise > 0 and irregular:
            sizes[direction] = shared / noise
        elif source.pixels.dtype != np.uint8 and broken_lines(source, direction, period).any():
            sizes[direction] = 0
    return max(sizes, key=lambda direction: sizes[direction], default=None)


def _lines(source: Source, direction: str) -> NDArray[np.generic]:
    return source.pixels if direction == "rows" else source.pixels.swapaxes(0, 1)
