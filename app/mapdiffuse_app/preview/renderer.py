"""Turning the newest request and view into a stream of messages, without Qt."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from mapdiffuse._curves import curves_of
from mapdiffuse._noise.summary import summarise
from mapdiffuse._solver import Solver
from mapdiffuse_app.preview.messages import Frame, Marks, Message, Report, Request, View, Wish
from mapdiffuse_app.preview.overlay import Overlay
from mapdiffuse_app.preview.run import Run
from mapdiffuse_app.preview.scene import Scene
from mapdiffuse_app.preview.screen import FULL

_FRAME_INTERVAL = 0.04  # seconds; iterates that come faster are skipped, but never the last
_PATIENCE = 5  # times what the last frame took to draw, so that drawing leaves time for solving
_PROGRESS_INTERVAL = 0.2


class Renderer:
    """Remembers its work, so that panning or an equal request goes on where it left off."""

    def __init__(self, interrupted: Callable[[], bool]) -> None:
        self._interrupted = interrupted
        self._scene: Scene | None = None
        self._run: Run | None = None
        self._overlay: Overlay | None = None
        self._frame: Frame | None = None
        self._framed_at = self._frame_cost = 0.0
        self._reported: object = None
        self._marked: object = None

    def serve(self, wish: Wish) -> Iterator[Message]:
        """Yield until the whole image is finished, or until interrupted."""
        request, view = wish.request, wish.view
        if self._scene is None or not self._scene.serves(request):
            self._scene = self._run = self._overlay = None  # free the old before making the new
            self._scene = Scene(request)
            yield _unsolved(request, view, self._scene)
        scene, run = self._scene, self._run_for(request, self._scene)
        run.look_at(view)
        yield from self._marks(request, view, run.solver)
        if not run.progress:
            # Under a moving slider, a noisy first iterate after every move would only flicker.
            run.streams = not request.live
            if not run.needs_stand_ins:
                run.advance()
        while not self._interrupted():
            started = time.monotonic()
            if frame := self._news(request, view, scene, run):
                self._frame, self._framed_at = frame, time.monotonic()
                self._frame_cost = self._framed_at - started
                yield frame
            yield from self._report(wish, scene, run.solver)
            if run.progress == 1:
                return
            run.advance()

    def give_up(self, wish: Wish) -> Frame:
        """Forget a solve that has failed, and take its result off the screen."""
        assert self._scene is not None
        self._run = self._frame = None
        return _unsolved(wish.request, wish.view, self._scene)

    def _run_for(self, request: Request, scene: Scene) -> Run:
        recipe = scene.analysis.fitted(request.recipe)
        if self._run is None or self._run.solver.recipe != recipe:
            self._run = None
            self._run = Run(scene.result, Solver(scene.analysis, recipe), self._interrupted)
        return self._run

    def _news(self, request: Request, view: View, scene: Scene, run: Run) -> Frame | None:
        """A frame, if it is time for one."""
        last, waited = self._frame, time.monotonic() - self._framed_at
        if last is not None and (last.number, last.view) == (request.number, view):
            if last.final:
                due = waited > _PROGRESS_INTERVAL or run.progress == 1
                return replace(last, progress=run.progress) if due and last.progress < 1 else None
            if (
                waited < max(_FRAME_INTERVAL, _PATIENCE * self._frame_cost)
                and run.step < run.solver.steps
            ):
                return None
        run.paint()
        stretch = scene.stretch_for(request, view)
        return Frame(
            number=request.number,
            view=view,
            original=scene.show_original(view, stretch),
            result=scene.show(scene.result.crop(view.box, view.level), stretch),
            step=run.step,
            steps=run.solver.steps,
            draft=run.step == 0,
            convergence=run.convergence,
            progress=run.progress,
            stretched=stretch != FULL,
        )

    def _marks(self, request: Request, view: View, solver: Solver) -> Iterator[Marks]:
        if not view.overlay or self._marked == (request.number, view):
            return
        overlay = self._overlay
        if overlay is None or (overlay.solver, overlay.kind) != (solver, view.overlay):
            overlay = self._overlay = Overlay(solver, view.overlay)
        overlay.advance(view)
        while not self._interrupted():
            yield Marks(request.number, view, overlay.crop(view))
            if not overlay.advance(view):
                self._marked = request.number, view
                return

    def _report(self, wish: Wish, scene: Scene, solver: Solver) -> Iterator[Report]:
        bounds = solver.source.bounds
        point = bounds.width // 2, bounds.height // 2
        if wish.pointer is not None and solver.recipe.segments:
            point = wish.pointer
        key = wish.request.number, wish.view.stretch, point
        if self._reported != key:
            self._reported = key
            span = scene.plotted_span(wish.request, wish.view)
            curves = curves_of(solver, scene.analysis, span, point)
            noise = summarise(scene.analysis, solver.recipe)
            yield Report(wish.request.number, solver.recipe, curves, noise, *scene.own_spans)


def _unsolved(request: Request, view: View, scene: Scene) -> Frame:
    """The original in both panes."""
    stretch = scene.stretch_for(request, view)
    original = scene.show_original(view, stretch)
    return Frame(request.number, view, original, original, 0, 1, True, (), 0, stretch != FULL)
