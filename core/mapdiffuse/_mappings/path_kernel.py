"""The compiled loop that draws a place."""

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.jit import kernel


@kernel
def distance_to_path(points: Planes, rows: Planes, columns: Planes, most: float) -> Planes:
    """Of each place on a grid, from the line through ``points``, or a little over ``most``."""
    one = np.float32
    squares = np.full((len(rows), len(columns)), (1.001 * most) ** 2, np.float32)
    for k in range(len(points) - 1):
        x, y = points[k, 0], points[k, 1]
        right, down = points[k + 1, 0] - x, points[k + 1, 1] - y
        scale = one(1 / max(right * right + down * down, 1e-6))
        first = np.searchsorted(columns, x + min(right, 0) - most)
        xs = columns[first : np.searchsorted(columns, x + max(right, 0) + most)]
        top = np.searchsorted(rows, y + min(down, 0) - most)
        for i in range(top, np.searchsorted(rows, y + max(down, 0) + most)):
            below, row = rows[i] - y, squares[i, first:]
            for j in range(len(xs)):
                beside = xs[j] - x
                share = min(max((beside * right + below * down) * scale, one(0)), one(1))
                row[j] = min(row[j], (beside - share * right) ** 2 + (below - share * down) ** 2)
    return np.sqrt(squares)
