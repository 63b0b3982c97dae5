"""Noise, as that part of the finest detail which the repeats of a scene do not share."""

from __future__ import annotations

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._image.noise_profile import sectors

_ROUNDS = 4
_MOST_SHARED = 0.5  # beyond this leverage, noise cannot be told from a repeat's own detail
_DEAD = 1e-4  # of the usual repeat's detail


def finest(planes: Planes) -> Planes:
    """What a mean of 3×3 pixels lacks, in the last two axes."""
    import cv2

    result = np.empty(planes.shape, np.float32)
    for index in np.ndindex(planes.shape[:-2]):
        cv2.blur(planes[index], (3, 3), result[index], borderType=cv2.BORDER_REFLECT)
    return np.subtract(planes, result, out=result)


def finest_share(sigma: Floats) -> Floats:
    """The share of its variance that :func:`finest` leaves of a noise with these ``BANDS``."""
    side = 32
    wave = (1 + 2 * np.cos(2 * np.pi * np.arange(side) / side)) / 3
    power = np.square(sigma) @ np.sign(sectors(side).sum(axis=1))
    return np.asarray(power @ np.square(1 - np.outer(wave, wave)).ravel() / power.sum(axis=1))


def noise_of_each(details: Planes) -> Floats:
    """From ``(repeats, values)``: what regressing each on the others leaves.

    That also holds some noise of the others, by a share that factor analysis gives.
    """
    count, values = details.shape
    products = np.asarray(details @ details.T, np.float64) / values
    sizes = np.sqrt(np.diag(products))
    is_dead = sizes <= _DEAD * np.median(sizes)
    sizes = np.where(is_dead, sizes.max(), sizes)
    products /= np.outer(sizes, sizes)
    products[np.diag_indices(count)] = 1 + 1e-6
    left = 1 / np.diag(np.linalg.inv(products))
    variances, edge = left, noise_edge(count, values)
    for _ in range(_ROUNDS):
        powers, vectors = np.linalg.eigh(products / np.sqrt(np.outer(variances, variances)))
        powers = powers / np.median(powers)
        leverage = np.square(vectors) @ ((1 - 1 / np.maximum(powers, 1)) * (powers > edge))
        variances = left * (1 - np.minimum(leverage, _MOST_SHARED))
    return np.asarray(np.sqrt(variances) * sizes)


def noise_edge(repeats: int, values: float) -> float:
    """The greatest variance that unit noise has in any direction, by Marchenko and Pastur's law."""
    return float(1 + np.sqrt(repeats / values)) ** 2
