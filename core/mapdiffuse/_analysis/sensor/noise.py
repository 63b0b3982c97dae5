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
_FEW, _MOST_CUT = 0.02, 0.7  # of the values in a block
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
        cut, blown = cut * is_cut, np.mean(blocks >= white, axis=(1, 2))
        # Where all is saturated in part, the least affected blocks have to do.
        read = (blown <= max(_FEW, float(np.quantile(blown, 0.05)))) & (cut < _MOST_CUT)
        read &= np.ptp(blocks[:, colours == 1], axis=1) > 0
        self._blocks, self._means, self._cut = blocks[read], self.means[read], cut[read]
        self._line = 0.0, 0.0
        self._ratios: Floats = np.zeros((2, len(self._blocks)))
        if len(self._blocks) >= LEAST_BLOCKS:
            energy, shares = _energies(self._blocks, colours)
            self._line, self._ratios = _line(energy, shares, self._means, self._lowest)

    def noise(self, balance: Balance) -> SensorNoise:
        shot, read = self._line
        bright = float(np.quantile(np.median(self.means * balance, axis=1), 0.99))
        bright = max(bright, 3 * math.sqrt(read), 10 * shot, 1e-9)
        return SensorNoise(shot, read, bright, self._lowest)

    def departures(self, noise: SensorNoise) -> tuple[float, ...]:
        """`SensorNoise.times`, from the levels whose calm blocks hold nothing but white noise."""
        places, found = np.sqrt(self._means.mean(axis=1).clip(0) / noise.bright), {}
        for knot in KNOTS:
            quiet, busy = self._ratios[:, np.abs(places - knot) < (KNOTS[1] - KNOTS[0]) / 2]
            if len(busy) >= _LEAST_AT_A_LEVEL:
                calm = busy <= np.quantile(busy, 0.3)
                if busy[calm].mean() < _WHITE * (level := float(np.median(quiet[calm]))):
                    found[knot] = min(max(math.sqrt(level), 0.25), 4)
        if all(1 / _DEPARTURE < each < _DEPARTURE for each in found.values()):
            return ()
        return tuple(np.interp(KNOTS, list(found), list(found.values())).tolist())

    def gains(self, noise: SensorNoise) -> Floats:
        """Those on each colour that explain its noise in the calmest blocks, with 1 for green."""
        uncut = np.flatnonzero(self._cut <= _FEW)
        calm = uncut[np.argsort(self._ratios[1, uncut])[: len(uncut) // 5]]
        if len(calm) < _LEAST_AT_A_LEVEL:
            return np.ones(3)
        blocks, colours = self._blocks[calm], self._colours[2:, 2:]
        twist = blocks[:, 2:, 2:] + blocks[:, :-2, :-2] - blocks[:, 2:, :-2] - blocks[:, :-2, 2:]
        variances, tried = colour_means(twist**2 / 4, colours), np.geomspace(1, _MOST_GAIN, 64)
        expected = (tried * noise.sigma(self._means[calm, :, None] / tried)) ** 2 + 1e-300
        misfit = np.log(np.median(variances[..., None] / expected, axis=0) + 1e-300)
        gains = tried[np.abs(misfit - misfit[1, 0]).argmin(axis=1)]
        return np.where(gains > _DEPARTURE, gains, 1)


def _energies(blocks: Floats, colours: Colours) -> tuple[Floats, Floats]:
    """For the quiet patterns and the others: each block's energy, and each colour's share in it."""
    sites = colours[:_PATCH, :_PATCH].ravel() == np.arange(3)[:, None]
    basis = np.linalg.svd(sites.astype(float))[2][3:].T  # blind to the mean of each colour
    patches = blocks.reshape(-1, 2, _PATCH, 2, _PATCH).swapaxes(2, 3)
    patches = (patches.reshape(-1, _PATCH**2) @ basis).reshape(len(blocks), 4, -1)
    energy, shares = np.empty((2, len(blocks))), np.empty((2, len(blocks), 3))
    # Patterns that were found in the same blocks would have too little of their noise.
    for half in (0, 1):
        others = patches[1 - half :: 2]
        others = others / np.sqrt(np.square(others).sum(axis=(1, 2), keepdims=True) + 1e-300)
        flat = others.reshape(-1, basis.shape[1])
        patterns = np.split(np.linalg.eigh(flat.T @ flat)[1], [_QUIET_PATTERNS], axis=1)
        for kind, each in enumerate(patterns):
            energy[kind, half::2] = np.square(patches[half::2] @ each).mean(axis=(1, 2))
            shares[kind, half::2] = sites @ np.square(basis @ each).mean(axis=1)
    return energy, shares


def _line(
    energy: Floats, shares: Floats, means: Floats, lowest: float
) -> tuple[tuple[float, float], Floats]:
    """The variance per light and that at black, and each energy over what they lead to expect.

    They are fitted to the quiet energy, and mostly in calm blocks.
    """
    floor = 1e-3 * float(np.median(energy[0])) + 1e-300
    expected = np.stack([energy[1], energy[1]]) + floor
    light, kept = means, np.ones_like(means)
    for _ in range(_ROUNDS):
        terms = np.stack([(shares * kept * each).sum(axis=2) for each in (light, 1)], axis=2)
        quiet, busy = energy / expected
        weights = (quiet < 4) / expected[0] / np.maximum(busy - 0.1, 1) ** 2
        shot, read = _positive_fit(terms[0] * weights[:, None], energy[0] * weights)
        if lowest != UNCLIPPED:
            sigma = np.sqrt(shot * light.clip(0) + read + floor)
            light, kept = _uncut(means - lowest, sigma)
            light = (light + lowest).clip(0)
        expected = np.maximum((shares * kept * (shot * light.clip(0) + read)).sum(axis=2), floor)
    return (shot, read), energy / expected


def _positive_fit(terms: Floats, values: Floats) -> tuple[float, float]:
    """An even field cannot tell the two factors apart, and then has only the first."""
    units = np.abs(terms).max(axis=0) + 1e-300
    terms, values = np.vstack([terms / units, [0, 0.1]]), np.append(values, 0)
    tried = [
        np.linalg.lstsq(terms * used, values, rcond=None)[0] for used in ((1, 1), (1, 0), (0, 1))
    ]
    best = min((x.clip(0) for x in tried), key=lambda x: float(np.square(terms @ x - values).sum()))
    return float(best[0] / units[0]), float(best[1] / units[1])


def _uncut(means: Floats, sigma: Floats) -> tuple[Floats, Floats]:
    """Of noise that is cut off at 0: its mean before that, and the share of its variance left."""
    from scipy.special import ndtr

    z = np.linspace(-1.5, 5, 66)
    above, density = ndtr(z), np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    mean = z * above + density
    variance, seen = z * mean + above - mean**2, means / sigma
    return means + sigma * np.interp(seen, mean, z - mean), np.interp(seen, mean, variance)
