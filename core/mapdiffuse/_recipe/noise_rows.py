"""A channel's noise as a row of plain numbers, which a recipe can hold.

A row is the darkest and the brightest level, the detail, the share of the image at each level, and
then each band's noise at each level. Format 1 ends there. Then come the directions, the total and
the tails, and last any map: the image's height and width, the map's, and its cells.
A fit gives even noise a map of one cell, which says only how large the image was.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mapdiffuse._base.errors import RecipeError
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.noise_map import NoiseMap
from mapdiffuse._image.noise_profile import BANDS, DIRECTIONS, KNOTS, ChannelNoise
from mapdiffuse._recipe import checks as check

Row = tuple[float, ...]

_ENDS = np.cumsum([3, KNOTS, BANDS * KNOTS, BANDS * DIRECTIONS, BANDS, 2])
_FIRST_FORMAT, _WITHOUT_MAP = _ENDS[2], _ENDS[-1]
_PART_CELL = 5  # pixels


def to_row(noise: ChannelNoise) -> Row:
    head = [noise.levels[0], noise.levels[-1], noise.detail]
    parts: list[ArrayLike] = [
        head,
        noise.shares,
        noise.sigma,
        noise.directions,
        noise.total,
        noise.tails,
    ]
    if noise.map is not None:
        parts += [noise.map.size, noise.map.cells.shape, noise.map.cells]
    return tuple(np.concatenate([np.ravel(each) for each in parts]).tolist())


def fitted_row(noise: ChannelNoise, size: tuple[int, int]) -> Row:
    return to_row(noise if noise.map else replace(noise, map=NoiseMap(size, np.ones((1, 1)))))


def fitted_size(rows: tuple[Row, ...] | None) -> tuple[int, int]:
    """The height and width of the image that was fitted, or zeros if the rows do not tell."""
    sizes = (row[_WITHOUT_MAP:][:2] for row in rows or () if len(row) > _WITHOUT_MAP)
    return next(((int(height), int(width)) for height, width in sizes), (0, 0))


def for_part(row: Row, box: Box) -> Row:
    """With its map cut down to this part of the image."""
    noise = from_row(row)
    if noise.map is None:
        return row
    size = box.height, box.width
    factors = noise.map.over(box)
    counts = {side: -(-side // _PART_CELL) for side in size}
    places = ((np.arange(counts[side]) + 0.5) * side / counts[side] for side in size)
    cells = factors[np.ix_(*(each.astype(int) for each in places))].astype(np.float64)
    return to_row(replace(noise, map=NoiseMap(size, cells)))


def from_row(row: Row) -> ChannelNoise:
    (low, high, detail), shares, sigma, directions, total, tails, rest = np.split(row, _ENDS)
    noise = ChannelNoise(np.linspace(low, high, KNOTS), sigma.reshape(BANDS, -1), shares, detail)
    if len(row) > _FIRST_FORMAT:
        noise = replace(noise, directions=directions.reshape(BANDS, -1), total=total, tails=tails)
    if rest.size and rest[4:].tolist() != [1]:
        height, width, down, across = map(int, rest[:4])
        noise = replace(noise, map=NoiseMap((height, width), rest[4:].reshape(down, across)))
    return noise


def checked_row(value: object) -> Row:
    row = check.numbers("a row of noise_profile", value)
    if not (_is_whole(row) and _is_sound(row)):
        raise RecipeError("noise_profile is damaged; remove it, or fit the recipe again")
    return row


def _is_whole(row: Row) -> bool:
    sizes, cells = row[_WITHOUT_MAP:][:4], row[_WITHOUT_MAP + 4 :]
    if not cells:
        return len(row) in (_FIRST_FORMAT, _WITHOUT_MAP)
    counted = all(each >= 1 and each.is_integer() for each in sizes)
    return counted and sizes[2] * sizes[3] == len(cells) and 1e-3 < min(cells) <= max(cells) < 1e3


def _is_sound(row: Row) -> bool:
    sound = row[1] - row[0] > 1e-13 and min(row[2 : _ENDS[4]]) >= 0 and max(map(abs, row)) < 1e12
    shared_out = max(row[_ENDS[2] : _ENDS[3]], default=0) <= DIRECTIONS
    return sound and shared_out and abs(sum(row[3 : 3 + KNOTS]) - 1) <= 0.01
