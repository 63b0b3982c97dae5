"""The solver: a generator of iterates for any tile of one plane."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from mapdiffuse._analysis.preparation import Prepared
from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.tile_cache import NO_CACHE, TileCache
from mapdiffuse._mappings.base import Estimate, combined
from mapdiffuse._models.base import Problem
from mapdiffuse._planning.plan import Plan
from mapdiffuse._solving import pilot

Job = Callable[[], object]


@dataclass(eq=False)
class TileProblem:
    """The ``problem`` of a tile that covers ``box``, and the same before any selection."""

    box: Box
    tile: Prepared
    unselected: Problem
    problem: Problem


@dataclass(frozen=True, eq=False)
class Iterate:
    """A tile at one step. Valid only until its solve is advanced.

    ``tile`` and ``whole``, the iterate in the working space, cover ``padded``. So does
    ``selected``, the m′ of the selections if there are any. Under a blur, ``misfit`` is what the
    iterate does not explain of the data, and ``blown`` is 1 around the lights that it spared.
    """

    box: Box
    padded: Box
    tile: Prepared
    whole: Planes
    selected: Planes | None
    misfit: Planes | None = None
    blown: Planes | None = None

    @property
    def inner(self) -> tuple[slice, ...]:
        return slice(None), *self.box.within(self.padded).slices


class Solver:
    """Carries out a plan, and decides nothing. Its methods suit any thread."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    def stack_work(self, boxes: list[Box]) -> list[Job]:
        """What these tiles need done over the stack before their last step, in short pieces."""
        return []

    def solve(
        self, box: Box, watched: bool = True, cache: TileCache = NO_CACHE
    ) -> Iterator[Iterate]:
        """Yield the plan's iterates of ``box``. Unless ``watched``, only the last is sure."""
        plan, padded = self.plan, self.plan.tiling.padded(box)
        task = self.tile_problem(padded, cache)
        problem = task.problem
        problem.watched = watched or plan.follows_iterate or plan.steps.stop_early
        problem.cache, problem.wanted = cache, plan.tiling.wanted(box).within(padded)
        start = Iterate(box, padded, task.tile, problem.noisy, problem.selected)
        for number, each in enumerate(islice(self._iterates(start, problem), plan.steps.taken), 1):
            yield each
            if plan.follows_iterate and number < plan.steps.taken:
                self.select_at(task, each.whole.copy())

    def _iterates(self, start: Iterate, problem: Problem) -> Iterator[Iterate]:
        return (replace(start, whole=each) for each in self.plan.denoiser.model.iterate(problem))

    def is_quick(self, box: Box, cache: TileCache) -> bool:
        """Whether a slow model's work on ``box`` is cached, so that it can follow a drag."""
        self._cover(self.plan.tiling.padded(box), cache)
        return cache.holds("model", self._cache_key)

    @property
    def _cache_key(self) -> object:
        return self.plan.denoiser.cache_key

    def _cover(self, padded: Box, cache: TileCache) -> None:
        plan = self.plan
        filling = plan.filling and plan.filling.key(padded)
        cache.cover((padded, plan.preparation, filling, plan.tiling.reach))

    def prepared(self, box: Box, cache: TileCache = NO_CACHE) -> Prepared:
        self._cover(box, cache)
        preparation = self.plan.filling or self.plan.preparation
        return cache.value("prepared", None, lambda: preparation.tile(box))

    def estimate(self, noisy: Planes, box: Box, cache: TileCache = NO_CACHE) -> Estimate:
        """Where the selections are read at the start."""
        space = self.plan.space
        if not self.plan.has_pilot:
            return Estimate(noisy, space, box)
        noise = pilot.rounded(self.plan.denoiser.typical_noise)
        return cache.value(
            "pilot",
            noise,
            lambda: Estimate(pilot.pilot(noisy, noise, space.has_chroma), space, box),
        )

    def tile_problem(self, box: Box, cache: TileCache = NO_CACHE) -> TileProblem:
        tile = self.prepared(box, cache)
        unselected = self.plan.denoiser.problem(tile.working, box, cache)
        task = TileProblem(box, tile, unselected, replace(unselected))
        if self.plan.selections:
            self._select(task, self.estimate(tile.working, box, cache))
        return task

    def select_at(self, task: TileProblem, iterate: Planes) -> None:
        self._select(task, Estimate(iterate, self.plan.space, task.box))

    def _select(self, task: TileProblem, estimate: Estimate) -> None:
        plan, problem, unselected = self.plan, task.problem, task.unselected
        slopes = {selection: selection.slope(estimate) for selection in plan.selections}
        selected = combined(slopes.values())
        problem.weight, problem.selected = unselected.weight * selected, selected
        problem.slope = selected if unselected.slope is None else unselected.slope * selected
        bordered = [slope.max(axis=0) for each, slope in slopes.items() if each.by_value]
        if bordered and plan.denoiser.model.uses_conductance and not plan.follows_iterate:
            from mapdiffuse._solving.conductance import edge_conductance

            problem.conductance = edge_conductance(
                np.ascontiguousarray(math.prod(bordered[1:], start=bordered[0]), np.float32)
            )
