"""How two planes relate, read from their first pass."""

from __future__ import annotations

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._image.filters import block_means, blurred
from mapdiffuse._models.neighbours.design import CleanedTile
from mapdiffuse._models.neighbours.inputs import Neighbour, lined_up

_BLOCK = 8
_FAINT = 0.3  # the power of detail, in noise, that the first pass may have made up or lost


def shared_noise(first: CleanedTile, second: CleanedTile, sigma: Planes) -> Floats:
    """The sum of the products of what was removed from flat places, and that of its squares.

    Their ratio is the correlation of the noise. Elsewhere, lost detail would be shared too.
    """
    removed = [(each.noisy[:1] - each.cleaned[:1]) / sigma for each in (first, second)]
    products = block_means(removed[0] * removed[1], _BLOCK).ravel()
    squares = block_means((np.square(removed[0]) + np.square(removed[1])) / 2, _BLOCK).ravel()
    busy = sum(_variances(each.cleaned[:1], sigma) for each in (first, second))
    noisy = squares > 0.05
    if not noisy.any():
        return np.zeros(2)
    flat = noisy & (busy <= np.percentile(np.compress(noisy, busy), 40))
    return np.array([products[flat].sum(), squares[flat].sum()], np.float64)


def unlikeness(first: CleanedTile, second: CleanedTile, scales: Floats) -> Floats:
    """The mean square difference of their detail once lined up, and what unrelated planes give.

    It is read in the first channels, each times its one of ``scales``.
    """
    (moved,) = lined_up(first, [Neighbour(second, moves=True)], scales)
    assert moved is not None
    planes = (x.cleaned[: len(scales)] * np.float32(scales[:, None, None]) for x in (first, moved))
    a, b = ((each - blurred(each, 4)).astype(np.float64) for each in planes)
    return np.array([np.mean((a - b) ** 2), np.mean(a * a + b * b) + _FAINT])


def _variances(plane: Planes, sigma: Planes) -> Planes:
    steps = np.square(np.diff(plane, axis=1, append=plane[:, -1:]) / sigma)
    steps += np.square(np.diff(plane, axis=2, append=plane[:, :, -1:]) / sigma)
    return block_means(steps, _BLOCK).ravel()
