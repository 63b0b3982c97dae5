"""A whole picture at every step of its solve."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from mapdiffuse._base.arrays import Pixels
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.pool import in_parallel
from mapdiffuse._image.picture import Picture
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._solving.check.evidence import Evidence, evidence_of
from mapdiffuse._solving.check.judge import judge
from mapdiffuse._solving.check.verdict import Verdict, of_stack
from mapdiffuse._solving.engine import analyse, other_plane, plan_tiles
from mapdiffuse._solving.result import ResultForm
from mapdiffuse._solving.solver import Iterate, Solver, with_movement
from mapdiffuse._solving.stack.channels import all_settled
from mapdiffuse._solving.stack.choice import solver_for


class Stream:
    """All tiles of all planes, advanced together. A plane that needs fewer steps then waits."""

    def __init__(self, picture: Picture, recipe: Recipe) -> None:
        first = analyse(picture, recipe)
        recipe, source = all_settled(first, recipe), first.source
        self._form, self._declared = ResultForm(source, recipe), picture
        _, *others = np.ndindex(picture.stack_shape)
        analyses = (other_plane(first, index) for index in others)
        self._planes = {solver_for(each, recipe, self._form): each for each in (first, *analyses)}
        self._evidence: dict[Solver, dict[Box, Evidence]] = {each: {} for each in self._planes}
        self.steps = max(solver.steps for solver in self._planes)

    def __iter__(self) -> Iterator[tuple[Picture, float]]:
        """The whole picture and its RMS change at each step."""
        solves = [
            with_movement(solver.solve(box))
            for solver in self._planes
            for box in plan_tiles(solver)
        ]
        shape, dtype = self._declared.pixels.shape, self._form.dtype
        pixels = np.empty(shape, dtype)
        for number in range(1, self.steps + 1):
            movement = sum(in_parallel(partial(self._advance, pixels, number), solves))
            change = math.sqrt(movement / math.prod(shape[:-1]))
            yield self._form.picture(pixels.copy(), self._declared), change

    def verdict(self) -> Verdict:
        """Once the last step is made."""
        verdicts = [
            judge(solver, analysis, list(self._evidence[solver].values()), offers=False)
            for solver, analysis in self._planes.items()
        ]
        return of_stack(verdicts, verdicts[0])

    def _advance(
        self, result: Pixels, number: int, solve: Iterator[tuple[Iterate, float]]
    ) -> float:
        iterate, movement = next(solve, (None, 0.0))
        if iterate is None:
            return 0.0
        result[iterate.solver.source.index][iterate.box.slices] = iterate.pixels()
        if number == iterate.solver.steps:
            self._evidence[iterate.solver][iterate.box] = evidence_of(iterate)
        return movement * iterate.box.area
