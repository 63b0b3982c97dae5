"""Compiled searches for pixels whose colour is a mixture of those on their two sides.

Colours are ``(rows, columns, channels)``, in units of the picks' spread.
"""

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.jit import inlined, kernel, lean

RIM = 4
"""The pixels of an edge reach this far from its sides."""

_SIDES = 1, 2, RIM
_FULL, _CUTOFF = 1.0, 4.0
_PICKED = 1.5  # the distance within which a pixel counts as of a picked colour
_UNPICKED = 2.2
_CONTRAST = 6.0  # between the two sides of a rim
_LEAST_STEP = 2.0  # between two picked colours that have anything between them
_BINS = 20


@inlined
def _apart(colours: Planes, y: int, x: int, v: int, u: int) -> float:
    total = np.float32(0)
    for c in range(colours.shape[2]):
        step = colours[np.uint32(y), np.uint32(x), c] - colours[np.uint32(v), np.uint32(u), c]
        total += step * step
    return np.sqrt(total)


@inlined
def _on_line(to_start: float, to_end: float, length: float) -> tuple[float, float]:
    """The share of the way that a point has come, and its distance from that way."""
    share = (to_start**2 - to_end**2 + length**2) / (2 * length**2)
    if not 0 < share < 1:
        return share, min(to_start, to_end)
    return share, np.sqrt(max(to_start**2 - (share * length) ** 2, 0.0))


@lean
def rims(colours: Planes, distance: Planes, near: Planes, span: Planes, out: Planes) -> None:
    """Lower ``out`` on an edge of a picked colour, as far as a pixel consists of that.

    Within the rim's width, ``near`` is the least ``distance`` and the colours differ by at most
    ``span``. No choice is all or nothing, since two tiles differ a little where they meet.
    """
    rows, columns = distance.shape
    for y in range(rows):
        for x in range(columns):
            least = max(min(out[y, x], _CUTOFF), _FULL)
            if max(near[y, x], _FULL, _FULL + 4 * (_LEAST_STEP - span[y, x])) >= least:
                continue
            for way in range(9):
                down, right = way // 3 - 1, way % 3 - 1
                for back in _SIDES[1:]:
                    v, u = y - back * down, x - back * right
                    if (
                        not (0 <= v < rows and 0 <= u < columns)
                        or max(distance[v, u], _FULL) >= least
                    ):
                        continue
                    to_start = _apart(colours, y, x, v, u)
                    for ahead in _SIDES:
                        i, j = y + ahead * down, x + ahead * right
                        if not (0 <= i < rows and 0 <= j < columns):
                            break
                        length = _apart(colours, i, j, v, u) + 1e-6
                        # Up to the middle of a strong edge, or all the way to another pick.
                        half = _FULL + _CONTRAST - length
                        whole = max(distance[i, j], _FULL + 4 * (_LEAST_STEP - length))
                        if min(half, whole) >= least:
                            continue
                        share, off = _on_line(to_start, _apart(colours, y, x, i, j), length)
                        half = max(half, 6 * share - 0.2)
                        found = max(distance[v, u], off / (1 + 0.08 * length), min(half, whole))
                        least = min(least, max(found, _FULL))
            if least < _CUTOFF:
                out[y, x] = min(out[y, x], least)


@kernel
def between(
    colours: Planes, distance: Planes, longest: int, ends: Planes, found: NDArray[np.uint8]
) -> None:
    """Mark the cells on a gradual way from one picked colour to another, and note both ``ends``."""
    rows, columns = distance.shape
    counts = np.empty(_BINS, np.int32)
    for y in range(rows):
        for x in range(columns):
            if distance[y, x] > _PICKED:
                continue
            for down, right in ((1, 1), (1, -1), (0, 1), (1, 0)):
                v, u, steps = y + down, x + right, 1
                while steps < longest and v < rows and 0 <= u < columns:
                    if distance[v, u] <= _PICKED:
                        break
                    v, u, steps = v + down, u + right, steps + 1
                if not (v < rows and 0 <= u < columns and distance[v, u] <= _PICKED):
                    continue
                length = _apart(colours, y, x, v, u)
                if length < _LEAST_STEP:
                    continue
                counts[:] = 0
                before = travelled = 0.0
                for k in range(1, steps + 1):
                    i, j = y + k * down, x + k * right
                    to_start, to_end = _apart(colours, i, j, y, x), _apart(colours, i, j, v, u)
                    share, off = _on_line(to_start, to_end, length)
                    travelled += abs(share - before) + 9 * (off > 0.8 + 0.05 * length)
                    before = share
                    counts[min(max(int(share * _BINS), 0), _BINS - 1)] += distance[i, j] > _UNPICKED
                # Many cells of one colour on the way are a thing of their own.
                level = 0
                for k in range(_BINS - 1):
                    level = max(level, counts[k] + counts[k + 1])
                if travelled > 2 or level > max(0.4 * steps, 2):
                    continue
                for k in range(steps + 1):
                    i, j = y + k * down, x + k * right
                    found[i, j] = 1
                    ends[i, j, 0], ends[i, j, 1] = colours[y, x], colours[v, u]


@lean
def mixed(
    colours: Planes,
    cell: int,
    corner: tuple[int, int],
    ends: Planes,
    found: NDArray[np.uint8],
    out: Planes,
) -> None:
    """Lower ``out`` to the distance from the mixtures in each pixel's cell, or else one beside it.

    The cells have one more on every side, and the pixels start at this ``corner`` of the others.
    """
    for y in range(out.shape[0]):
        for x in range(out.shape[1]):
            if out[y, x] <= 1:
                continue
            for way in (4, 1, 3, 5, 7):
                i, j = (y + corner[1]) // cell + way // 3, (x + corner[0]) // cell + way % 3
                if found[i, j]:
                    to_start = to_end = length = 0.0
                    for c in range(colours.shape[2]):
                        start, end, here = ends[i, j, 0, c], ends[i, j, 1, c], colours[y, x, c]
                        to_start += (here - start) ** 2
                        to_end += (here - end) ** 2
                        length += (end - start) ** 2
                    length = np.sqrt(length)
                    _, off = _on_line(np.sqrt(to_start), np.sqrt(to_end), length)
                    out[y, x] = min(out[y, x], max(off / (1 + 0.05 * length), 1))
                    break
