"""The noise that a fit has measured: a :class:`NoiseProfile` as a recipe holds and stores it.

Format 3 stores each channel's parts by name. Scripts see them as one row of numbers, which is also
what formats 1 and 2 store: the parts in the order of ``_SHAPES``, and last any map, as the image's
height and width, the map's, and its cells. Format 1 has no ``directions``, ``total`` or ``tails``.

`ChannelNoise` says what each part means. A stored ``map`` is null for even noise. Otherwise its
``cells`` are factors on ``sigma``, in a grid over an image of its ``size``.
"""

from __future__ import annotations

import math
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from mapdiffuse._base.errors import RecipeError
from mapdiffuse._image.noise_map import NoiseMap
from mapdiffuse._image.noise_profile import BANDS, DIRECTIONS, KNOTS, ChannelNoise, NoiseProfile
from mapdiffuse._recipe import checks as check

Row = tuple[float, ...]
Rows = tuple[Row, ...]

# Of the levels, only the darkest and the brightest are stored.
_FIRST_FORMAT = {"levels": (2,), "detail": (), "shares": (KNOTS,), "sigma": (BANDS, KNOTS)}
_SHAPES = _FIRST_FORMAT | {"directions": (BANDS, DIRECTIONS), "total": (BANDS,), "tails": (2,)}


def rows_of(profile: NoiseProfile) -> Rows:
    return checked_rows("noise_profile", {"channels": list(map(_parts, profile))})


@lru_cache(maxsize=4)
def profile_of(rows: Rows) -> NoiseProfile:
    return NoiseProfile(tuple(_channel(_named(row)) for row in rows))


def by_name(rows: Rows) -> dict[str, Any]:
    return {"channels": list(map(_named, rows))}


def checked_rows(name: str, given: Any) -> Rows:
    """From rows, or from the parts by name."""
    with suppress(AttributeError, KeyError, TypeError, ValueError, OverflowError):
        if isinstance(given, dict):
            given = list(map(_row, given["channels"]))
        rows = tuple(check.numbers(name, each) for each in check.items(name, given))
        if all(map(_is_sound, rows, profile_of(rows))):
            return rows
    raise RecipeError(f"{name} is damaged; remove it, or fit the recipe again")


def _parts(noise: ChannelNoise) -> dict[str, Any]:
    parts = {name: getattr(noise, name) for name in _SHAPES} | {"levels": noise.levels[[0, -1]]}
    return parts | {"map": noise.map and vars(noise.map)}


def _channel(parts: dict[str, Any]) -> ChannelNoise:
    arrays: dict[str, Any] = {name: np.float64(parts[name]) for name in _SHAPES if name in parts}
    darkest, brightest = parts["levels"]
    arrays["levels"] = np.linspace(darkest, brightest, KNOTS)
    if (found := parts["map"]) and found["cells"] != [[1]]:
        arrays["map"] = NoiseMap(tuple(found["size"]), np.array(found["cells"]))
    return ChannelNoise(**arrays)


def _row(parts: dict[str, Any]) -> list[float]:
    shapes = _FIRST_FORMAT if parts.keys() <= {*_FIRST_FORMAT, "map"} else _SHAPES
    arrays = [np.array(parts[name], float).reshape(shape) for name, shape in shapes.items()]
    if found := parts.get("map"):
        cells = np.array(found["cells"], float)
        arrays += [np.reshape(found["size"], 2), np.reshape(cells.shape, 2), cells]
    if parts.keys() - {*shapes, "map"}:
        raise ValueError
    return np.concatenate([each.ravel() for each in arrays]).tolist()


def _named(row: Row) -> dict[str, Any]:
    parts: dict[str, Any] = {}
    is_short = len(row) == sum(map(math.prod, _FIRST_FORMAT.values()))
    for name, shape in (_FIRST_FORMAT if is_short else _SHAPES).items():
        parts[name] = np.reshape(row[: math.prod(shape)], shape).tolist()
        row = row[math.prod(shape) :]
    if not row:
        return parts | {"map": None}
    height, width, down, across = (check.whole("a size", each, low=1) for each in row[:4])
    cells = np.reshape(row[4:], (down, across)).tolist()
    return parts | {"map": {"size": [height, width], "cells": cells}}


def _is_sound(row: Row, noise: ChannelNoise) -> bool:
    sizes = noise.shares, noise.sigma, noise.directions, noise.total
    cells = np.ones(1) if noise.map is None else noise.map.cells
    return bool(
        row[1] - row[0] > 1e-13
        and max(map(abs, row)) < 1e12
        and min(noise.detail, *(each.min() for each in sizes)) >= 0
        and noise.directions.max() <= DIRECTIONS
        and abs(noise.shares.sum() - 1) <= 0.01
        and 1e-3 < cells.min() <= cells.max() < 1e3
    )
