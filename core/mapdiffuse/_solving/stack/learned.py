"""The learned model on a stack: a second pass, which sees the neighbours' first."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from mapdiffuse._analysis.stack.stack import SHARED_TILE
from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box, tiles_over
from mapdiffuse._base.stopping import checkpoint
from mapdiffuse._base.tile_cache import TileCache
from mapdiffuse._image.planes import Index, moved
from mapdiffuse._models.base import Problem
from mapdiffuse._models.learned.model import amount_of, assumed_noise, conditions_of, local_noise
from mapdiffuse._models.neighbours.design import SLOTS
from mapdiffuse._planning.plan import Plan
from mapdiffuse._planning.planner import plan_alone
from mapdiffuse._solving.solver import Iterate, Job, TileProblem
from mapdiffuse._solving.stack.first_pass import FirstPass
from mapdiffuse._solving.stack.solver import StackSolver


class LearnedTogether(StackSolver):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._stack.make_room(SLOTS + 1)

    def is_quick(self, box: Box, cache: TileCache) -> bool:
        return super().is_quick(box, cache) and cache.holds("neighbours", self._cache_key)

    def _slots(self) -> list[Index | None]:
        """The planes before and after this one, for each link."""
        picture, index, slots = self.plan.source.picture, self._index, []
        for link in self._links:
            axis = picture.axes.index(link.axis)
            for by in (-link.lag, link.lag):
                inside = 0 <= index[axis] + by < picture.stack_shape[axis]
                slots.append(moved(index, axis, by) if inside else None)
        return slots

    def _first_pass(self, index: Index) -> FirstPass | None:
        other = self._stack.plane(index)
        if not self._analysis.is_like(other, self.plan.recipe):
            return None
        return FirstPass(plan_alone(other, self.plan.recipe), self._stack.first_passes)

    def stack_work(self, boxes: list[Box]) -> list[Job]:
        def clean(index: Index, tile: Box) -> None:
            if first_pass := self._first_pass(index):
                first_pass.tile(tile)

        padded, bounds = map(self.plan.tiling.padded, boxes), self.plan.source.bounds
        needed = dict.fromkeys(x for box in padded for x in tiles_over(box, bounds, SHARED_TILE))
        # The last plane first: in a run through the stack, it is the one that is new.
        planes = sorted(filter(None, [self._index, *self._slots()]), reverse=True)
        return [partial(clean, index, tile) for tile in needed for index in planes]

    def _cleaned(self, task: TileProblem) -> Planes:
        first_pass = self._first_pass(self._index)
        assert first_pass is not None
        return first_pass.cleaned(task.box, task.tile).cleaned

    def _together(self, start: Iterate, problem: Problem) -> Iterate:
        make = partial(self._change, start, problem)
        change = problem.cache.value("neighbours", self._cache_key, make)
        return replace(start, whole=start.whole + amount_of(problem) * change)

    def _change(self, start: Iterate, problem: Problem) -> Planes:
        from mapdiffuse._models.neighbours.inputs import Neighbour
        from mapdiffuse._models.neighbours.second_pass import added

        first_pass = self._first_pass(self._index)
        assert first_pass is not None
        centre = first_pass.cleaned(start.padded, start.tile)
        neighbours: list[Neighbour | None] = [None] * SLOTS
        numbers = {(link.axis, link.lag): number for number, link in enumerate(self._links)}
        for slot, index in enumerate(self._slots()):
            if index is not None and (other := self._first_pass(index)):
                checkpoint()
                axis, lag, shared = self._links[slot // 2]
                nearer = numbers.get((axis, lag - 1))
                follows = None if nearer is None else (2 * nearer + slot % 2, lag / (lag - 1))
                neighbours[slot] = Neighbour(other.cleaned(start.padded), shared, True, follows)
        parameters, space = problem.parameters, self.plan.space
        assert problem.wanted is not None
        more = added(
            centre,
            neighbours,
            local_noise(problem),
            assumed_noise(parameters),
            conditions_of(parameters),
            space.has_chroma,
            space.period,
            problem.wanted,
        )
        # The neighbours would bring back the very detail that a greater strength is to remove.
        strength = np.maximum(np.array(parameters.strength, np.float32), 1)[:, None, None]
        return centre.cleaned - centre.noisy + more / np.square(strength)
