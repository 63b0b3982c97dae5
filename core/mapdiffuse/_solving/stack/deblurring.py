"""Undoing a blur that reaches from plane to plane: slabs of planes, each solved as a volume."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import repeat

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.errors import RecipeError
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.stopping import checkpoint
from mapdiffuse._base.tile_cache import TileCache
from mapdiffuse._models.base import Problem
from mapdiffuse._models.blur import Blur
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._solving.deblurring import RUN, Deblurring
from mapdiffuse._solving.result import ResultForm
from mapdiffuse._solving.solver import Job
from mapdiffuse._solving.stack.first_pass import TILE
from mapdiffuse._solving.stack.links import moved
from mapdiffuse._solving.stack.stack import StackedAnalysis

_SLAB = 32


def depth_margin(blur: Blur) -> int:
    """The planes on each side of a slab that are solved with it."""
    reach = blur.extents[0]
    return RUN * math.ceil((2 * reach + 6) / RUN) if reach else 0


class DeblurringInDepth(Deblurring):
    """The plane's own iterates come first, and are made only if they are watched."""

    remark = "sharpened with the neighbouring planes in depth"
    tile = TILE
    moves_light = True

    def __init__(self, analysis: Analysis, recipe: Recipe, form: ResultForm | None) -> None:
        picture = analysis.source.picture
        self._axis = picture.axes.find("Z" if "Z" in picture.axes else "I")
        if not isinstance(analysis, StackedAnalysis) or self._axis < 0:
            remedy = "leave out deblur_z" if recipe.deblur_z else "give a PSF of one plane"
            raise RecipeError(f"the blur reaches along Z, but this image has no depth; {remedy}")
        super().__init__(analysis, recipe, form)
        self._analysis, self._stack = analysis, analysis.stack
        self.all_steps += 1
        self.steps = min(recipe.stop_at or self.all_steps, self.all_steps)
        if self.steps < self.all_steps:
            self.remark = "sharpened plane by plane, since it was stopped early"
        self._stack.make_room(
            min(picture.stack_shape[self._axis], _SLAB + 2 * depth_margin(self.blur))
        )

    def is_quick(self, box: Box, cache: TileCache) -> bool:
        return False

    def groundwork(self, boxes: list[Box]) -> list[Job]:
        needed = boxes if self.steps == self.all_steps else []
        return [partial(self._solved, self.padded(box), self.wanted(box)) for box in needed]

    def _iterates(self, problem: Problem, padded: Box) -> Iterator[Planes]:
        count = self.channels + self.judged + 1
        change = np.zeros((count, padded.height, padded.width), np.float32)
        unwatched = repeat(self._taken(problem, change), self.own_steps)
        yield from super()._iterates(problem, padded) if problem.watched else unwatched
        assert problem.wanted is not None
        x, y, width, height = problem.wanted
        changes = self._solved(padded, Box(x + padded.x, y + padded.y, width, height))
        number = self._extent[0].index(self.source.index[self._axis])
        change[:, *problem.wanted.slices] = changes[:, number]
        yield self._taken(problem, change)

    @cached_property
    def _extent(self) -> tuple[range, range]:
        """The slab, and the same with its margin. The slabs of a stack are about equally thick."""
        place, count = self.source.index[self._axis], self.source.picture.stack_shape[self._axis]
        size = -(-count // -(-count // _SLAB))
        start, margin = place // size * size, depth_margin(self.blur)
        slab = range(start, min(start + size, count))
        return slab, range(max(start - margin, 0), min(slab.stop + margin, count))

    def _solved(self, padded: Box, wanted: Box) -> Planes:
        line = moved(self.source.index, self._axis, -self.source.index[self._axis])
        key = line, self._extent, self.work, wanted
        return self._stack.volumes.get(key, lambda _: self._solve(padded, wanted))

    def _solve(self, padded: Box, wanted: Box) -> Planes:
        (slab, places), index = self._extent, self.source.index
        solvers, tiles = [], []
        for place in places:
            checkpoint()
            plane = self._stack.plane(moved(index, self._axis, place - index[self._axis]))
            if not self._analysis.is_like(plane, self.recipe):
                raise RecipeError(
                    "its planes hold different kinds of signal, and cannot be sharpened as one "
                    "volume; state channels and noise_shape, or sharpen within the planes"
                )
            solver = plane.alone(self.recipe)
            assert isinstance(solver, Deblurring)
            solvers.append(solver)
            tiles.append(solver.prepared(padded))
        first = slab.start - places.start
        lead = solvers[first + len(slab) // 2]
        *_, changes = lead.changes(self.blur, solvers, tiles, padded, False, places.start)
        return changes[:, first : first + len(slab), *wanted.within(padded).slices].copy()
