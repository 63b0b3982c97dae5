"""Turning the newest request and view into a stream of messages, without Qt."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from mapdiffuse import Recipe
from mapdiffuse._curves import curves_of
from mapdiffuse._noise.summary import summarise
from mapdiffuse._solver import Solver
from mapdiffuse_app.preview.messages import Frame, Message, Report, Request, Rgb, View
from mapdiffuse_app.preview.run import Run
from mapdiffuse_app.preview.scene import Scene
from mapdiffuse_app.preview.screen import FULL

_FRAME_INTERVAL = 0.04  # seconds; iterates that come faster are skipped, but never the last
_PROGRESS_INTERVAL = 0.2


class Renderer:
    """Remembers its work, so that panning or an equal request goes on where it left off."""

    def __init__(self, interrupted: Callable[[], bool]) -> None:
        self._interrupted = interrupted
        self._scene: Scene | None = None
        self._run: Run | None = None
        self._original: tuple[object, Rgb] | None = None
        self._reported: tuple[int, bool] | None = None

    def serve(self, request: Request, view: View) -> Iterator[Message]:
        """Yield until the whole image is finished, or until interrupted."""
        if self._scene is None or not self._scene.serves(request):
            self._scene = self._run = self._original = None  # free the old before making the new
            self._scene = Scene(request)
            yield self._unsolved(request, view)
        scene, run = self._scene, self._run
        recipe = scene.analysis.fitted(request.recipe)
        if run is None or run.solver.recipe != recipe:
            self._run = None
            run = self._run = Run(scene, Solver(scene.analysis, recipe), self._interrupted)
        elif run.progress:  # only the view has changed, so answer at once
            run.look_at(view)
            yield self._frame(request, view, scene, run)
        run.look_at(view)
        yield from self._stream(request, view, scene, run)

    def give_up(self, request: Request, view: View) -> Frame:
        """Forget a solve that has failed, and take its result off the screen."""
        self._run = None
        return self._unsolved(request, view)

    def _unsolved(self, request: Request, view: View) -> Frame:
        """The original in both panes."""
        assert self._scene is not None
        stretch = self._stretch(self._scene, view, request.recipe)
        original = self._show_original(self._scene, view, stretch)
        return Frame(request.number, view, original, original, 0, 1, True, (), 0, stretch != FULL)

    def _stream(self, request: Request, view: View, scene: Scene, run: Run) -> Iterator[Message]:
        frame, shown = None, 0.0
        while not self._interrupted():
            run.advance()
            if self._interrupted():
                return
            waited, finished = time.monotonic() - shown, run.progress == 1
            if frame is None or not frame.final:
                if waited > _FRAME_INTERVAL or run.step == run.solver.steps:
                    yield (frame := self._frame(request, view, scene, run))
                    shown = time.monotonic()
            elif waited > _PROGRESS_INTERVAL or finished:
                yield replace(frame, progress=run.progress)
                shown = time.monotonic()
            if self._reported != (request.number, view.stretch):  # the first frame comes first
                self._reported = request.number, view.stretch
                yield self._report(request, view, scene, run.solver)
            if finished:
                return

    def _report(self, request: Request, view: View, scene: Scene, solver: Solver) -> Report:
        low, high = self._stretch(scene, view, solver.recipe)
        spare = (high - low) / 4
        span = min(max(low - spare, 0), low), max(min(high + spare, 1), high)
        curves = curves_of(solver, scene.analysis, span)
        return Report(
            request.number, solver.recipe, curves, summarise(scene.analysis, solver.recipe)
        )

    def _frame(self, request: Request, view: View, scene: Scene, run: Run) -> Frame:
        run.paint()
        stretch = self._stretch(scene, view, request.recipe)
        return Frame(
            number=request.number,
            view=view,
            original=self._show_original(scene, view, stretch),
            result=scene.show(scene.result.crop(view.box, view.level), stretch),
            step=run.step,
            steps=run.solver.steps,
            draft=run.step == 0,
            convergence=run.convergence,
            progress=run.progress,
            stretched=stretch != FULL,
        )

    def _stretch(self, scene: Scene, view: View, recipe: Recipe) -> tuple[float, float]:
        return scene.stretch if view.stretch and recipe.range is None else FULL

    def _show_original(self, scene: Scene, view: View, stretch: tuple[float, float]) -> Rgb:
        key = view.box, view.level, stretch
        if self._original is None or self._original[0] != key:
            self._original = key, scene.show(scene.original.crop(view.box, view.level), stretch)
        return self._original[1]
