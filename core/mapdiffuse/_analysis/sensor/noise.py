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
from mapdiffuse._image.sensor_noise import KNOTS, UNCLIPPED, SensorNoise

BLOCK = 12
"""Four patches, each a whole number of periods of any mosaic."""
LEAST_BLOCKS = 8

_PATCH, _QUIET_PATTERNS = 6, 9
_MOST_BLOCKS = 8000
_PILE = 0.002  # the share of values at the lowest one, from which the sensor has cut them off
_MOST_CUT = 0.02  # of the values in a block that is read
_ROUNDS = 8
_LEAST_AT_A_LEVEL = 40  # blocks
_WHITE = 1.1  # the most energy in the other patterns, over that in the quiet ones
_DEPARTURE, _MOST_GAIN = 1.2, 4.0  # a smaller one may be chance or texture


def blocks_of(values: Pixels) -> NDArray[Any]:
    """``(blocks, pixels, channels)`` from all over a plane, each in the phase of its corner."""
    step = max(math.sqrt(values[..., 0].size / BLOCK**2 / _MOST_BLOCKS), 1) * BLOCK
    rows, columns = (
        spaced_runs(0, size // _PATCH * _PATCH, BLOCK, max(int(size / step), 1), _PATCH)
        for size in values.shape[:2]
    )
    return values[rows[:, None, :, None], columns[None, :, None, :]].reshape(
        -1, BLOCK**2, values.shape[2]
    )


def colour_means(blocks: Floats, colours: Colours) -> Floats:
    """``(blocks, 3)``."""
    return np.stack([blocks[:, colours == each].mean(axis=1) for each in range(3)], axis=1)


class Reading:
    """Of blocks of light that all have these ``colours``. From ``white`` on, it is saturated."""

    def __init__(self, blocks: Floats, colours: Colours, white: Floats | float) -> None:
        self.means, self._colours = colour_means(blocks, colours), colours
        lowest = float(blocks.min())
        cut = np.mean(blocks <= lowest, axis=(1, 2))
        is_cut = cut.mean() > _PILE and lowest < 0.01 * min(np.min(white), 1) and np.any(cut % 1)
        self._lowest = lowest if is_cut else UNCLIPPED
        cut = cut * is_cut + np.mean(blocks >= white, axis=(1, 2))
        # Where all is cut off in part, the least affected blocks have to do.
        read = cut <= max(_MOST_CUT, float(np.quantile(cut, 0.05)))
        read &= np.ptp(blocks[:, colours == 1], axis=1) > 0
        self._blocks, self._means, self._line = blocks[read], self.means[read], (0.0, 0.0)
        self._energy: Floats = np.zeros((2, 0))
        self._light = self._energy
        if len(self._blocks) >= LEAST_BLOCKS:
            self._energy, self._light = _energies(self._blocks, self._means, colours)
            self._line = _line(self._energy, self._light)

    def noise(self, balance: Balance) -> SensorNoise:
        shot, read = self._line
        bright = float(np.quantile(np.median(self.means * balance, axis=1), 0.99))
        bright = max(bright, 3 * math.sqrt(read), 10 * shot, 1e-9)
        return SensorNoise(shot, read, bright, self._lowest)

    def departures(self, noise: SensorNoise) -> tuple[float, ...]:
        """`SensorNoise.times`, from the levels whose calm blocks hold nothing but white noise."""
        ratios = self._energy / (noise.sigma(self._light) ** 2 + 1e-300)
        places, found = np.sqrt(self._light[0].clip(0) / noise.bright), {}
        for knot in KNOTS:
            quiet, busy = ratios[:, np.abs(places - knot) < (KNOTS[1] - KNOTS[0]) / 2]
            if len(busy) >= _LEAST_AT_A_LEVEL:
                calm = busy <= np.quantile(busy, 0.3)
                if busy[calm].mean() < _WHITE * (level := float(np.median(quiet[calm]))):
                    found[knot] = min(max(math.sqrt(level), 0.25), 4)
        if all(1 / _DEPARTURE < each < _DEPARTURE for each in found.values()):
            return ()
        return tuple(np.interp(KNOTS, list(found), list(found.values())).tolist())

    def gains(self, noise: SensorNoise) -> Floats:
        """Those on each colour that explain its noise in the calmest blocks, with 1 for green."""
        busy = self._energy[1] / (noise.sigma(self._light[1]) ** 2 + 1e-300)
        calm = np.argsort(busy)[: len(busy) // 5]
        if len(calm) < _LEAST_AT_A_LEVEL:
            return np.ones(3)
        blocks, colours = self._blocks[calm], self._colours[2:, 2:]
        twist = blocks[:, 2:, 2:] + blocks[:, :-2, :-2] - blocks[:, 2:, :-2] - blocks[:, :-2, 2:]
        variances, tried = colour_means(twist**2 / 4, colours), np.geomspace(1, _MOST_GAIN, 64)
        expected = (tried * noise.sigma(self._means[calm, :, None] / tried)) ** 2 + 1e-300
        misfit = np.log(np.median(variances[..., None] / expected, axis=0) + 1e-300)
        gains = tried[np.abs(misfit - misfit[1, 0]).argmin(axis=1)]
        return np.where(gains > _DEPARTURE, gains, 1)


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
