"""A bank of filters along one row, in floats.

Arrays are ``(rows, cells, channels)``. A filter's row of taps is then one run of memory, which the
loops read past the end of the channel axis on purpose.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.blocks import block
from mapdiffuse._base.jit import inlined, lean, part
from mapdiffuse._base.simd import FLOATS, LANES, aligned, padded, store

BLOCK = 6
"""Cells that are filtered together. Every row needs this many to spare at its end."""


def matrix_product(left: NDArray[Any], right: Planes) -> Planes:
    """Not NumPy's, whose threads would go on spinning beside the solver's."""
    source, bank = np.zeros((1, len(left) + BLOCK, len(right)), np.float32), padded(right[None])
    source[0, : len(left)], out = left, aligned(len(left) + BLOCK, bank.shape[2])
    _multiply(source, bank, out, len(left))
    return out[: len(left), : right.shape[1]]


@lean
def _multiply(source: Planes, bank: Planes, out: Planes, count: int) -> None:
    filter_row(source, 0, bank, out, count)


def _dot(builder: Any, sums: Any, a: Any, b: Any) -> Any:
    a, b = builder.bitcast(a, sums.type), builder.bitcast(b, sums.type)
    return builder.fadd(sums, builder.fmul(a, b, flags=("contract",)), flags=("contract",))


_ONE, _TWO = (block(BLOCK, vectors, _dot, FLOATS) for vectors in (1, 2))


@part
def filter_row(source: Planes, top: int, bank: Planes, out: Planes, count: int) -> None:
    """``out[:count]`` from the rows at ``top``. ``bank`` is ``(rows, run, filters)``."""
    (taps, run, width), (_, cells, depth) = bank.shape, source.shape
    rest = (taps, run), (cells * depth, 1, depth), (run * width, width)
    for x in range(0, count, BLOCK):
        # Twelve sums fill the registers of AVX2, and are enough to keep any processor busy.
        for j in range(0, width - LANES, 2 * LANES):
            _put(out, x, j, _TWO(source, (top, x, 0), bank, (0, 0, j), *rest))
        if width % (2 * LANES):
            j = width - LANES
            _put(out, x, j, _ONE(source, (top, x, 0), bank, (0, 0, j), *rest))


@inlined
def _put(out: Planes, x: int, j: int, sums: Any) -> None:
    vectors = len(sums) // BLOCK
    for k in range(len(sums)):
        store(out, (x + k // vectors, j + k % vectors * LANES), sums[k])
