"""Lines that differ in gain: the step from one line to the next grows with the brightness.

Each line has an offset and a gain of its own, drawn at random. Their spreads are read from what
two halves of the picture agree on, and then the most probable values are solved for.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mapdiffuse._base.arrays import Floats, Mask

_ROUNDS = 4
_PARTS = 6  # of a line, which go in turn to the two halves
_SURE = 3.5  # standard errors by which the halves must agree
_SCENE = 0.02  # of the stripes' variance: what a step may owe to the scene all along its line
_LEAST_OFFSETS = 0.01  # of the variance that the gains cause


class _Steps(NamedTuple):
    """``(pairs of lines, runs)``: how much brighter the second is, and the mean of both."""

    sizes: Floats
    levels: Floats
    known: Mask

    def weights(self, offsets: Floats, slopes: Floats) -> Floats:
        """A run counts for little where these steps do not explain it or those around it."""
        from scipy.ndimage import gaussian_filter

        errors = np.abs(self.sizes - offsets[:, None] - slopes[:, None] * self.levels) * self.known
        total, share = (gaussian_filter(x, (2, 0.5)) for x in (errors, self.known * 1.0))
        least = 0.5 * np.median(errors[self.known]) + 1e-4
        return np.asarray(self.known / ((total / (share + 1e-9)) ** 2 + least**2 + errors**2 / 2))

    def fitted(self) -> tuple[Floats, Floats, Floats]:
        """Each pair's step at level 0, its slope, and the variance of that slope."""
        offsets, slopes = np.median(self.sizes, axis=1), np.zeros(len(self.sizes))
        for _ in range(_ROUNDS):
            weights = self.weights(offsets, slopes)
            shares = weights / (weights.sum(axis=1, keepdims=True) + 1e-30)
            size, level = ((shares * x).sum(axis=1) for x in (self.sizes, self.levels))
            apart = self.levels - level[:, None]
            variances = 1 / ((weights * apart**2).sum(axis=1) + 4)  # no slope is far above 1/2
            slopes = (weights * apart * self.sizes).sum(axis=1) * variances
            offsets = size - slopes * level
        return offsets, slopes, variances


def line_gains(runs: Floats) -> tuple[Floats, Floats] | None:
    """Each line's offset and gain: it holds ``v + offset + gain * v`` where it should hold v.

    ``runs`` is ``(lines, runs)``, the means of a few pixels each, with NaN in the gaps. None is
    returned unless the lines differ in gain.
    """
    sizes, levels = np.diff(runs, axis=0), (runs[1:] + runs[:-1]) / 2
    known = np.isfinite(sizes)
    first = np.arange(runs.shape[1]) * _PARTS // runs.shape[1] % 2 == 0
    if not (known[:, first].any() and known[:, ~first].any() and (unit := levels[known].std())):
        return None
    middle = levels[known].mean()
    sizes, levels = (np.where(known, x / unit, 0) for x in (sizes, levels - middle))
    steps = _Steps(sizes, levels, known)
    halves = (_Steps(sizes[:, x], levels[:, x], known[:, x]) for x in (first, ~first))
    if (agreed := _agreed(*halves)) is None:
        return None
    pedestal, variances = agreed
    steps = steps._replace(levels=steps.levels - pedestal)
    changes, spreads = steps.fitted()[:2], np.tile(variances, (len(runs), 1))
    for _ in range(_ROUNDS):
        found = _solved(steps, steps.weights(*changes), spreads, _SCENE * variances)
        changes = np.diff(found[:, 0]), np.diff(found[:, 1])
        spreads = variances + found**2 / 5  # a few lines may be far off
    return unit * found[:, 0] - found[:, 1] * (middle + unit * pedestal), found[:, 1]


def _agreed(*halves: _Steps) -> tuple[float, Floats] | None:
    """The pedestal, and the variances of the offsets there and of the gains."""
    offsets, slopes, doubts = np.stack([each.fitted() for each in halves], axis=1)
    # The differences of steps hold little of the scene, and six times the lines' variance.
    offsets, slopes, doubts = np.diff(offsets), np.diff(slopes), doubts[:, 1:] + doubts[:, :-1]
    products = slopes.prod(axis=0)
    gains = float(np.median(np.abs(products))) + 1e-12
    for _ in range(_ROUNDS):
        says = 1 / (2 * doubts + gains + slopes**2 / 6).prod(axis=0)
        says /= says.sum()
        gains = max(float(np.sum(says * products)), 1e-12)
    if gains <= _SURE * np.sqrt(np.sum((says * products) ** 2)) + 1e-12:
        return None
    pedestal = -float(np.sum(says * offsets * slopes[::-1])) / 2 / gains
    rest = float(np.sum(says * (offsets + pedestal * slopes).prod(axis=0)))
    return pedestal, np.array([max(rest, _LEAST_OFFSETS * gains), gains]) / 6


def _solved(steps: _Steps, weights: Floats, spreads: Floats, scene: Floats) -> Floats:
    """``(lines, 2)``: the offsets and gains, by least squares with ``spreads`` as their prior."""
    from scipy.linalg import solveh_banded

    terms = np.stack([np.ones_like(weights), steps.levels])
    normal = np.einsum("aik,bik,ik->iab", terms, terms, weights)
    pull = np.einsum("aik,ik,ik->ia", terms, steps.sizes, weights)[..., None]
    trust = np.linalg.inv(np.eye(2) + normal * scene)
    normal, pull = (np.pad(trust @ x, ((1, 1), (0, 0), (0, 0))) for x in (normal, pull))
    bands = np.zeros((4, *spreads.shape))
    for row, column in np.ndindex(2, 2):
        shared = normal[:, row, column]
        bands[2 + row - column, :, column] = -shared[1:]
        if row >= column:
            bands[row - column, :, column] = shared[1:] + shared[:-1]
    bands[0] += 1 / spreads
    found = solveh_banded(bands.reshape(4, -1), -np.diff(pull, axis=0).ravel(), lower=True)
    return np.asarray(found).reshape(-1, 2)
