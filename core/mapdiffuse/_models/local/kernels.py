"""The local estimate's layers, compiled. Features are 16-bit ``(rows, columns, channels)``.

The products read past the end of their source, which must come from :func:`with_room`.
"""

import math
from typing import Any

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.int16 import LARGEST, ROWS, Int16s, IntegerLayer, product, store_as_int16
from mapdiffuse._base.jit import lean, part
from mapdiffuse._base.simd import LANES, absolute, exponent, load, mantissa, maximum, minimum, splat
from mapdiffuse._models.local.design import FAINTEST, USUAL

ONE = 512.0
"""The integer that stands for a feature of 1. The wildest pictures have features of up to 10."""
_CEILING = float(LARGEST // 2)  # two layers are added


def with_room(*shape: int) -> Int16s:
    """An array, not yet filled, that is followed by memory for the spare rows of a product."""
    size = math.prod(shape)
    return np.empty(size + 2 * ROWS * shape[-1], np.int16)[:size].reshape(shape)


@lean
def rectified(source: Int16s, layer: IntegerLayer, stride: int, sums: Planes, out: Int16s) -> None:
    """``source`` has its border, and each of its rows is flat. ``sums`` is room for a row."""
    (rows, columns, width), (side, words, _) = out.shape, layer.bank.shape
    steps = source.shape[1] // 2, 1, stride * words // side
    for y in range(rows):
        product(source, (stride * y, 0), steps, layer.bank, columns, sums)
        for j in range(0, width, LANES):
            unit, bias = load(layer.unit, (j,)), load(layer.bias, (j,))
            for x in range(columns):
                value = maximum(load(sums, (x * width + j,)) * unit + bias, splat(0))
                store_as_int16(out, (y, x, j), minimum(value, splat(_CEILING)))


@lean
def logged_sizes(
    source: Int16s, layer: IntegerLayer, pooled: int, sums: Planes, out: Int16s, first: int
) -> None:
    """Half the logarithm of the filters' magnitudes at every second pixel.

    Each is the mean of ``pooled`` to a side, 1 or 2, and ``sums`` is room for that many rows. They
    become the channels of ``out`` from the ``first`` on. ``source`` has the rows of its planes in
    turn.
    """
    (rows, columns, _), (pairs, lines, width) = out.shape, layer.bank.shape
    steps, below = (1, source.shape[1] // 2, 1), pooled * columns * width
    for y in range(rows):
        for k in range(pooled):
            at = (pooled * y + k) * (lines // pairs), 0
            product(source, at, steps, layer.bank, pooled * columns, sums[k * below :])
        for j in range(0, width, LANES):
            share = load(layer.unit, (j,)) * splat(1 / pooled**2)
            for x in range(columns):
                i = pooled * x * width + j
                size = absolute(load(sums, (i,)))
                if pooled > 1:
                    size += absolute(load(sums, (i + width,))) + absolute(load(sums, (i + below,)))
                    size += absolute(load(sums, (i + below + width,)))
                logged = _half_logarithm(share * size + splat(FAINTEST / USUAL))
                store_as_int16(out, (y, x, first + j), splat(ONE) * logged)


@part
def _half_logarithm(value: Any) -> Any:
    """To five digits."""
    power = exponent(value * splat(math.sqrt(2)))
    rest = mantissa(value * splat(math.sqrt(2))) * splat(math.sqrt(0.5))  # from 1/√2 to √2
    z = (rest - splat(1)) / (rest + splat(1))
    half = z * (splat(1) + z * z * (splat(1 / 3) + z * z * splat(1 / 5)))
    return half + splat(math.log(2) / 2) * power
