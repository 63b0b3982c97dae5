"""Planes as 16-bit integers, for the filters to read."""

from __future__ import annotations

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.int16 import LARGEST, Int16s
from mapdiffuse._base.jit import lean, part
from mapdiffuse._models.learned.kernels import SPARE, Fixed

_COARSEST = 1 / 64  # of the noise; a range that needs larger steps gets a second part
_FARTHEST = 2.0**24  # times the noise, where floats no longer show it
_ROOM = 16  # times the noise, for what the stages add


def steps_for(planes: Planes) -> Planes:
    """Those that hold all iterates of ``planes``, which are in units of their noise."""
    size = min(max(float(planes.max()), -float(planes.min())), _FARTHEST)
    step = (1.25 * size + _ROOM) / LARGEST
    return np.array([step] if step < _COARSEST else [step, step / (2 * LARGEST)], np.float32)


def fixed(
    planes: Planes,
    added: Planes | None,
    where: Box,
    padding: tuple[int, int],
    steps: Planes,
) -> Fixed:
    """The box ``where`` of the sum, mirrored at its border."""
    left, top, width, height = where
    columns, rows = width + sum(padding), height + sum(padding)
    parts = np.empty((len(steps), rows * len(planes), columns + 2 * SPARE), np.int16)
    other, share = (planes, 0) if added is None else (added, 1)
    _fill(planes, other, share, (left, top, width, height), padding, steps, parts)
    return Fixed(parts, steps)


@lean
def _fill(
    planes: Planes,
    added: Planes,
    share: int,
    where: tuple[int, int, int, int],
    padding: tuple[int, int],
    steps: Planes,
    parts: Int16s,
) -> None:
    (left, top, columns, rows), (before, after) = where, padding
    scale, largest = np.float32(1) / steps[0], np.float32(LARGEST)
    for line in range(parts.shape[1]):
        c, y = line % len(planes), top + _mirrored(line // len(planes) - before, rows)
        first, second = planes[c, y, left:], added[c, y, left:]
        for k in range(len(parts)):
            target = parts[k, line, before:]
            for x in range(columns):
                value = min(
                    max((first[x] + np.float32(share) * second[x]) * scale, -largest), largest
                )
                target[x] = np.rint((value - np.rint(value)) * (2 * largest) if k else value)
            for x in range(before):
                parts[k, line, x] = target[_mirrored(x - before, columns)]
            for x in range(columns, columns + after):
                target[x] = target[_mirrored(x, columns)]


@part
def _mirrored(place: int, size: int) -> int:
    place = abs(place) % (2 * size - 2)
    return min(place, 2 * size - 2 - place)
