"""A network's mean over several orientations of a tile, in which it errs differently."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.noise_profile import DIRECTIONS
from mapdiffuse._models.learned import network as stages
from mapdiffuse._models.learned.condition import Condition
from mapdiffuse._models.learned.weights import Network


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


TURNS = Turn(), Turn(True, True, True), Turn(True, False, False), Turn(False, True, True)

_condition = lru_cache(maxsize=32)(Turn.of_condition)  # the tuned weights go by its identity


def averaged(
    turns: int,
    network: Network,
    noisy: Planes,
    guide: Planes | None,
    inverse_noise: Planes,
    condition: Condition,
    wanted: Box | None = None,
) -> Generator[Planes, None, None]:
    """As :func:`network.run`, over the first of the ``TURNS``."""
    if turns == 1:
        return stages.run(network, noisy, guide, inverse_noise, condition, wanted)
    runs = [
        stages.run(
            network,
            turn.of(noisy),
            None if guide is None else turn.of(guide),
            turn.of(inverse_noise),
            _condition(turn, condition),
            wanted and turn.of_box(wanted, noisy.shape),
        )
        for turn in TURNS[:turns]
    ]
    return (_mean(each) for each in zip(*runs, strict=True))


def _mean(changes: Sequence[Planes]) -> Planes:
    total = np.zeros_like(changes[0])
    for turn, change in zip(TURNS, changes, strict=False):
        total += turn.undone(change)
    return np.divide(total, len(changes), out=total)
