"""A solver that takes one more step, with the planes around its own."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import repeat

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.tile_cache import TileCache
from mapdiffuse._models.base import Problem
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._solving.result import ResultForm
from mapdiffuse._solving.solver import Solver
from mapdiffuse._solving.stack.stack import StackedAnalysis

_ALONG = {"Z": "in depth", "T": "in time", "I": "from page to page"}


class JointSolver(Solver, ABC):
    """The plane's own iterates come first, and are made only if they are watched."""

    def __init__(self, analysis: StackedAnalysis, recipe: Recipe, form: ResultForm | None) -> None:
        super().__init__(analysis, recipe, form)
        self._analysis, self._stack, self._links = analysis, analysis.stack, analysis.links(recipe)
        self.all_steps += 1
        self.steps = self.all_steps
        self.draft_model = self.draft_model or recipe.model

    def _say_along(self, axes: str) -> None:
        ways = " and ".join(words for axis, words in _ALONG.items() if axis in axes)
        self.remark = f"cleaned with the neighbouring planes {ways}"

    def is_quick(self, box: Box, cache: TileCache) -> bool:
        key = self.model.cache_key(self.parameters)
        return super().is_quick(box, cache) and cache.holds("neighbours", key)

    def _iterates(self, problem: Problem, padded: Box) -> Iterator[Planes]:
        unwatched = repeat(problem.noisy, self.steps - 1)
        yield from self.model.iterate(problem) if problem.watched else unwatched
        yield self._together(problem, padded)

    @abstractmethod
    def _together(self, problem: Problem, padded: Box) -> Planes:
        """The last iterate, which need hold only where it is wanted."""
