"""Following motion between planes, by Lucas and Kanade's method.

OpenCV's flows depend on the size of the whole frame, or pick among matches. This one reads only a
pixel's surroundings and changes smoothly with them, so tiles and blocks agree.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import cv2
import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.jit import kernel
from mapdiffuse._models.neighbours.design import CleanedTile

_FIRST_STEPS, _LATER_STEPS = (1, 2, 3), (1, 2)  # at a half, a quarter and an eighth of the size
_FARTHEST = 40.0


class Smoothness(NamedTuple):
    """The side of the ``window`` that moves as one, and the square of a slope that says nothing."""

    window: int = 15
    damping: float = 0.3


def halved(plane: Planes) -> Planes:
    return np.asarray(cv2.resize(plane, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA))


class Motion:
    """Of other planes against one. All are in units of their noise, with sides that 8 divides."""

    def __init__(self, plane: Planes, smoothness: Smoothness) -> None:
        self._window, self._damping = smoothness
        self._levels = _pyramid(plane, len(_FIRST_STEPS))
        self._slopes: list[Any] = [
            np.dstack([cv2.Sobel(each, -1, *way, scale=1 / 8) for way in ((1, 0), (0, 1))])
            for each in self._levels
        ]

    def flow(self, other: Planes, guess: Planes | None) -> Planes:
        """``(rows / 2, columns / 2, 2)``: how far each place has moved, in those larger pixels."""
        steps = _FIRST_STEPS if guess is None else _LATER_STEPS
        flow: Planes = np.zeros((*self._levels[-1].shape, 2), np.float32)
        if guess is not None:
            flow = halved(guess) * np.float32(0.5)
        for level, moved in reversed(list(enumerate(_pyramid(other, len(steps))))):
            if flow.shape[:2] != moved.shape:
                flow = _doubled(flow)
            start, terms = flow, np.empty((*moved.shape, 5), np.float32)
            for _ in range(steps[level]):
                _terms(self._levels[level], self._slopes[level], _moved(moved, flow), flow, terms)
                flow = np.empty_like(flow)
                sums = np.asarray(cv2.blur(terms, (self._window,) * 2), np.float32)
                _solve(sums, start, self._damping, _FARTHEST / 2 ** (level + 1), flow)
                flow = np.asarray(cv2.blur(flow, (3, 3)))
        return flow


def aligned(tile: CleanedTile, flow: Planes) -> CleanedTile:
    positions = _positions(_doubled(flow))

    def each(planes: Planes, how: int) -> Planes:
        return np.stack([_read(plane, positions, how) for plane in planes])

    data = None if tile.data is None else each(tile.data, cv2.INTER_LINEAR)
    return CleanedTile(each(tile.noisy, cv2.INTER_CUBIC), each(tile.cleaned, cv2.INTER_CUBIC), data)


def _pyramid(plane: Planes, count: int) -> list[Planes]:
    levels = [halved(plane)]
    while len(levels) < count:
        levels.append(halved(np.asarray(cv2.blur(levels[-1], (3, 3)))))
    return levels


def _doubled(flow: Planes) -> Planes:
    return np.asarray(cv2.resize(flow * 2, None, fx=2, fy=2))


def _moved(plane: Planes, flow: Planes) -> Planes:
    return _read(plane, _positions(flow.copy()), cv2.INTER_LINEAR)


def _read(plane: Planes, positions: Planes, how: int) -> Planes:
    return np.asarray(cv2.remap(plane, positions, None, how, borderMode=cv2.BORDER_REPLICATE))


@kernel
def _positions(flow: Planes) -> Planes:
    """Overwrites ``flow``."""
    for y in range(flow.shape[0]):
        for x in range(flow.shape[1]):
            flow[y, x, 0] += x
            flow[y, x, 1] += y
    return flow


@kernel
def _terms(plane: Planes, slopes: Planes, moved: Planes, flow: Planes, out: Planes) -> None:
    """Each pixel's part of the normal equations for the whole flow. A bad match counts less."""
    for y in range(plane.shape[0]):
        for x in range(plane.shape[1]):
            across, down, error = slopes[y, x, 0], slopes[y, x, 1], moved[y, x] - plane[y, x]
            say = np.float32(1) / (
                np.float32(1)
                + error * error / (np.float32(1) + 4 * (across * across + down * down))
            )
            wanted = say * (across * flow[y, x, 0] + down * flow[y, x, 1] - error)
            out[y, x, 0], out[y, x, 1] = say * across * across, say * down * down
            out[y, x, 2] = say * across * down
            out[y, x, 3], out[y, x, 4] = across * wanted, down * wanted


@kernel
def _solve(terms: Planes, start: Planes, least: float, farthest: float, flow: Planes) -> None:
    for y in range(terms.shape[0]):
        for x in range(terms.shape[1]):
            damping = least + 0.005 * (terms[y, x, 0] + terms[y, x, 1])
            a, b, c = terms[y, x, 0] + damping, terms[y, x, 1] + damping, terms[y, x, 2]
            u = terms[y, x, 3] + damping * start[y, x, 0]
            v = terms[y, x, 4] + damping * start[y, x, 1]
            inverse = 1 / (a * b - c * c)
            flow[y, x, 0] = min(max((b * u - c * v) * inverse, -farthest), farthest)
            flow[y, x, 1] = min(max((a * v - c * u) * inverse, -farthest), farthest)
