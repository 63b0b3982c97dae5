"""Compiled loops for the steps around the solve, which NumPy would do in several passes."""

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.jit import kernel


@kernel
def mix(matrix: Planes, planes: Planes, result: Planes) -> None:
    """``matrix @ planes`` for ``(3, count)``. BLAS would start threads of its own inside ours."""
    first, second, third = planes[0], planes[1], planes[2]
    for row in range(3):
        a, b, c, target = matrix[row, 0], matrix[row, 1], matrix[row, 2], result[row]
        for j in range(len(target)):
            target[j] = a * first[j] + b * second[j] + c * third[j]


@kernel
def interpolate(values: Planes, low: float, high: float, curve: Planes, out: Planes) -> None:
    """Read ``curve``, whose points run evenly from ``low`` to ``high``, at flat ``values``."""
    last = np.float32(len(curve) - 1)
    start, scale = np.float32(low), np.float32(last / (high - low))
    for j in range(len(values)):
        place = min(max((values[j] - start) * scale, np.float32(0)), last)
        knot = np.uint32(min(place, last - np.float32(1)))
        before, after = curve[knot], curve[knot + np.uint32(1)]
        out[j] = before + (place - np.float32(knot)) * (after - before)


@kernel
def read_losses(tables: Planes, values: Planes, powers: Planes) -> None:
    """Replace the noise's ``powers`` by what ``tables`` has for them, as ``light.py`` explains.

    Those are ``(values, standard deviations, 2)`` in 8-bit steps: for a dark and a bright channel.
    """
    one, (highest, widest, _) = np.float32, tables.shape
    for k in range(values.shape[1]):
        brightest = one(0)
        for c in range(len(values)):
            brightest = max(brightest, values[c, k])
        for c in range(len(values)):
            own = (max(values[c, k], one(0)) + one(1 / 255)) / (brightest + one(1 / 255))
            y = min(max(one(255) * values[c, k], one(0)), one(highest - 1.001))
            x = min(one(255) * np.sqrt(max(powers[c, k], one(0))), one(widest - 1.001))
            row, column, total = np.uint32(y), np.uint32(x), one(0)
            for down, share in ((row, one(row + 1) - y), (np.uint32(row + 1), y - one(row))):
                for right, part in (
                    (column, one(column + 1) - x),
                    (np.uint32(column + 1), x - one(column)),
                ):
                    dark, bright = tables[down, right, 0], tables[down, right, 1]
                    total += share * part * (dark + own * (bright - dark))
            powers[c, k] = total
