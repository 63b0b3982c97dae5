"""Solvers that take one more step, with the planes around their own."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import repeat
from typing import Any

from mapdiffuse._analysis.stack.stack import StackedAnalysis
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.tile_cache import TileCache
from mapdiffuse._image.planes import moved
from mapdiffuse._models.base import Problem
from mapdiffuse._planning.plan import Plan
from mapdiffuse._solving.solver import Iterate, Job, Solver


class StackSolver(Solver, ABC):
    """The plane's own iterates come first, and are made only if they are watched.

    The last step draws on ``stack_work``, whose results the stack keeps for all its planes.
    """

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        assert plan.neighbours is not None
        self._analysis, self._links = plan.neighbours.analysis, plan.neighbours.links
        self._stack, self._index = self._analysis.stack, plan.source.index

    def _iterates(self, start: Iterate, problem: Problem) -> Iterator[Iterate]:
        unwatched = repeat(start, self.plan.steps.alone)
        yield from super()._iterates(start, problem) if problem.watched else unwatched
        yield self._together(start, problem)

    @abstractmethod
    def _together(self, start: Iterate, problem: Problem) -> Iterate:
        """The last iterate, which need hold only where it is wanted."""


class SlabSolver(StackSolver):
    """Solves slabs of planes along one axis, each as a volume."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._axis = plan.source.picture.axes.index(self._links[0].axis)
        self._position = self._index[self._axis]
        self._count = plan.source.picture.stack_shape[self._axis]

    @abstractmethod
    def _slab(self) -> tuple[range, range]:
        """The planes of this one's slab, and the same with its margin."""

    @abstractmethod
    def _solve_slab(self, box: Box) -> list[Any]:
        """For each plane of the slab, what is wanted of the tile ``box``."""

    @cached_property
    def _extent(self) -> tuple[range, range]:
        return self._slab()

    def is_quick(self, box: Box, cache: TileCache) -> bool:
        return False

    def stack_work(self, boxes: list[Box]) -> list[Job]:
        return [partial(self._solved, box) for box in boxes if not self.plan.steps.stop_early]

    def _solved(self, box: Box) -> Any:
        line = moved(self._index, self._axis, -self._position)
        key = line, self._extent, self.plan.work, box
        slab = self._stack.volumes.get(key, lambda _: self._solve_slab(box))
        return slab[self._extent[0].index(self._position)]

    def _plane(self, position: int) -> StackedAnalysis:
        return self._stack.plane(moved(self._index, self._axis, position - self._position))
