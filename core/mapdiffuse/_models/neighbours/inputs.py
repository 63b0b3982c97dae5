"""What the second pass sees of a plane and its neighbours. Its training shares this."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.jit import kernel
from mapdiffuse._base.stopping import checkpoint
from mapdiffuse._models.learned.condition import Condition
from mapdiffuse._models.neighbours.design import INPUTS, PER_SLOT, SLOTS, CleanedTile
from mapdiffuse._models.neighbours.motion import Motion, Smoothness, aligned, halved

_UNLIKE = 6.0  # the mean square difference, in noise, at which a neighbour counts half
_FAR = 1e4  # differences are held here, so that their squares can be summed and taken away again


@dataclass(frozen=True, eq=False)
class Neighbour:
    """``shared`` is the correlation of its noise with the plane's.

    If it ``moves``, ``follows`` is the slot of a nearer plane on the same side, with the ratio of
    their distances.
    """

    tile: CleanedTile
    shared: float = 0
    moves: bool = False
    follows: tuple[int, float] | None = None


Neighbours = Sequence[Neighbour | None]
"""One for each slot."""


def lined_up(
    centre: CleanedTile,
    neighbours: Neighbours,
    scales: Floats,
    smoothness: Smoothness | None = None,
) -> list[CleanedTile | None]:
    """Motion is read in the sum of the first channels, each times its one of ``scales``."""

    def guide(tile: CleanedTile) -> Planes:
        parts = ((x - x0) * np.float32(s) for x, x0, s in zip(tile.cleaned, zero, scales))  # noqa: B905
        return np.clip(sum(parts), -_FAR, _FAR)

    zero = np.median(centre.cleaned[:, ::16, ::16], axis=(1, 2))
    motion, tiles = None, [each.tile if each else None for each in neighbours]
    flows: dict[int, Planes] = {}
    for slot, each in enumerate(neighbours):
        if each is not None and each.moves:
            checkpoint()
            motion, guess = motion or Motion(guide(centre), smoothness or Smoothness()), None
            if each.follows is not None and each.follows[0] in flows:
                guess = flows[each.follows[0]] * np.float32(each.follows[1])
            flows[slot] = motion.flow(guide(each.tile), guess)
            tiles[slot] = aligned(each.tile, flows[slot])
    return tiles


def by_channel(
    centre: CleanedTile, tiles: list[CleanedTile | None], noise: Planes, has_chroma: bool
) -> Iterator[tuple[CleanedTile, list[CleanedTile | None], Planes]]:
    """Single planes, with their noise. Colour differences come at half the size."""
    for channel, sigma in enumerate(noise):
        small = has_chroma and channel > 0
        single = partial(_channel, channel, small)
        others = [each and each.mapped(single) for each in tiles]
        yield centre.mapped(single), others, halved(sigma) * np.float32(0.5) if small else sigma


def _channel(channel: int, small: bool, planes: Planes) -> Planes:
    chosen = np.ascontiguousarray(planes[channel % len(planes)])
    return halved(chosen) if small else chosen


def told(neighbours: Neighbours, condition: Condition, is_chroma: bool) -> Floats:
    """The numbers that hold for the whole plane."""
    shared = [2 * each.shared if each else 0 for each in neighbours]
    leaning = condition.directions[1:3].mean(axis=0).std()
    return np.array([*shared, *condition.spectrum, min(condition.tails[1], 2), leaning, is_chroma])


def gather(
    centre: CleanedTile, tiles: list[CleanedTile | None], sigma: Planes, cells: Box, spare: int = 0
) -> Planes:
    """``(rows, columns + spare, INPUTS)`` over ``cells`` of 2×2 pixels, from single planes."""
    inverse = np.reciprocal(sigma)
    result = np.zeros((cells.height, cells.width + spare, INPUTS), np.float32)
    sums = np.empty((5, *(size // 2 for size in sigma.shape)), np.float32)
    maps = np.zeros((SLOTS + 1, 4, *sums.shape[1:]), np.float32)
    left = None
    for slot, tile in enumerate(tiles):
        if tile is None:
            continue
        _cell_sums(centre.noisy, centre.cleaned, tile.noisy, tile.cleaned, inverse, sums)
        left = box_mean(sums[4], 11) if left is None else left
        offset, weight, alike, balance = maps[slot]
        # Flicker and fading are taken out, so that every plane keeps its own mean.
        difference = halved(sums[0])
        say = 1 / np.square(1 + np.square(difference / 2))
        offset[...] = cv2.resize(_wide(difference * say) / _wide(say), offset.shape[::-1])
        unlike = box_mean(sums[1], 5) - offset * (2 * box_mean(sums[0], 5) - offset)
        weight[...] = 1 / (1 + np.square(unlike / _UNLIKE))
        if tile.data is not None:
            weight *= halved(tile.data)
        theirs = box_mean(sums[3], 11)
        both = np.abs(theirs + left) + np.float32(0.01)
        alike[...], balance[...] = 4 * box_mean(sums[2], 11) / both, 2 * (theirs - left) / both
        planes = centre.cleaned, tile.noisy, tile.cleaned, inverse
        _put(*planes, maps[slot], slot, tuple(cells), result)
    left = np.zeros_like(sums[0]) if left is None else left
    detail = (centre.cleaned - cv2.GaussianBlur(centre.cleaned, (9, 9), 2)) * inverse
    _put_centre((centre.noisy - centre.cleaned) * inverse, detail, left, tuple(cells), result)
    return result


def box_mean(plane: Planes, side: int) -> Planes:
    return np.asarray(cv2.blur(plane, (side, side)))


def _wide(plane: Planes) -> Planes:
    """Without running sums, in which a tiny weight would drown."""
    ones = np.ones(13, np.float32)
    return np.asarray(cv2.sepFilter2D(plane, -1, ones, ones))


@kernel
def _cell_sums(
    noisy: Planes,
    cleaned: Planes,
    other: Planes,
    other_cleaned: Planes,
    inverse: Planes,
    out: Planes,
) -> None:
    """The difference of the cleaned planes, its square, and the products of what was removed."""
    far, quarter = np.float32(_FAR), np.float32(0.25)
    for y in range(out.shape[1]):
        for x in range(out.shape[2]):
            a = b = c = d = e = np.float32(0)
            for i in range(4):
                at = 2 * y + i // 2, 2 * x + i % 2
                step = min(max((other_cleaned[at] - cleaned[at]) * inverse[at], -far), far)
                ours = (noisy[at] - cleaned[at]) * inverse[at]
                theirs = min(max((other[at] - other_cleaned[at]) * inverse[at], -far), far)
                a, b, c = a + step, b + step * step, c + ours * theirs
                d, e = d + theirs * theirs, e + ours * ours
            out[0, y, x], out[1, y, x], out[2, y, x] = quarter * a, quarter * b, quarter * c
            out[3, y, x], out[4, y, x] = quarter * d, quarter * e


@kernel
def _put(
    cleaned: Planes,
    other: Planes,
    other_cleaned: Planes,
    inverse: Planes,
    maps: Planes,
    slot: int,
    cells: tuple[int, ...],
    out: Planes,
) -> None:
    left, top, columns, rows = cells
    first, most = slot * PER_SLOT, np.float32(12)
    for row in range(rows):
        for column in range(columns):
            y, x = top + row, left + column
            offset, weight = maps[0, y, x], maps[1, y, x]
            for i in range(4):
                at = 2 * y + i // 2, 2 * x + i % 2
                removed = weight * (other[at] - other_cleaned[at]) * inverse[at]
                step = weight * ((other_cleaned[at] - cleaned[at]) * inverse[at] - offset)
                out[row, column, first + i] = min(max(removed, -most), most)
                out[row, column, first + 4 + i] = 2 * min(max(step, -most), most)
            out[row, column, first + 8] = weight
            out[row, column, first + 9] = weight * maps[2, y, x]
            out[row, column, first + 10] = weight * maps[3, y, x]


@kernel
def _put_centre(
    removed: Planes, detail: Planes, power: Planes, cells: tuple[int, ...], out: Planes
) -> None:
    left, top, columns, rows = cells
    first, most = SLOTS * PER_SLOT, np.float32(12)
    for row in range(rows):
        for column in range(columns):
            y, x = top + row, left + column
            for i in range(4):
                at = 2 * y + i // 2, 2 * x + i % 2
                out[row, column, first + i] = min(max(removed[at], -most), most)
                out[row, column, first + 4 + i] = 2 * detail[at] / (1 + abs(detail[at]) / 2)
            out[row, column, first + 8] = 2 * (power[y, x] - 1) / (abs(power[y, x]) + 1)
