"""The work on each photosite before the network, and on each pixel after it."""

from __future__ import annotations

from typing import Any

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.jit import inlined, kernel, lean, part
from mapdiffuse._image.lattice import Colours

_SURE = 5.0  # times the noise, by which a defect stands out from its own colour
_TEXTURE = 1.2  # times the range of a colour around it, by which it stands out further
_SPILL = 0.15  # of that excess: a lens leaves more of a point of light in the photosites around it


@lean
def without_defects(
    levels: Planes, colours: Colours, step: int, noise: Planes, out: Planes
) -> None:
    """Hot and dead photosites take the mean of their colour around them.

    Those that lie ``step`` away on the diagonals have the same colour. ``noise`` is by colour.
    """
    rows, columns = levels.shape
    for y in range(rows):
        above, here = levels[y - step if y >= step else y + step], levels[y]
        below = levels[y + step if y + step < rows else y - step]
        for x in range(columns):
            left = x - step if x >= step else x + step
            right = x + step if x + step < columns else x - step
            sigma, value = noise[colours[y, x]], here[x]
            a, b, c, d = above[left], above[right], below[left], below[right]
            top, bottom = min(max(a, b), max(c, d)), max(min(a, b), min(c, d))
            if value > top + _SURE * sigma:
                value = _mended(levels, colours, y, x, 1.0, noise)
            elif value < bottom - _SURE * sigma:
                value = _mended(levels, colours, y, x, -1.0, noise)
            out[y, x] = value


@part
def _mended(levels: Planes, colours: Colours, y: int, x: int, sign: float, noise: Planes) -> float:
    """The value as it is, if the scene can explain it."""
    own, value = colours[y, x], sign * levels[y, x]
    count, total, first, second, _ = _around(levels, colours, y, x, sign, own)
    if count < 2:
        return levels[y, x]
    # The highest is left out, since defects come in pairs too.
    mean = (total - first) / (count - 1)
    # Fine lines may miss all of one colour's photosites nearby, but not those of the others.
    texture = 0.0
    for colour in range(3):
        _, _, _, high, low = _around(levels, colours, y, x, sign, colour)
        texture = max(texture, high - low - 3 * noise[colour])
    if value - second < _SURE * noise[own] + _TEXTURE * texture:
        return levels[y, x]
    spilt, others = 0.0, 0
    for i, j in ((y - 1, x), (y + 1, x), (y, x - 1), (y, x + 1)):
        if 0 <= i < len(levels) and 0 <= j < levels.shape[1]:
            other = colours[i, j]
            count, total, _, _, _ = _around(levels, colours, i, j, sign, other, (y, x))
            if count:
                spilt += sign * levels[i, j] - total / count - noise[other]
                others += 1
    return levels[y, x] if spilt > others * _SPILL * (value - mean) else sign * mean


@part
def _around(
    levels: Planes,
    colours: Colours,
    y: int,
    x: int,
    sign: float,
    colour: int,
    centre: tuple[int, int] = (-9, -9),
) -> tuple[int, float, float, float, float]:
    """Of that colour within two pixels: the count, the sum, the two highest and the lowest.

    Those beside the ``centre`` are left out.
    """
    count, total, first, second, least = 0, 0.0, -1e30, -1e30, 1e30
    for i in range(max(y - 2, 0), min(y + 3, len(levels))):
        for j in range(max(x - 2, 0), min(x + 3, levels.shape[1])):
            is_near = abs(i - centre[0]) < 2 and abs(j - centre[1]) < 2
            if colours[i, j] == colour and (i != y or j != x) and not is_near:
                value = sign * levels[i, j]
                count, total, least = count + 1, total + value, min(least, value)
                first, second = max(first, value), max(second, min(first, value))
    return count, total, first, second, least


@inlined
def _looked_up(table: Planes, place: Any) -> Any:
    place = min(max(place, np.float32(0)), np.float32(len(table) - 1.001))
    index = np.int32(place)
    return table[index] + (place - np.float32(index)) * (table[index + 1] - table[index])


@lean
def straighten(
    levels: Planes, shifts: Planes, first: float, step: float, scale: float, root: float
) -> None:
    """In place, to balanced light. ``shifts`` undo the bias, from the level ``first`` on."""
    one = np.float32
    start, per_level, unit, twice = one(first), one(1 / step), one(1 / scale), one(2 * root)
    for k in range(len(levels)):
        level = (levels[k] + _looked_up(shifts, (levels[k] - start) * per_level)) * unit
        levels[k] = level * (twice + max(level, one(0)))


@kernel
def developed(light: Planes, matrix: Planes, curve: Planes) -> Planes:
    """From ``(3, pixels)`` of balanced light. The ``curve`` is given at its square root."""
    one, out = np.float32, np.empty_like(light)
    last = one(len(curve) - 1)
    for c in range(3):
        target, (red, green, blue) = out[c], matrix[c]
        for k in range(len(target)):
            mixed = red * min(light[0, k], one(1)) + green * min(light[1, k], one(1))
            target[k] = np.sqrt(max(mixed + blue * min(light[2, k], one(1)), one(0))) * last
        for k in range(len(target)):
            target[k] = _looked_up(curve, target[k])
    return out
