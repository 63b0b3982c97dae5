"""A network's mean over several placings of a tile, in which it errs differently."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.filters import blurred
from mapdiffuse._image.noise_profile import DIRECTIONS
from mapdiffuse._models.learned import network as stages
from mapdiffuse._models.learned.condition import Condition
from mapdiffuse._models.learned.design import GRID
from mapdiffuse._models.learned.scales import halved
from mapdiffuse._models.learned.weights import Network

_FINE = 1.5  # the blur that takes out the fine detail


class Turn(NamedTuple):
    """The rows and the columns are reversed, and then exchanged."""

    rows: bool = False
    columns: bool = False
    exchanged: bool = False

    def of(self, planes: NDArray[Any]) -> NDArray[Any]:
        planes = self._reversed(planes)
        return np.ascontiguousarray(planes.swapaxes(-1, -2) if self.exchanged else planes)

    def undone(self, planes: Planes) -> Planes:
        return self._reversed(planes.swapaxes(-1, -2) if self.exchanged else planes)

    def _reversed(self, planes: NDArray[Any]) -> NDArray[Any]:
        return planes[..., :: 1 - 2 * self.rows, :: 1 - 2 * self.columns]

    def of_box(self, box: Box, shape: tuple[int, ...]) -> Box:
        x = shape[-1] - box.x - box.width if self.columns else box.x
        y = shape[-2] - box.y - box.height if self.rows else box.y
        return Box(y, x, box.height, box.width) if self.exchanged else Box(x, y, *box[2:])

    def of_condition(self, condition: Condition) -> Condition:
        order = np.arange(DIRECTIONS)
        order = DIRECTIONS // 2 - order if self.exchanged else order
        order = -order if self.rows != self.columns else order
        return replace(condition, directions=condition.directions[:, order % DIRECTIONS])


class Placing(NamedTuple):
    """A tile is moved ``down`` and ``across`` the network's cells, filled up to them, and turned.

    Its mirror image fills it up. That repeats the noise, which then passes for detail, so some
    placings have the fine detail of the mirror image ``negated``.
    """

    turn: Turn
    down: int = 0
    across: int = 0
    negated: bool = False

    def of(self, planes: Planes, is_noisy: bool = False) -> Planes:
        _, rows, columns = planes.shape
        room = [
            (by, -(by + side) % GRID) for by, side in ((self.down, rows), (self.across, columns))
        ]
        filled = np.pad(planes, [(0, 0), *room], "symmetric")
        if is_noisy and self.negated:
            filled = 2 * np.pad(blurred(planes, _FINE), [(0, 0), *room], "symmetric") - filled
            filled[:, *self._moved(Box(0, 0, columns, rows)).slices] = planes
        return self.turn.of(filled)

    def undone(self, planes: Planes, tile: Box) -> Planes:
        return self.turn.undone(planes)[:, *self._moved(tile).slices]

    def of_box(self, box: Box, tile: Box) -> Box:
        filled = Box(0, 0, tile.width + self.across, tile.height + self.down).aligned(GRID)
        return self.turn.of_box(self._moved(box), (filled.height, filled.width))

    def _moved(self, box: Box) -> Box:
        return Box(box.x + self.across, box.y + self.down, box.width, box.height)


PLACINGS = (
    Placing(Turn()),
    Placing(Turn(True, True, True), 5, 15, negated=True),
    Placing(Turn(True, False, False), 10, 5),
    Placing(Turn(False, True, True), 15, 10, negated=True),
)

_condition = lru_cache(maxsize=32)(Turn.of_condition)  # the tuned weights go by its identity


def averaged(
    turns: int,
    network: Network,
    noisy: Planes,
    guide: Planes | None,
    inverse_noise: Planes,
    condition: Condition,
    wanted: Box | None = None,
    tile: Box | None = None,
) -> Generator[Planes, None, None]:
    """As :func:`network.run`, over the first of the ``PLACINGS``.

    ``tile`` is the part of the planes that does not merely fill them up to the cells.
    """
    if turns == 1:
        return stages.run(network, noisy, guide, inverse_noise, condition, wanted)
    real = tile or Box(0, 0, noisy.shape[2], noisy.shape[1])
    by_pixel = inverse_noise.repeat(2, axis=0).repeat(2, axis=1)[None, *real.slices]
    runs = [
        stages.run(
            network,
            each.of(noisy[:, *real.slices], is_noisy=True),
            None if guide is None else each.of(guide[:, *real.slices]),
            halved(each.of(by_pixel))[0],
            _condition(each.turn, condition),
            wanted and each.of_box(wanted, real),
        )
        for each in PLACINGS[:turns]
    ]

    def mean(changes: Sequence[Planes]) -> Planes:
        total = np.zeros_like(noisy)
        for placing, change in zip(PLACINGS, changes, strict=False):
            total[:, *real.slices] += placing.undone(change, real)
        return np.divide(total, len(changes), out=total)

    return (mean(each) for each in zip(*runs, strict=True))
