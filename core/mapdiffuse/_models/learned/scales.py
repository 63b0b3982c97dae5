"""Between the pixels and the coarser scales, without planes in between."""

from __future__ import annotations

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.jit import inlined, kernel, part


def halved(planes: Planes, box: Box | None = None) -> Planes:
    """The mean of each 2×2 pixels, in ``box``."""
    return _halved(planes, *(box or (0, 0, planes.shape[2], planes.shape[1])))


@kernel
def _halved(planes: Planes, left: int, top: int, columns: int, rows: int) -> Planes:
    out = np.empty((len(planes), rows // 2, columns // 2), np.float32)
    for c in range(len(out)):
        for y in range(rows // 2):
            upper, lower = planes[c, top + 2 * y, left:], planes[c, top + 2 * y + 1, left:]
            for x in range(columns // 2):
                total = upper[2 * x] + upper[2 * x + 1] + lower[2 * x] + lower[2 * x + 1]
                out[c, y, x] = np.float32(0.25) * total
    return out


@part
def enlarged_row(small: Planes, y: int, between: Planes, out: Planes) -> None:
    """Row ``y`` of a plane that is interpolated linearly, to two or four times its size.

    ``between`` is room for a row of ``small`` and two values more.
    """
    (rows, columns), factor = small.shape, len(out) // small.shape[1]
    place = min(max((y + 0.5) / factor - 0.5, 0.0), rows - 1.0)
    upper, lower = small[int(place)], small[min(int(place) + 1, rows - 1)]
    share = np.float32(place - int(place))
    for x in range(columns):
        between[x + 1] = upper[x] + share * (lower[x] - upper[x])
    between[0], between[columns + 1] = between[1], between[columns]
    if factor == 2:  # as constants, so that the loops are unrolled
        _stretch(between, 2, columns, out)
    else:
        _stretch(between, 4, columns, out)


@inlined
def _stretch(row: Planes, factor: int, columns: int, out: Planes) -> None:
    for x in range(columns):
        for k in range(factor):
            away = np.float32((k + 0.5) / factor - 0.5)
            other = row[x] if away < 0 else row[x + 2]
            out[factor * x + k] = row[x + 1] + abs(away) * (other - row[x + 1])


@kernel
def add_enlarged(
    small: Planes, factor: int, kept: float, planes: Planes, corner: tuple[int, int]
) -> None:
    """``planes ← kept × planes + small / factor``, from a ``corner``."""
    between = np.empty(small.shape[2] + 2, np.float32)
    row = np.empty(factor * small.shape[2], np.float32)
    old, new = np.float32(kept), np.float32(1 / factor)
    for c in range(len(small)):
        for y in range(factor * small.shape[1]):
            enlarged_row(small[c], y, between, row)
            target = planes[c, corner[0] + y, corner[1] :]
            for x in range(len(row)):
                target[x] = old * target[x] + new * row[x]
