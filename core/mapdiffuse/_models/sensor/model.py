"""The networks for a sensor's data, as a model like the others."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.tile_cache import NO_CACHE
from mapdiffuse._image.lattice import Colours
from mapdiffuse._models.base import Parameters, Problem
from mapdiffuse._models.learned import design
from mapdiffuse._models.learned.model import Change, Learned, assumed_share, compact
from mapdiffuse._models.sensor.stabiliser import Stabiliser

MARGIN = 44  # less shows the tiles in the colour of deep shadows

stabiliser = lru_cache(maxsize=8)(Stabiliser)


class OnSensor(Learned):
    """All three colours at every photosite, found from one noisy colour at each."""

    takes_local_noise = False
    network = "bayer"

    def __init__(self, curve: Stabiliser, is_large: bool) -> None:
        self.curve, self._turns = curve, 4 if is_large else 1

    def count_steps(self, parameters: Parameters) -> int:
        return design.NETWORKS[self.network].iterates

    def first_colour_step(self, parameters: Parameters) -> None:
        return None

    def margin(self, parameters: Parameters) -> int:
        return MARGIN

    def cache_key(self, parameters: Parameters) -> object:
        return self.curve, self._turns, assumed_share(parameters).tobytes()

    @abstractmethod
    def _solved(self, problem: Problem, factor: float) -> Iterator[Callable[[], Planes]]:
        """The iterates in the working space, each made when it is asked for."""

    def changes(self, problem: Problem) -> Iterator[list[Change]]:
        """A colour that is to be cleaned more than the brightness takes a solve of its own."""
        factors, count = (
            assumed_share(problem.parameters).tolist(),
            self.count_steps(problem.parameters),
        )
        is_used = problem.watched or problem.cache is not NO_CACHE
        runs = {factor: self._solved(problem, factor) for factor in factors}
        for number, step in enumerate(zip(*runs.values(), strict=True), 1):
            if number < count and not is_used:
                yield []
                continue
            solved = {factor: each() for factor, each in zip(runs, step, strict=True)}
            moved = (solved[x][c] - problem.noisy[c] for c, x in enumerate(factors))
            yield [compact(each) if number < count else (each, 1) for each in moved]

    def _levels(self, light: Planes, colours: Colours) -> Planes:
        return np.asarray(self.curve.curved(light * self._factors(colours)), np.float32)

    def _factors(self, colours: Colours) -> Planes:
        return np.array(self.curve.balance, np.float32).take(colours)

    def _own(self, balanced: Planes, colours: Colours) -> Planes:
        """Each photosite's light, from that of all three colours."""
        return np.take_along_axis(balanced, colours[None], 0)[0] / self._factors(colours)

    def _lights(
        self, levels: Planes, colours: Colours, factor: float, wanted: Box | None
    ) -> Iterator[Callable[[], Planes]]:
        from mapdiffuse._models.sensor.solving import iterates

        return iterates(self.network, self._turns, levels, colours, self.curve, factor, wanted)
