"""The mixture of red, green and blue that has the least noise."""

from __future__ import annotations

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._image.filters import block_means, blurred

_BLOCK, _LEAST_BLOCKS = 16, 8
_USUAL, _LIMITS = 0.6, (0.52, 0.66)  # Half of a sensor's pixels are green, and those need no gain.
_DEMOSAICED = 2.4  # the colour's power at half the size, over what white noise would have there


def quietest_shares(planes: Planes) -> tuple[float, ...]:
    """Those of a camera's noise. Nothing if the channels are as noisy as each other."""
    if min(planes.shape[1:]) < 2 * _BLOCK:
        return ()
    red, green, blue = planes / np.float32(np.nanmax(np.abs(planes), initial=1e-20))
    # The brightness with the usual shares, and what more green would add to it.
    pair = np.stack([_USUAL * green + (1 - _USUAL) * (red + blue) / 2, green - (red + blue) / 2])
    rows, columns = (size // _BLOCK * _BLOCK for size in pair.shape[1:])
    pair = pair[:, :rows, :columns]
    fine, coarse = _products(pair, _BLOCK), _products(block_means(pair, 2), _BLOCK // 2)
    power = coarse[0] + coarse[2]
    usable = np.flatnonzero(np.isfinite(power) & (power > 1e-12))
    if len(usable) < _LEAST_BLOCKS:
        return ()
    flat = usable[np.argsort(power[usable])][: len(usable) // 4]
    _, shared, colour = (coarse[:, flat] / power[flat]).mean(axis=1)
    if 4 * colour <= _DEMOSAICED * (fine[2, flat] / power[flat]).mean():
        return ()
    # Only half of the way, since the scene's texture is read with the noise.
    share = round(float(np.clip(_USUAL - 0.5 * shared / (colour + 0.02), *_LIMITS)), 2)
    return (others := round((1 - share) / 2, 3)), share, others


def _products(pair: Planes, block: int) -> Floats:
    """``(3, blocks)``: the first's detail squared, times the second's, and that squared."""
    first, second = pair - blurred(pair, 1.5)
    products = np.stack([first * first, first * second, second * second])
    return block_means(products, block).reshape(3, -1).astype(np.float64)
