"""Noise that was clipped at black, which lifts the mean of the shadows above their true value."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from mapdiffuse._analysis.patches import Patches
from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._image.filters import block_means
from mapdiffuse._image.source import Source

_BUDGET = 2**18
_BLOCK = 8
_LEAST_BLOCKS = 12
_TOE = 0.15  # standard deviations; a curve would make blotches of what is this close to black
_CLEAR = 3.0  # standard deviations above black, where clipping no longer shows


def clipped_noise(source: Source) -> tuple[float, ...]:
    """The noise at black in each channel before it was clipped, or 0 where none was.

    Only finished pictures count: in a measurement, a zero is as true as any other value.
    """
    picture = source.picture
    if picture.colour != "rgb" and (picture.colour != "grey" or source.pixels.dtype != np.uint8):
        return ()
    planes = source.scaled(Patches.spread(source, source.bounds, _BUDGET).pixels)
    sizes = tuple(_sigma(each, source.quantum) for each in planes)
    return sizes if any(sizes) else ()


def _sigma(plane: Planes, quantum: float) -> float:
    """The one for which the means of the blocks best foretell how much of each is black."""
    if np.any(plane < 0):
        return 0.0
    means, black = (
        block_means(x[None], _BLOCK).ravel() for x in (plane, (plane == 0).astype(np.float32))
    )
    telling = (black > 0.08) & (black < 0.7) & (means > 0)
    if telling.sum() < _LEAST_BLOCKS:
        return 0.0
    means, black = (each[telling][:: telling.sum() // 500 + 1] for each in (means, black))
    candidates = np.median(means) * np.geomspace(0.4, 5, 60)[:, None]
    true = np.interp(means / candidates, *_table()) * candidates
    errors = np.median(np.abs(_below((quantum / 2 - true) / candidates) - black), axis=1)
    sigma = float(candidates[errors.argmin(), 0])
    # Blocks that are half black shadow and half something else fit no noise.
    steps = np.abs(np.diff(plane, axis=1))[(plane[:, 1:] == 0) != (plane[:, :-1] == 0)]
    is_noise = np.mean(plane == 0) < 6 * len(steps) / plane.size and np.nanmedian(steps) < 2 * sigma
    return sigma if errors.min() < 0.09 and sigma > quantum and is_noise else 0.0


def lift(means: Planes, sizes: tuple[float, ...]) -> Planes:
    """How far clipping has raised each of these ``means`` above the true value."""
    seen, true = _table()
    raised = np.zeros_like(means)
    for plane, sigma, target in zip(means, sizes, raised, strict=True):
        if sigma:
            dark = (plane < _CLEAR * sigma) & (plane > 0)
            values = plane[dark] / sigma
            found = np.interp(values, seen, true).clip(0)
            target[dark] = sigma * (values - found * np.tanh(found / _TOE))
    return raised


def _below(values: Floats) -> Floats:
    """The share of unit Gaussian noise. SciPy's function would load 4 MB for every photograph."""
    knots = np.linspace(-5, 5, 201)
    return np.interp(values, knots, [math.erfc(-each / math.sqrt(2)) / 2 for each in knots])


@cache
def _table() -> tuple[Floats, Floats]:
    """The mean of max(x + noise, 0), and x, for unit Gaussian noise."""
    true = np.linspace(-3, 8, 221)
    return true * _below(true) + np.exp(-0.5 * true**2) / np.sqrt(2 * np.pi), true
