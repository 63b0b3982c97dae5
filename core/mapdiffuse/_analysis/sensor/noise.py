"""Fitting the shot noise and the read noise of a mosaic.

The colours of a scene change together, and so some patterns of photosites hold almost nothing of
any scene. Their energy is noise. The other patterns tell which blocks are calm, and since their
noise is independent, choosing by them does not bias the result.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._analysis.patches import spaced_runs
from mapdiffuse._base.arrays import Floats, Pixels
from mapdiffuse._image.lattice import Colours
from mapdiffuse._image.raw import Balance
from mapdiffuse._image.sensor_noise import UNCLIPPED, SensorNoise

BLOCK = 12
"""Four patches, each a whole number of periods of any mosaic."""
LEAST_BLOCKS = 8

_PATCH, _QUIET_PATTERNS = 6, 9
_MOST_BLOCKS = 8000
_PILE = 0.002  # the share of values at the lowest one, from which the sensor has cut them off
_MOST_CUT = 0.02  # of the values in a block that is read
_ROUNDS = 8


def blocks_of(values: Pixels) -> NDArray[Any]:
    """``(blocks, BLOCK, BLOCK)`` from all over a plane, each in the phase of its corner."""
    step = max(math.sqrt(values.size / BLOCK**2 / _MOST_BLOCKS), 1) * BLOCK
    rows, columns = (
        spaced_runs(0, size // _PATCH * _PATCH, BLOCK, max(int(size / step), 1), _PATCH)
        for size in values.shape
    )
    return values[rows[:, None, :, None], columns[None, :, None, :]].reshape(-1, BLOCK, BLOCK)


def colour_means(blocks: Floats, colours: Colours) -> Floats:
    """``(blocks, 3)``."""
    return np.stack([blocks[:, colours == each].mean(axis=1) for each in range(3)], axis=1)


def fitted_noise(blocks: Floats, colours: Colours, balance: Balance, white: float) -> SensorNoise:
    """From blocks of light, and the colours of one. Values from ``white`` on are saturated."""
    means, lowest = colour_means(blocks, colours), float(blocks.min())
    cut = np.mean(blocks <= lowest, axis=(1, 2))
    is_cut = cut.mean() > _PILE and lowest < 0.01 * min(white, 1) and np.any((cut > 0) & (cut < 1))
    cut = cut * is_cut + np.mean(blocks >= white, axis=(1, 2))
    # Where all is cut off in part, the least affected blocks have to do.
    read = cut <= max(_MOST_CUT, float(np.quantile(cut, 0.05)))
    read &= np.ptp(blocks[:, colours == 1], axis=1) > 0
    shot = at_black = 0.0
    if np.count_nonzero(read) >= LEAST_BLOCKS:
        shot, at_black = _line(*_energies(blocks[read], means[read], colours))
    bright = float(np.quantile(np.median(means * balance, axis=1), 0.99))
    bright = max(bright, 3 * math.sqrt(at_black), 10 * shot, 1e-9)
    return SensorNoise(shot, at_black, bright, lowest if is_cut else UNCLIPPED)


def _energies(blocks: Floats, means: Floats, colours: Colours) -> tuple[Floats, Floats]:
    """``(2, blocks)`` each, for the quiet patterns and the others: their energy and their light."""
    from scipy.linalg import null_space

    sites = colours[:_PATCH, :_PATCH].ravel() == np.arange(3)[:, None]
    basis = null_space(sites.astype(float))
    patches = blocks.reshape(-1, 2, _PATCH, 2, _PATCH).swapaxes(2, 3).reshape(len(blocks), 4, -1)
    patches = (patches.reshape(-1, _PATCH**2) @ basis).reshape(len(blocks), 4, -1)
    energy, light = np.empty((2, 2, len(blocks)))
    # Patterns that were found in the same blocks would have too little of their noise.
    for half in (0, 1):
        others = patches[1 - half :: 2]
        others = others / np.sqrt(np.square(others).sum(axis=(1, 2), keepdims=True) + 1e-300)
        flat = others.reshape(-1, basis.shape[1])
        patterns = np.split(np.linalg.eigh(flat.T @ flat)[1], [_QUIET_PATTERNS], axis=1)
        for kind, each in enumerate(patterns):
            energy[kind, half::2] = np.square(patches[half::2] @ each).mean(axis=(1, 2))
            light[kind, half::2] = means[half::2] @ (sites @ np.square(basis @ each).mean(axis=1))
    return energy, light


def _line(energy: Floats, light: Floats) -> tuple[float, float]:
    """The slope and the intercept of the quiet energy over the light, mostly from calm blocks."""
    from scipy.optimize import nnls

    unit, reach = float(np.median(energy[0])) + 1e-300, float(np.abs(light).max()) + 1e-300
    energy, light = energy / unit, light / reach
    terms = np.column_stack([light[0], np.ones(light.shape[1])])
    expected = np.stack([energy[1], energy[1]]) + 1e-6
    for _ in range(_ROUNDS):
        quiet, busy = energy / expected
        weights = (quiet < 4) / expected[0] / np.maximum(busy - 0.1, 1) ** 2
        # An even field cannot tell the two apart, and is then taken for shot noise.
        rows = np.vstack([terms * weights[:, None], [0, 0.1 * weights.max()]])
        line, _ = nnls(rows, np.append(energy[0] * weights, 0))
        expected = np.maximum(line[0] * np.maximum(light, 0) + line[1], 1e-3)
    return float(line[0] * unit / reach), float(line[1] * unit)
