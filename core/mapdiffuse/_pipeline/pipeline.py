"""The stages of one plane, which the export, ``iterate`` and the preview all drive.

analysis → plan → work over the stack → iterates → finish → check
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.errors import Cancelled
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.tile_cache import NO_CACHE, TileCache
from mapdiffuse._check.evidence import Evidence, evidence_of
from mapdiffuse._check.judge import judge
from mapdiffuse._check.verdict import Verdict
from mapdiffuse._finishing.finish import Finish
from mapdiffuse._finishing.form import ResultForm
from mapdiffuse._pipeline.resolving import resolved
from mapdiffuse._planning.plan import Plan
from mapdiffuse._planning.planner import plan_for
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._solving.choice import solver_for
from mapdiffuse._solving.solver import Iterate

_SPARSE = np.s_[:, ::4, ::4]  # the pixels on which convergence is followed


class FinishedTile(NamedTuple):
    """What the stored values take, and if the solve was watched, how far each step has moved."""

    change: Planes
    evidence: Evidence
    movements: tuple[float, ...] = ()


class Pipeline:
    """Any thread may solve its tiles. The verdict is for the thread that has the analysis."""

    def __init__(self, analysis: Analysis, plan: Plan, form: ResultForm | None = None) -> None:
        self.analysis = analysis
        self.plan = plan
        self.solver = solver_for(plan)
        self.finish = Finish(plan, form)

    def finished(self, last: Iterate, insist: bool = False, offers: bool = True) -> FinishedTile:
        cleaning, change = self.finish.develop(last)
        return FinishedTile(change, evidence_of(self.finish, last, cleaning, insist, offers))

    def verdict(self, evidence: list[Evidence], offers: bool) -> Verdict:
        return judge(self.plan, self.analysis, self.finish.renderer, evidence, offers)


def pipeline_for(analysis: Analysis, recipe: Recipe, form: ResultForm | None = None) -> Pipeline:
    return Pipeline(analysis, plan_for(analysis, resolved(analysis, recipe)), form)


@dataclass(eq=False)
class WatchedTile:
    """A tile that goes through a pipeline one step at a time.

    ``movements`` has the mean square change of each step, on the 0-1 scale.
    """

    box: Box
    movements: list[float] = field(default_factory=list)
    evidence: Evidence | None = None
    undeveloped: Iterate | None = None
    _steps: Iterator[tuple[Iterate, float]] | None = None

    @property
    def step(self) -> int:
        return len(self.movements)

    def advance(self, pipeline: Pipeline, cache: TileCache = NO_CACHE) -> None:
        if self._steps is None:  # and past the steps of a solve that gave up
            iterates = pipeline.solver.solve(self.box, cache=cache)
            self._steps = islice(_with_movement(iterates), self.step, None)
        try:
            self.undeveloped, movement = next(self._steps)
        except Cancelled:
            self._steps = None
            raise
        self.movements.append(movement)
        if self.step == pipeline.plan.steps.total and (size := _moved(self.undeveloped)):
            cache.value("movements", _key(pipeline), lambda: [x / size for x in self.movements])

    def may_leap(self, pipeline: Pipeline, cache: TileCache, streams: bool) -> bool:
        """Cached steps are gone through if they are to be shown, or have never been measured."""
        is_wanted = streams or not cache.holds("movements", _key(pipeline))
        if self.step or (is_wanted and pipeline.solver.holds_steps(self.box, cache)):
            return False
        return pipeline.solver.leaps(self.box, cache)

    def leap(self, pipeline: Pipeline, cache: TileCache) -> None:
        """To the last step, whose change the others share as they did when they were watched."""
        *_, self.undeveloped = pipeline.solver.solve(self.box, False, cache)
        size, key, count = _moved(self.undeveloped), _key(pipeline), pipeline.plan.steps.taken
        known = (
            cache.value("movements", key, list) if cache.holds("movements", key) else [0.0] * count
        )
        self.movements = [size * each for each in known]

    def develop(self, pipeline: Pipeline) -> Planes:
        """The change of the newest step. The last one also leaves the evidence."""
        assert self.undeveloped is not None
        iterate, self.undeveloped = self.undeveloped, None
        if self.step < pipeline.plan.steps.taken:
            return pipeline.finish.develop(iterate).change
        change, self.evidence, _ = pipeline.finished(iterate)
        self._steps = None
        return change

    def forget_unfinished(self) -> None:
        """A half-solved tile holds far more memory than its pixels."""
        if self._steps is not None:
            self._steps, self.undeveloped, self.movements = None, None, []


def _key(pipeline: Pipeline) -> object:
    return pipeline.plan.denoiser.cache_key, pipeline.plan.steps.total


def _moved(iterate: Iterate) -> float:
    """The mean square of all its change."""
    now, given = (each[iterate.inner][_SPARSE] for each in (iterate.whole, iterate.tile.working))
    return float(np.square(now - given).mean())


def _with_movement(iterates: Iterator[Iterate]) -> Iterator[tuple[Iterate, float]]:
    before = None
    for iterate in iterates:
        now = iterate.whole[iterate.inner][_SPARSE].copy()
        moved = now - (iterate.tile.working[iterate.inner][_SPARSE] if before is None else before)
        yield iterate, float(np.square(moved).sum()) / moved.size
        before = now
