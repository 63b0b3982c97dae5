"""The local estimate's layers, compiled. Arrays are ``(rows, columns, channels)``."""

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.filtering import BLOCK, filter_row
from mapdiffuse._base.jit import kernel, part
from mapdiffuse._base.simd import LANES, absolute, load, splat, store
from mapdiffuse._models.local.design import FAINTEST, USUAL


@kernel
def with_border(values: Planes, width: int, stride: int) -> Planes:
    """The edge is repeated. ``stride`` columns then count as one, and some spare ones follow."""
    rows, columns, depth = values.shape
    cells = (columns + 2 * width) // stride + BLOCK
    out = np.empty((rows + 2 * width, cells * stride * depth), np.float32)
    for y in range(len(out)):
        row, target = values[min(max(y - width, 0), rows - 1)].ravel(), out[y, width * depth :]
        for x in range(len(row)):
            target[x] = row[x]
        target[len(row) :] = 0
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
def logged_sizes(source: Planes, bank: Planes, pooled: int, unit: float, out: Planes) -> None:
    """Half the logarithm of the filters' magnitudes at every second pixel, over their ``unit``.

    Each is the mean of ``pooled`` to a side.
    """
    rows, columns, width = out.shape
    sums = np.empty((pooled * columns + BLOCK, width), np.float32)
    share = np.float32(1 / (unit * pooled**2))
    for y in range(rows):
        sizes = out[y]
        sizes[:] = FAINTEST / USUAL
        for line in range(pooled * y, pooled * (y + 1)):
            filter_row(source, 2 * line, bank, sums, pooled * columns)
            for x in range(pooled * columns):
                for j in range(0, width, LANES):
                    at = x // pooled, j
                    store(sizes, at, load(sizes, at) + splat(share) * absolute(load(sums, (x, j))))
        _halve_logarithms(sizes.ravel())


@part
def _halve_logarithms(values: Planes) -> None:
    """To five digits. Unlike the library's logarithm, this is compiled to vectors."""
    bits, one = values.view(np.int32), np.float32
    for k in range(len(values)):
        exponent = np.int32(bits[k] - 0x3F3504F3) >> 23  # leaves from 1/√2 to √2
        rest = np.int32(bits[k] - (exponent << 23)).view(np.float32)
        z = (rest - one(1)) / (rest + one(1))
        half = z * (one(1) + z * z * (one(1 / 3) + z * z * one(1 / 5)))
        bits[k] = one(half + one(0.34657359) * one(exponent)).view(np.int32)
