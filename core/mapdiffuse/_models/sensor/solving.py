"""Running the network on a tile of photosites."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.lattice import Colours
from mapdiffuse._image.spaces import SPACES
from mapdiffuse._models.learned import network
from mapdiffuse._models.learned.design import GRID
from mapdiffuse._models.learned.turns import Turn
from mapdiffuse._models.learned.weights import shipped
from mapdiffuse._models.sensor import inputs, kernels
from mapdiffuse._models.sensor.stabiliser import Stabiliser

Later = Callable[[], Planes]
"""Gives an iterate if it is wanted, and only until the next one."""

_TURNS = Turn(), Turn(True, True, True), Turn(rows=True), Turn(columns=True, exchanged=True)


def mended(levels: Planes, colours: Colours, period: int, curve: Stabiliser) -> Planes:
    """Without hot and dead photosites."""
    noise = np.hypot(curve.sigma(np.array([0.0, 1.0])).max(axis=1), 0.3 * curve.unit)
    out, step = np.empty_like(levels), 2 if period == 2 else 3
    kernels.without_defects(levels, colours, step, noise.astype(np.float32), out)
    return out


def iterates(
    name: str,
    turns: int,
    levels: Planes,
    colours: Colours,
    curve: Stabiliser,
    factor: float,
    wanted: Box | None,
) -> Iterator[Later]:
    """Each as ``(3, rows, columns)`` of balanced light, for ``factor`` times the noise."""
    shape = rows, columns = levels.shape
    levels, colours = _padded(levels, 0, 0), _padded(colours, 0, 0)
    runs = [
        _placed(name, turn, levels, colours, curve, factor, wanted or Box(0, 0, columns, rows))
        for turn in _TURNS[:turns]
    ]
    for each in zip(*runs, strict=True):
        yield partial(_light, each, shape, curve)


def _padded(plane: NDArray[Any], *before: int) -> NDArray[Any]:
    """To the network's grid. A mirror image without the edge keeps Bayer's pattern going."""
    room = [(by, -(by + side) % GRID) for by, side in zip(before, plane.shape, strict=True)]
    return np.pad(plane, room, "reflect") if np.any(room) else plane


def _placed(
    name: str,
    turn: Turn,
    levels: Planes,
    colours: Colours,
    curve: Stabiliser,
    factor: float,
    wanted: Box,
) -> Iterator[Later]:
    wanted, levels, colours = turn.of_box(wanted, levels.shape), turn.of(levels), turn.of(colours)
    # Bayer's network knows each photosite's colour by its place in a cell, which starts with red.
    down, across = divmod(int(colours[:2, :2].argmin()), 2) if name == "bayer" else (0, 0)
    inside = np.s_[:, down : down + levels.shape[0], across : across + levels.shape[1]]
    noisy = inputs.interpolated(_padded(levels, down, across), _padded(colours, down, across))
    inverse_noise = inputs.inverse_noise(noisy[0], curve, factor)
    level = np.median(noisy[:, ::16, ::16], axis=(1, 2), keepdims=True)
    unit = np.float32(curve.unit * factor)
    scaled = noisy - level
    scaled *= 1 / unit
    told = inverse_noise, inputs.condition_of(curve, factor)
    wanted = wanted._replace(x=wanted.x + across, y=wanted.y + down)

    def solved(moved: Planes) -> Planes:
        planes = moved[inside] * unit
        return turn.undone(np.add(planes, noisy[inside], out=planes))

    for moved in network.run(shipped(name), scaled, None, *told, wanted):
        yield partial(solved, moved)


def _light(placings: tuple[Later, ...], shape: tuple[int, ...], curve: Stabiliser) -> Planes:
    planes = placings[0]() if len(placings) == 1 else np.mean([x() for x in placings], axis=0)
    planes = SPACES["opponent"].inverse(planes[:, : shape[0], : shape[1]])
    for plane, table in zip(planes, curve.unbiasing, strict=True):
        kernels.straighten(plane.reshape(-1), *table, curve.scale, curve.toe**0.5)
    return planes
