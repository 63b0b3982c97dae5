"""Solving one part of other planes than the one on screen, a short piece at a time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mapdiffuse._base.arrays import Mask
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.planes import Index, moved
from mapdiffuse._live.messages import Request, View
from mapdiffuse._live.scene import Scene
from mapdiffuse._live.view_cache import ViewCache
from mapdiffuse._live.view_solve import ViewSolve
from mapdiffuse._pipeline.pipeline import pipeline_for
from mapdiffuse._planning.plan import Plan
from mapdiffuse._recipe.recipe import Recipe

_STRIDE = 8  # planes on one side before the other's turn, since neighbours share their work


class Sweep:
    """Over these ``positions`` along an axis, outward from the plane on screen. For the worker."""

    def __init__(self, axis: int, positions: range, box: Box) -> None:
        self._axis, self._positions, self._box = axis, positions, box
        self.solved: Mask = np.zeros(len(positions), bool)
        self._running: ViewSolve | None = None

    def index(self, like: Index, number: int) -> Index:
        return moved(like, self._axis, self._positions[number] - like[self._axis])

    def advance(
        self, request: Request, scene: Scene, recipe: Recipe, interrupted: Callable[[], bool]
    ) -> ViewSolve | None:
        """Do the next piece of work. A solve that has finished the box is handed over."""
        if self._running is None:
            number = self._nearest(request.index[self._axis] - self._positions.start)
            request = replace(request, index=self.index(request.index, number))
            other = Scene(request, scene.shared_with(request))
            its = pipeline_for(other.analysis, recipe)
            run = ViewSolve(other.result, its, interrupted, ViewCache(), store=other.store)
            run.look_at(View(self._box))
            self._running = run
        if not self._running.view_is_final:
            self._running.advance()
            return None
        finished, self._running = self._running, None
        return finished

    def _nearest(self, shown: int) -> int:
        waiting = np.flatnonzero(~self.solved)
        away = np.abs(waiting - shown)
        return int(waiting[np.lexsort((away, waiting < shown, away // _STRIDE))[0]])


def key_of(axis: int, scene: Scene, plan: Plan) -> object:
    """Whether a curve brightens may matter to other planes, even if it does not to this one."""
    index, brightens = plan.source.index, plan.tone is not None and plan.tone.brightens_shadows
    return scene.store, moved(index, axis, -index[axis]), plan.work, brightens
