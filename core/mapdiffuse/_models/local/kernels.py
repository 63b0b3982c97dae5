"""The local estimate's layers, compiled. Arrays are ``(rows, columns, channels)``."""

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.filtering import BLOCK, filter_row
from mapdiffuse._base.jit import kernel


@kernel
def with_border(values: Planes, width: int, stride: int) -> Planes:
    """The edge is repeated. ``stride`` columns then count as one, and some spare ones follow."""
    rows, columns, depth = values.shape
    cells = (columns + 2 * width) // stride + BLOCK
    out = np.zeros((rows + 2 * width, cells * stride * depth), np.float32)
    for y in range(len(out)):
        row, target = values[min(max(y - width, 0), rows - 1)].ravel(), out[y, width * depth :]
        for x in range(len(row)):
            target[x] = row[x]
        for x in range(width * depth):
            out[y, x], target[len(row) + x] = row[x % depth], row[len(row) - depth + x % depth]
    return out.reshape(len(out), cells, stride * depth)


@kernel
def rectified(source: Planes, bank: Planes, bias: Planes, stride: int, out: Planes) -> None:
    """A layer of these weights ``(rows, run, outputs)``, on a source with its border."""
    rows, columns, width = out.shape
    sums = np.empty((columns + BLOCK, bank.shape[2]), np.float32)
    for y in range(rows):
        filter_row(source, stride * y, bank, sums, columns)
        for x in range(columns):
            for k in range(width):
                out[y, x, k] = max(sums[x, k] + bias[k], np.float32(0))


@kernel
def add_sizes(source: Planes, bank: Planes, pooled: int, share: float, out: Planes) -> None:
    """This ``share`` of the filters' magnitudes at every second pixel, ``pooled`` to each side."""
    rows, columns, width = out.shape
    sums, weight = (
        np.empty((pooled * columns + BLOCK, bank.shape[2]), np.float32),
        np.float32(share),
    )
    for y in range(pooled * rows):
        filter_row(source, 2 * y, bank, sums, pooled * columns)
        for x in range(pooled * columns):
            target, given = out[y // pooled, x // pooled], sums[x]
            for k in range(width):
                target[k] += weight * abs(given[k])
