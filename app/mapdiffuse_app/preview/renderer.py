"""Turning the newest request and view into a stream of messages, without Qt."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from mapdiffuse._solving.solver import Solver
from mapdiffuse_app.preview.messages import Frame, Marks, Message, Request, Rgb, View, Wish
from mapdiffuse_app.preview.overlay import Overlay
from mapdiffuse_app.preview.readings import Readings
from mapdiffuse_app.preview.run import Run
from mapdiffuse_app.preview.scene import Scene
from mapdiffuse_app.preview.screen import FULL
from mapdiffuse_app.preview.shelf import Shelf

_FRAME_INTERVAL = 0.04  # seconds; iterates that come faster are skipped, but never the last
_PATIENCE = 5  # times what the last frame took to draw, so that drawing leaves time for solving
_PROGRESS_INTERVAL = 0.2


class Renderer:
    """Remembers its work, so that panning or an equal request goes on where it left off."""

    def __init__(self, interrupted: Callable[[], bool]) -> None:
        self._interrupted = interrupted
        self._scene: Scene | None = None
        self._run: Run | None = None
        self._pinned: Run | None = None
        self._overlay: Overlay | None = None
        self._readings = Readings(interrupted)
        self._frame: Frame | None = None
        self._framed_at = self._frame_cost = 0.0
        self._marked: tuple[int, View] | None = None

    def serve(self, wish: Wish) -> Iterator[Message]:
        """Yield until the whole image is finished, or until interrupted."""
        request, view = wish.request, wish.view
        if self._scene is None or not self._scene.serves(request):
            self._scene = self._run = self._pinned = self._overlay = None  # free the old first
            self._scene = Scene(request)
            yield _unsolved(request, view, self._scene)
        scene = self._scene
        self._pin(wish, scene)
        run = self._run_for(request, scene)
        run.look_at(view)
        yield from self._marks(wish, scene, run.solver)
        if not run.progress and not run.needs_stand_ins:
            run.advance()
        while not self._interrupted():
            started = time.monotonic()
            if frame := self._news(wish, scene, run):
                self._frame, self._framed_at = frame, time.monotonic()
                self._frame_cost = self._framed_at - started
                yield frame
            yield from self._readings.news(wish, scene, run)
            if self._interrupted():
                return
            if run.view_is_final and self._pinned and not self._pinned.view_is_final:
                self._pinned.advance()
            elif run.progress < 1:
                run.advance()
            else:
                return

    def give_up(self, wish: Wish) -> Frame:
        """Forget a solve that has failed, and take its result off the screen."""
        assert self._scene is not None
        self._run = self._frame = None
        return _unsolved(wish.request, wish.view, self._scene)

    def _run_for(self, request: Request, scene: Scene) -> Run:
        recipe = scene.analysis.fitted(request.recipe)
        before = self._run.solver.recipe if self._run else None
        if self._run is None or before != recipe:
            self._run, draft = None, None
            solver = Solver(scene.analysis, recipe)
            scrubbed = before is not None and replace(before, stop_at=recipe.stop_at) == recipe
            if request.live and solver.model.stand_in and not scrubbed:
                draft = Solver(scene.analysis, replace(recipe, model=solver.model.stand_in))
            # Under a moving slider, a noisy first iterate after every move would only flicker.
            streams = not (request.live or scrubbed)
            self._run = Run(
                scene.result, solver, self._interrupted, scene.shelf, streams=streams, draft=draft
            )
        return self._run

    def _pin(self, wish: Wish, scene: Scene) -> None:
        recipe = wish.pinned and scene.analysis.fitted(wish.pinned)
        if recipe != (self._pinned and self._pinned.solver.recipe):
            self._pinned = self._frame = None
            if self._run is not None and self._run.solver.recipe == recipe:
                self._pinned = self._run.twin()
            elif recipe is not None:
                solver = Solver(scene.analysis, recipe)
                self._pinned = Run(scene.new_canvas(), solver, self._interrupted, Shelf())
        if self._pinned is not None:
            self._pinned.look_at(wish.view)

    def _news(self, wish: Wish, scene: Scene, run: Run) -> Frame | None:
        """A frame, if it is time for one."""
        last, waited = self._frame, time.monotonic() - self._framed_at
        if last is None or (last.number, last.view) != (wish.request.number, wish.view):
            return self._drawn(wish, scene, run)
        if last.final and not last.pinned_draft:
            due = waited > _PROGRESS_INTERVAL or run.progress == 1
            return replace(last, progress=run.progress) if due and last.progress < 1 else None
        finished = self._pinned.view_is_final if last.final and self._pinned else run.view_is_final
        due = waited >= max(_FRAME_INTERVAL, _PATIENCE * self._frame_cost)
        return (
            self._drawn(wish, scene, run) if due or finished or run.answers > last.answers else None
        )

    def _drawn(self, wish: Wish, scene: Scene, run: Run) -> Frame:
        view, pinned = wish.view, self._pinned
        stretch = scene.stretch_for(wish.request, view)

        def shown(each: Run) -> Rgb:
            each.paint()
            return scene.show_result(each, view, stretch)

        # Noise inside a narrow window can be judged only if the original is seen through it too.
        window = run.solver.tone if view.stretch and run.solver.recipe.window else None
        if view.removed:
            run.paint()
        result, gain = scene.show_removed(view, run.solver) if view.removed else (shown(run), None)
        return Frame(
            number=wish.request.number,
            view=view,
            original=scene.show_original(view, stretch, window),
            result=result,
            stretched=stretch != FULL or window is not None,
            step=run.step,
            steps=run.solver.steps,
            all_steps=run.solver.all_steps,
            draft=run.step == 0,
            answers=run.answers or bool(view.overlay),
            convergence=run.convergence,
            progress=run.progress,
            pinned=shown(pinned) if pinned else None,
            pinned_draft=pinned is not None and not pinned.view_is_final,
            gain=gain,
        )

    def _marks(self, wish: Wish, scene: Scene, solver: Solver) -> Iterator[Marks]:
        number, view = wish.request.number, wish.view
        # An equal view may be a new wish for an overlay that was hidden in between.
        if not view.overlay or (
            self._marked and self._marked[0] == number and self._marked[1] is view
        ):
            return
        overlay = self._overlay
        if overlay is None or (overlay.solver, overlay.kind) != (solver, view.overlay):
            overlay = self._overlay = Overlay(scene, solver, view.overlay)
        for pixels in overlay.pictures(view, self._interrupted):
            yield Marks(number, view, pixels)
        if not self._interrupted():
            self._marked = number, view


def _unsolved(request: Request, view: View, scene: Scene) -> Frame:
    """The original in both panes."""
    stretch = scene.stretch_for(request, view)
    original = scene.show_original(view, stretch)
    return Frame(request.number, view, original, original, stretch != FULL)
