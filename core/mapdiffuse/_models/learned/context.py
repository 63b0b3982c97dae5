"""A layer of 3×3 cells by Winograd's F(2×2, 3×3): 16 products for four cells, and not 36."""

from typing import Any

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._base.int16 import (
    LARGEST,
    ROWS,
    Int16s,
    load_as_floats,
    product,
    store_as_int16,
)
from mapdiffuse._base.jit import part
from mapdiffuse._base.simd import LANES, load, maximum, minimum, splat, store

SQUARES = 2 * ROWS
"""Of 2×2 cells, which are worked on together."""
CEILING = float(LARGEST // 4)
"""Of the features, since up to four of them are added in 16 bits."""

_WEIGHTS = np.array([[2, 0, 0], [1, 1, 1], [1, -1, 1], [0, 0, 2]]) / 2


def transformed(weights: Floats) -> Floats:
    """``(16, inputs, outputs)`` from ``(outputs, inputs, 3, 3)``."""
    return (_WEIGHTS @ weights @ _WEIGHTS.T).reshape(*weights.shape[:2], 16).T


@part
def add_context(
    ring: Int16s, y: int, count: int, layer: Any, out: Int16s, mixed: Int16s, sums: Planes
) -> None:
    """Rows ``y`` and ``y + 1`` with their rectified context added, from one ring to another.

    A ring holds four rows, which start and end with a cell of zeros. ``mixed`` and ``sums`` are
    room for 16 products.
    """
    bank, width = layer.bank, len(layer.unit)
    size, total = SQUARES * width, (count + 1) // 2
    for first in range(0, total, SQUARES):
        squares, start = min(SQUARES, total - first), 2 * first * width
        for x in range(squares):
            for j in range(0, width, LANES):
                at = start + 2 * x * width + j
                a, b = _across(ring, y - 1, at, width), _across(ring, y, at, width)
                c, d = _across(ring, y + 1, at, width), _across(ring, y + 2, at, width)
                _down(a[0], b[0], c[0], d[0], mixed, 0, x * width + j)
                _down(a[1], b[1], c[1], d[1], mixed, 1, x * width + j)
                _down(a[2], b[2], c[2], d[2], mixed, 2, x * width + j)
                _down(a[3], b[3], c[3], d[3], mixed, 3, x * width + j)
        for k in range(16):
            product(mixed, (k, 0), (0, 1, width // 2), bank[k : k + 1], squares, sums[k * size :])
        for x in range(squares):
            for j in range(0, width, LANES):
                cell, at = x * width + j, start + (2 * x + 1) * width + j
                e, f = _back(sums, cell, size), _back(sums, cell + 4 * size, size)
                g, h = _back(sums, cell + 8 * size, size), _back(sums, cell + 12 * size, size)
                scales = load(layer.unit, (j,)), load(layer.bias, (j,))
                _put(ring, (y % 4, at), e[0] + f[0] + g[0], scales, out)
                _put(ring, (y % 4, at + width), e[1] + f[1] + g[1], scales, out)
                _put(ring, ((y + 1) % 4, at), f[0] - g[0] - h[0], scales, out)
                _put(ring, ((y + 1) % 4, at + width), f[1] - g[1] - h[1], scales, out)


@part
def _across(ring: Int16s, y: int, at: int, width: int) -> Any:
    a, b = load(ring, (y % 4, at)), load(ring, (y % 4, at + width))
    c, d = load(ring, (y % 4, at + 2 * width)), load(ring, (y % 4, at + 3 * width))
    return a - c, b + c, c - b, b - d


@part
def _down(a: Any, b: Any, c: Any, d: Any, mixed: Int16s, column: int, at: int) -> None:
    store(mixed, (column, at), a - c)
    store(mixed, (column + 4, at), b + c)
    store(mixed, (column + 8, at), c - b)
    store(mixed, (column + 12, at), b - d)


@part
def _back(sums: Planes, at: int, size: int) -> Any:
    b, c = load(sums, (at + size,)), load(sums, (at + 2 * size,))
    return load(sums, (at,)) + b + c, b - c - load(sums, (at + 3 * size,))


@part
def _put(ring: Int16s, at: Any, total: Any, scales: Any, out: Int16s) -> None:
    value = load_as_floats(ring, at) + maximum(total * scales[0] + scales[1], splat(0))
    store_as_int16(out, at, minimum(value, splat(CEILING)))
