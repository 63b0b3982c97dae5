"""The learned model on a stack: a second pass, which sees the neighbours' first."""

from __future__ import annotations

from functools import partial

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.stopping import checkpoint
from mapdiffuse._image.planes import Index
from mapdiffuse._models.base import Problem
from mapdiffuse._models.learned.model import amount_of, assumed_noise, conditions_of, local_noise
from mapdiffuse._models.neighbours.design import GRID, MARGIN, REACH, SLOTS
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._solving.result import ResultForm
from mapdiffuse._solving.solver import Job
from mapdiffuse._solving.stack.first_pass import FirstPass, tiles_over
from mapdiffuse._solving.stack.joint import JointSolver
from mapdiffuse._solving.stack.links import moved
from mapdiffuse._solving.stack.stack import StackedAnalysis


class LearnedTogether(JointSolver):
    def __init__(self, analysis: StackedAnalysis, recipe: Recipe, form: ResultForm | None) -> None:
        super().__init__(analysis, recipe, form)
        period, alone = self.space.period, self.margin
        self.grid = max(self.grid, GRID * period)
        self.margin = max(alone, (REACH + MARGIN) * period + self._reach)
        self._beyond = alone
        self._stack.make_room(SLOTS + 1)
        self._say_along("".join(each.axis for each in self._links))

    def _slots(self) -> list[Index | None]:
        """The planes before and after this one, for each link."""
        picture, index, slots = self.source.picture, self.source.index, []
        for link in self._links:
            axis = picture.axes.index(link.axis)
            for by in (-link.lag, link.lag):
                inside = 0 <= index[axis] + by < picture.stack_shape[axis]
                slots.append(moved(index, axis, by) if inside else None)
        return slots

    def _first_pass(self, index: Index) -> FirstPass | None:
        other = self._stack.plane(index)
        if not self._analysis.is_like(other, self.recipe):
            return None
        return FirstPass(other.alone(self.recipe), self._stack.first_passes)

    def groundwork(self, boxes: list[Box]) -> list[Job]:
        def clean(index: Index, tile: Box) -> None:
            if first_pass := self._first_pass(index):
                first_pass.tile(tile)

        bounds = self.source.bounds
        needed = dict.fromkeys(x for box in boxes for x in tiles_over(self.padded(box), bounds))
        # The last plane first: in a run through the stack, it is the one that is new.
        planes = sorted(filter(None, [self.source.index, *self._slots()]), reverse=True)
        return [partial(clean, index, tile) for tile in needed for index in planes]

    def _together(self, problem: Problem, padded: Box) -> Planes:
        key = self.model.cache_key(self.parameters)
        change = problem.cache.value("neighbours", key, lambda: self._change(problem, padded))
        return problem.noisy + amount_of(problem) * change

    def _change(self, problem: Problem, padded: Box) -> Planes:
        from mapdiffuse._models.neighbours.inputs import Neighbour
        from mapdiffuse._models.neighbours.second_pass import added

        first_pass = self._first_pass(self.source.index)
        assert first_pass is not None
        own = first_pass.layer(padded, self.prepared(padded, problem.cache))
        neighbours: list[Neighbour | None] = [None] * SLOTS
        numbers = {(link.axis, link.lag): number for number, link in enumerate(self._links)}
        for slot, index in enumerate(self._slots()):
            if index is not None and (other := self._first_pass(index)):
                checkpoint()
                axis, lag, shared = self._links[slot // 2]
                nearer = numbers.get((axis, lag - 1))
                follows = None if nearer is None else (2 * nearer + slot % 2, lag / (lag - 1))
                neighbours[slot] = Neighbour(other.layer(padded), shared, True, follows)
        parameters, space = self.parameters, self.space
        assert problem.wanted is not None
        more = added(
            own,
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
        return own.cleaned - own.noisy + more / np.square(strength)
