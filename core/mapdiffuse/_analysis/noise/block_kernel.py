"""The compiled loop that takes the cosine transform of every block."""

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.jit import kernel
from mapdiffuse._base.simd import LANES, load, repeat, splat, store


@kernel
def band_sums(
    planes: Planes, corners: NDArray[np.int64], basis: Planes, turned: Planes, masks: Planes
) -> Planes:
    """``(blocks, channels, masks, 2)``: sums of the coefficients' squares and fourth powers.

    ``corners`` holds each block's row and column. Blocks are read in whole vectors, which the
    rows of ``planes``, of ``turned`` (the transposed ``basis``) and of ``masks`` must allow.
    """
    size, width = turned.shape
    sums = np.empty((len(corners), len(planes), len(masks), 2), np.float32)
    half, power = np.zeros((size, width), np.float32), np.empty((size, width), np.float32)
    lanes = np.empty((2, LANES), np.float32)
    for block in range(len(corners)):
        top, left = corners[block, 0], corners[block, 1]
        for channel in range(len(planes)):
            offset = repeat(planes, (channel, top, left))  # would drown faint noise in rounding
            for k in range(size):
                for j in range(0, width, LANES):
                    total = splat(0)
                    for i in range(size):
                        row = load(planes, (channel, top + i, left + j)) - offset
                        total += repeat(basis, (k, i)) * row
                    store(half, (k, j), total)
            for k in range(size):
                for j in range(0, width, LANES):
                    total = splat(0)
                    for i in range(size):
                        total += repeat(half, (k, i)) * load(turned, (i, j))
                    store(power, (k, j), total * total)
            for mask in range(len(masks)):
                squares, fourths = splat(0), splat(0)
                for k in range(size):
                    for j in range(0, width, LANES):
                        term = load(power, (k, j)) * load(masks, (mask, k, j))
                        squares, fourths = squares + term, fourths + term * load(power, (k, j))
                store(lanes, (0, 0), squares)
                store(lanes, (1, 0), fourths)
                for order in range(2):
                    added = np.float32(0)
                    for lane in range(LANES):
                        added += lanes[order, lane]
                    sums[block, channel, mask, order] = added
    return sums
