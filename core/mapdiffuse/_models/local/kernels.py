"""The local estimate's layers, compiled. Arrays are ``(rows, columns, channels)``.

The filters read past the end of their source, which must come from :func:`with_room`.
"""

import math
from typing import Any

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.filtering import BLOCK, filter_row
from mapdiffuse._base.jit import lean, part
from mapdiffuse._base.simd import LANES, absolute, exponent, load, mantissa, maximum, splat, store
from mapdiffuse._models.local.design import FAINTEST, USUAL


def with_room(*shape: int) -> Planes:
    """An array, not yet filled, that is followed by zeros for a block of cells at any stride."""
    size = math.prod(shape)
    memory = np.empty(size + 2 * BLOCK * shape[-1], np.float32)
    memory[size:] = 0
    return memory[:size].reshape(shape)


@lean
def rectified(
    source: Planes, bank: Planes, bias: Planes, stride: int, sums: Planes, out: Planes
) -> None:
    """A layer of these weights ``(rows, run, outputs)``, on a source with its border.

    ``sums`` is room for a row, and for a block of cells more.
    """
    rows, columns, width = out.shape
    for y in range(rows):
        filter_row(source, stride * y, bank, sums, columns)
        for x in range(columns):
            for j in range(0, width, LANES):
                store(out, (y, x, j), maximum(load(sums, (x, j)) + load(bias, (j,)), splat(0)))


@lean
def logged_sizes(
    source: Planes, bank: Planes, pooled: int, unit: float, sums: Planes, out: Planes, first: int
) -> None:
    """Half the logarithm of the filters' magnitudes at every second pixel, over their ``unit``.

    Each is the mean of ``pooled`` to a side. They become the channels of ``out`` from the
    ``first`` on. ``source`` has the rows of its planes in turn, as pairs of pixels.
    """
    (rows, columns, _), (lines, side, width) = out.shape, bank.shape
    share = splat(1 / (unit * pooled * pooled))
    for y in range(rows):
        for k in range(pooled):
            top = 2 * (pooled * y + k) * (lines // side)
            filter_row(source, top, bank, sums, pooled * columns)
            for x in range(columns):
                for j in range(0, width, LANES):
                    size = load(out, (y, x, first + j)) if k else splat(FAINTEST / USUAL)
                    for i in range(pooled * x, pooled * (x + 1)):
                        size += share * absolute(load(sums, (i, j)))
                    last = k == pooled - 1
                    store(out, (y, x, first + j), _half_logarithm(size) if last else size)


@part
def _half_logarithm(value: Any) -> Any:
    """To five digits."""
    power = exponent(value * splat(math.sqrt(2)))
    rest = mantissa(value * splat(math.sqrt(2))) * splat(math.sqrt(0.5))  # from 1/√2 to √2
    z = (rest - splat(1)) / (rest + splat(1))
    half = z * (splat(1) + z * z * (splat(1 / 3) + z * z * splat(1 / 5)))
    return half + splat(math.log(2) / 2) * power
