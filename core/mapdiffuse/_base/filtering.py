"""A bank of filters along one row, in floats.

Arrays are ``(rows, cells, channels)``. A filter's row of taps is then one run of memory, which the
loops read past the end of the channel axis on purpose.
"""

from typing import Any

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.jit import inlined, kernel
from mapdiffuse._base.simd import LANES, aligned, load, padded, repeat, splat, store

BLOCK = 6
"""Cells that are filtered together. Every row needs this many to spare at its end."""


def matrix_product(left: Planes, right: Planes) -> Planes:
    """Not NumPy's, whose threads would go on spinning beside the solver's."""
    source, bank = np.zeros((1, len(left) + BLOCK, len(right)), np.float32), padded(right[None])
    source[0, : len(left)], out = left, aligned(len(left) + BLOCK, bank.shape[2])
    filter_row(source, 0, bank, out, 0, len(left))
    return out[: len(left), : right.shape[1]]


@kernel
def filter_row(source: Planes, top: int, bank: Planes, out: Planes, first: int, count: int) -> None:
    """``out[:count, first:]`` from the rows at ``top``. ``bank`` is ``(rows, run, filters)``."""
    taps, run, width = bank.shape
    for x in range(0, count, BLOCK):
        # Twelve sums fill the registers of AVX2, and are enough to keep any processor busy.
        for j in range(0, width - LANES, 2 * LANES):
            a0 = a1 = a2 = a3 = a4 = a5 = b0 = b1 = b2 = b3 = b4 = b5 = splat(0)
            for i in range(taps):
                for k in range(run):
                    a, b = load(bank, (i, k, j)), load(bank, (i, k, j + LANES))
                    v = repeat(source, (top + i, x, k))
                    a0, b0 = a0 + v * a, b0 + v * b
                    v = repeat(source, (top + i, x + 1, k))
                    a1, b1 = a1 + v * a, b1 + v * b
                    v = repeat(source, (top + i, x + 2, k))
                    a2, b2 = a2 + v * a, b2 + v * b
                    v = repeat(source, (top + i, x + 3, k))
                    a3, b3 = a3 + v * a, b3 + v * b
                    v = repeat(source, (top + i, x + 4, k))
                    a4, b4 = a4 + v * a, b4 + v * b
                    v = repeat(source, (top + i, x + 5, k))
                    a5, b5 = a5 + v * a, b5 + v * b
            _put(out, x, first + j, (a0, a1, a2, a3, a4, a5))
            _put(out, x, first + j + LANES, (b0, b1, b2, b3, b4, b5))
        if width % (2 * LANES):
            a0 = a1 = a2 = a3 = a4 = a5 = splat(0)
            for i in range(taps):
                for k in range(run):
                    a = load(bank, (i, k, width - LANES))
                    a0 += repeat(source, (top + i, x, k)) * a
                    a1 += repeat(source, (top + i, x + 1, k)) * a
                    a2 += repeat(source, (top + i, x + 2, k)) * a
                    a3 += repeat(source, (top + i, x + 3, k)) * a
                    a4 += repeat(source, (top + i, x + 4, k)) * a
                    a5 += repeat(source, (top + i, x + 5, k)) * a
            _put(out, x, first + width - LANES, (a0, a1, a2, a3, a4, a5))


@inlined
def _put(out: Planes, x: int, j: int, sums: Any) -> None:
    store(out, (x, j), sums[0])
    store(out, (x + 1, j), sums[1])
    store(out, (x + 2, j), sums[2])
    store(out, (x + 3, j), sums[3])
    store(out, (x + 4, j), sums[4])
    store(out, (x + 5, j), sums[5])
