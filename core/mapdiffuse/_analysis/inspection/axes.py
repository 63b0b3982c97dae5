"""The mixture of red, green and blue that has the least noise."""

from __future__ import annotations

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._image.filters import block_means, blurred

_BLOCK, _LEAST_BLOCKS = 8, 16
_CAMERAS = np.array([0.2, 0.6, 0.2])  # Half of a sensor's pixels are green, and need no gain.
_PULL = 0.5  # towards those shares, since a scene's texture is read with the noise
_WORTHWHILE = 0.97  # of the plain mean's noise power


def quietest_shares(planes: Planes) -> tuple[float, ...]:
    """Nothing if the plain mean of the three is as quiet."""
    if min(planes.shape[1:]) < 4 * _BLOCK:
        return ()
    # At half the size, since demosaicing and JPEG leave no colour in the finest detail.
    half = block_means(planes, 2)
    detail = (half - blurred(half, 1.5)) / np.float32(np.nanmax(np.abs(half), initial=1e-20))
    products = block_means((detail[:, None] * detail).reshape(9, *half.shape[1:]), _BLOCK)
    products = products.reshape(3, 3, -1).astype(np.float64)
    power = np.trace(products)
    usable = np.flatnonzero(np.isfinite(power) & (power > 1e-12))
    if len(usable) < _LEAST_BLOCKS:
        return ()
    flat = usable[np.argsort(products.sum(axis=(0, 1))[usable] + power[usable])][: len(usable) // 2]
    noise = (products[..., flat] / power[flat]).mean(axis=2)
    # The shares are the cameras' plus a step along the two colour axes, and so sum to 1.
    axes = np.array([[1, 0, -1], [1, -2, 1]]) / np.sqrt([[2], [6]])
    colour = axes @ noise @ axes.T
    held = colour + (_PULL * np.trace(colour) + 0.01) * np.eye(2)
    shares = _CAMERAS - np.linalg.solve(held, axes @ noise @ _CAMERAS) @ axes
    if shares.min() < 0.02 or shares @ noise @ shares > _WORTHWHILE * noise.mean():
        return ()
    return tuple(shares.round(2).tolist())
