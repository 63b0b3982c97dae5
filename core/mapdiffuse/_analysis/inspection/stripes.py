"""Offsets that whole rows or columns share, and lines that are broken."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Floats, Mask, Planes
from mapdiffuse._image.filters import blurred
from mapdiffuse._image.source import Source

_ALONG = 1024  # pixels of each line that are read
_LEAST_LINES = 16
_STRIP = 256
_GLANCE = 128
_BROKEN = 6.0  # times what is usual around it
_VISIBLE = 0.15  # of a pixel's noise: stripes show once that noise is gone


def stripe_offsets(source: Source, direction: str, period: int, flat: tuple[float, ...]) -> Planes:
    """``(channels, lines)``. Pixels with a ``flat`` value have no say."""
    pixels = _lines(source, direction)
    offsets = np.zeros((source.channels, len(pixels)), np.float32)
    pixels = pixels[:, :: pixels.shape[1] // _ALONG // period * period + 1]
    for first in range(period):
        lines = pixels[first::period]
        if len(lines) < _LEAST_LINES:
            continue
        steps = []
        for start in range(0, len(lines) - 1, _STRIP):
            part = lines[start : start + _STRIP + 1]
            planes = source.scaled(part)
            planes[np.isin(np.moveaxis(np.asarray(part), -1, 0)[: len(planes)], flat)] = np.nan
            steps.append(_shared(np.diff(planes, axis=1)))
        offsets[:, first::period] = [_offsets(each) for each in np.hstack(steps)]
    return offsets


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


def _sides(plane: Planes) -> tuple[Planes, Planes]:
    wide = np.pad(plane, ((1, 1), (0, 0)), "reflect")
    return wide[2:], wide[:-2]


def _bends(plane: Planes) -> Planes:
    return np.abs(np.nan_to_num(plane - np.add(*_sides(plane)) / 2, copy=False))


def _strays(plane: Planes, least: float, quantum: float) -> Mask:
    """The pixels that lie far outside the span of those above and below."""
    usual = blurred(np.sqrt(_bends(plane))[None], 5.0)[0] ** 2  # a line has little hold on roots
    most, sides = np.maximum(_BROKEN * usual + quantum, least), _sides(plane)
    return np.asarray((plane - np.maximum(*sides) > most) | (np.minimum(*sides) - plane > most))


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
        left, right = (_shared(half) for half in np.array_split(bends, 2, axis=1))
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


def _shared(differences: Planes) -> Floats:
    """The mean of the middle half along the last axis, or 0 where nearly all are gaps."""
    ordered, counts = np.sort(differences), np.isfinite(differences).sum(axis=-1, keepdims=True)
    ranks = np.arange(ordered.shape[-1])
    middle = (ranks >= counts // 4) & (ranks < counts - counts // 4) & (counts >= 8)
    return np.where(middle, ordered, 0).sum(axis=-1) / np.maximum(middle.sum(axis=-1), 1)


def _offsets(steps: Floats) -> Floats:
    """Split the profile of the lines into stripes and scene, given its ``steps``."""
    from scipy.fft import dct, idct
    from scipy.ndimage import gaussian_filter1d, median_filter

    profile = np.concatenate([[0], np.cumsum(steps, dtype=np.float64)])
    spread = 1.48 * np.median(np.abs(steps - median_filter(steps, 9, mode="mirror")))
    # A few strong lines come first, or they would pass for the scene.
    narrow = profile - median_filter(profile, 7, mode="nearest")
    strong = np.where(np.abs(narrow) > 4 * spread, narrow, 0)
    steps = np.diff(profile - strong)
    usual = median_filter(steps, 9, mode="mirror")
    steps = np.where(np.abs(steps - usual) > 4 * spread, usual, steps)  # an edge across the scene
    waves = dct(np.concatenate([[0], np.cumsum(steps)]), norm="ortho")
    # Stripes are as strong in coarse waves as in fine ones. What exceeds that is the scene.
    power = gaussian_filter1d(waves**2, max(len(waves) / 100, 3)) + 1e-300
    share = np.minimum(1.5 * np.median(power[len(power) // 4 :]) / power, 1)
    share[:2] = 0
    offsets = strong + idct(share * waves, norm="ortho")
    return np.asarray(offsets - offsets.mean() + strong.mean())
