"""The solver: a generator of iterates for any tile of one plane."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice, repeat

import numpy as np

from mapdiffuse._analysis.preparation import Prepared
from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.stopping import checkpoint
from mapdiffuse._base.tile_cache import NO_CACHE, MemoryCache, TileCache
from mapdiffuse._mappings import pilot
from mapdiffuse._mappings.base import Choice, Estimate
from mapdiffuse._mappings.coverage import Shares
from mapdiffuse._models.base import Model, Problem
from mapdiffuse._planning.plan import Plan

Job = Callable[[], object]


@dataclass(eq=False)
class TileProblem:
    """The ``problem`` of a tile that covers ``box``, and the same before any selection."""

    box: Box
    tile: Prepared
    unselected: Problem
    problem: Problem
    place: Planes | None = None
    shares: Shares = field(default_factory=Shares)


@dataclass(frozen=True, eq=False)
class Iterate:
    """A tile at one step. Valid only until its solve is advanced.

    ``tile`` and ``whole``, the iterate in the working space, cover ``padded``. So do the
    ``shares`` of the cleaning. Under a blur, ``misfit`` is what the iterate does not explain of
    the data, and ``blown`` is 1 around the lights that it spared.
    """

    box: Box
    padded: Box
    tile: Prepared
    whole: Planes
    shares: Shares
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
        place = plan.coverage.place(padded)
        if place is not None and not (plan.coverage.rest or place.any()):
            tile, shares = self.prepared(padded, cache), Shares(blend=place, selected=place)
            yield from repeat(Iterate(box, padded, tile, tile.working, shares), plan.steps.taken)
            return
        if plan.is_own_pilot and cache is NO_CACHE:
            cache = MemoryCache()
        task = self.tile_problem(padded, cache, plan.tiling.wanted(box), place)
        problem = task.problem
        problem.watched = watched or plan.follows_iterate or plan.steps.stop_early
        start = Iterate(box, padded, task.tile, problem.noisy, task.shares)
        for number, each in enumerate(islice(self._iterates(start, problem), plan.steps.taken), 1):
            yield _blended(each, task.shares)
            if plan.follows_iterate and number < plan.steps.taken:
                self.select_at(task, each.whole.copy())

    def _iterates(self, start: Iterate, problem: Problem) -> Iterator[Iterate]:
        return (replace(start, whole=each) for each in self.plan.denoiser.model.iterate(problem))

    def is_quick(self, box: Box, cache: TileCache) -> bool:
        """Whether a slow model's work on ``box`` is cached, so that it can follow a drag."""
        return self.holds_steps(box, cache) or self.leaps(box, cache)

    def holds_steps(self, box: Box, cache: TileCache) -> bool:
        self._cover(self.plan.tiling.padded(box), cache)
        return cache.holds("model", self._cache_key)

    def leaps(self, box: Box, cache: TileCache) -> bool:
        """Whether its last iterate is cached, and needs none of those before."""
        plan, key = self.plan, self._cache_key
        self._cover(plan.tiling.padded(box), cache)
        needs_more = plan.steps.stop_early or plan.follows_iterate or plan.draws_on_others
        return cache.holds("last", key) and not needs_more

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

    def estimate(self, task: TileProblem, rough: bool = False) -> Estimate:
        """Where the selections are read at the start. A ``rough`` one needs no network."""
        plan, noisy, cache = self.plan, task.tile.working, task.unselected.cache
        if not plan.has_pilot:
            return Estimate(noisy, plan.space, task.box)
        if plan.is_own_pilot and not rough:
            key = type(self), plan.denoiser.cache_key
            return cache.value(
                "pilot", key, lambda: Estimate(self._cleaned(task), plan.space, task.box)
            )
        noise = pilot.rounded(plan.denoiser.typical_noise)
        return cache.value(
            "rough pilot",
            noise,
            lambda: Estimate(
                pilot.pilot(noisy, noise, plan.space.has_chroma), plan.space, task.box
            ),
        )

    def _cleaned(self, task: TileProblem) -> Planes:
        """All of the tile, whatever is selected."""
        return self._in_full(task.unselected)

    def _in_full(self, problem: Problem) -> Planes:
        return solved_in_full(self.plan.denoiser.model, problem)

    def unselected(
        self, box: Box, cache: TileCache = NO_CACHE, wanted: Box | None = None
    ) -> TileProblem:
        tile = self.prepared(box, cache)
        is_alone = not (self.plan.draws_on_others or self.plan.deconvolution)
        problem = self.plan.denoiser.problem(tile.working, box, cache, for_model=is_alone)
        problem.cache, problem.wanted = cache, wanted and wanted.within(box)
        problem.repair = tile.scene_repair if self.plan.is_on_sensor else None
        return TileProblem(box, tile, problem, replace(problem))

    def tile_problem(
        self,
        box: Box,
        cache: TileCache = NO_CACHE,
        wanted: Box | None = None,
        place: Planes | None = None,
    ) -> TileProblem:
        task = self.unselected(box, cache, wanted)
        task.place = place
        self._select(task, self.choices(task))
        return task

    def choices(self, task: TileProblem, rough: bool = False) -> list[Choice]:
        if not self.plan.selections:
            return []
        estimate = self.estimate(task, rough)
        choose = partial(self.plan.coverage.choices, estimate)
        return task.unselected.cache.value("choices", (estimate, self.plan.choosing), choose)

    def shares_around(
        self, box: Box, cache: TileCache = NO_CACHE, rough: bool = False
    ) -> tuple[Estimate, Shares]:
        """What the tile ``box`` is selected by at the start, and how far, with its margin."""
        plan, padded = self.plan, self.plan.tiling.padded(box)
        cache = MemoryCache() if cache is NO_CACHE else cache
        task = self.unselected(padded, cache, plan.tiling.wanted(box))
        shares = plan.coverage.shares(self.choices(task, rough), plan.coverage.place(padded))
        return self.estimate(task, rough), shares

    def select_at(self, task: TileProblem, iterate: Planes) -> None:
        self._select(task, self.plan.coverage.choices(Estimate(iterate, self.plan.space, task.box)))

    def _select(self, task: TileProblem, choices: list[Choice]) -> None:
        plan, problem, unselected = self.plan, task.problem, task.unselected
        slope, border, *_ = task.shares = plan.coverage.shares(choices, task.place)
        if slope is not None:
            problem.weight = unselected.weight * slope
            problem.slope = slope if unselected.slope is None else unselected.slope * slope
        if border is not None and plan.denoiser.model.uses_conductance and not plan.follows_iterate:
            from mapdiffuse._solving.conductance import edge_conductance

            problem.conductance = edge_conductance(np.ascontiguousarray(border, np.float32))


def solved_in_full(model: Model, problem: Problem) -> Planes:
    """The last iterate, with all of the model's change."""
    for last in model.iterate(replace(problem, watched=False, in_full=True)):  # noqa: B007
        checkpoint()
    return last


def _blended(iterate: Iterate, shares: Shares) -> Iterate:
    """Exactly the data where the blend is 0, and exactly the model's result where it is 1."""
    if (blend := shares.blend) is None or iterate.whole is iterate.tile.working:
        return iterate
    noisy, solved, misfit = iterate.tile.working, iterate.whole, iterate.misfit
    whole = np.where(blend < 1, noisy + blend * (solved - noisy), solved)
    misfit = None if misfit is None else misfit * blend.max(axis=0)
    return replace(iterate, whole=whole, shares=shares, misfit=misfit)
