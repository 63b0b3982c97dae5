"""Turning the newest request and view into a stream of messages."""

from __future__ import annotations

import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from mapdiffuse._base.arrays import Rgb
from mapdiffuse._base.errors import Cancelled
from mapdiffuse._base.stopping import stop_when
from mapdiffuse._check.wording import helpers_of
from mapdiffuse._image.picture import Picture
from mapdiffuse._live.film import Film
from mapdiffuse._live.messages import Frame, Message, OverlayImage, Request, SideImage, Task, View
from mapdiffuse._live.overlay import Overlay
from mapdiffuse._live.pyramid import TOP_LEVEL
from mapdiffuse._live.readings import Readings
from mapdiffuse._live.scene import Scene, SharedWork
from mapdiffuse._live.side import Side
from mapdiffuse._live.trace import Tracer
from mapdiffuse._live.view_cache import ViewCache
from mapdiffuse._live.view_solve import ViewSolve
from mapdiffuse._mappings import tone_curve
from mapdiffuse._output.screen import with_clipping_marked
from mapdiffuse._pipeline.picture import Reuse
from mapdiffuse._pipeline.pipeline import Pipeline, pipeline_for
from mapdiffuse._planning.plan import Plan
from mapdiffuse._planning.planner import draft_for
from mapdiffuse._recipe.parts import without
from mapdiffuse._recipe.setting import Group
from mapdiffuse._solving.solver import Solver

_FRAME_INTERVAL = 0.04  # seconds; iterates that come faster are skipped, but never the last
_DRAWING_PAUSE = 5  # times what the last frame took to draw, which leaves time for solving
_PROGRESS_INTERVAL = 0.2
_RESTING = 0.15  # seconds without a move, after which a hand counts as at rest
_LIGHT_FRAME = 700_000  # pixels
_HOLDING = 1.0  # seconds for which the result of one plane may stand in for that of the next

Completion = Callable[[Task, Frame], Frame | None]


class Renderer:
    """Remembers its work, so that panning or an equal request goes on where it left off."""

    def __init__(
        self,
        interrupted: Callable[[], bool],
        outdated: Callable[[], bool] | None = None,
        find_shared: Callable[[Request], SharedWork | None] = lambda _: None,
    ) -> None:
        """Build it on the thread that will drive it. Any thread may ask the two questions.

        It is ``interrupted`` between two pieces of work, and drops a long one that is ``outdated``.
        ``find_shared`` gives the work that another has done on the same stack.
        """
        import cv2  # noqa: F401  loaded once here, or the tiles' threads would all ask at once

        if outdated is not None:
            stop_when(outdated)
        self._interrupted, self._find_shared = interrupted, find_shared
        self._scene: Scene | None = None
        self._run: ViewSolve | None = None
        self._pinned: ViewSolve | None = None
        self._pinned_scene: Scene | None = None
        self._overlay: Overlay | None = None
        self._readings = Readings(interrupted)
        self._frame: Frame | None = None
        self._framed_at = self._frame_cost = 0.0
        self._retoned = False
        self._overlaid: tuple[int, View] | None = None
        self._film = Film(interrupted)
        self._side: Side | None = None
        self._tracer: Tracer | None = None
        self._held_until = 0.0

    def serve(self, task: Task, completed: Completion = lambda _, x: x) -> Iterator[Message]:
        """Yield until finished or interrupted. A film's frames pass through ``completed``."""
        with suppress(Cancelled):
            if task.film is None:
                yield from self._serve(task)
            elif not task.paused:
                yield from self._play(task, completed)

    def reuse_for(self, picture: Picture) -> Reuse | None:
        """For any thread. It keeps no picture in memory that the preview has left."""
        scene = self._scene
        if scene is None or scene.picture is not picture:
            return None
        alive = weakref.ref(scene)
        return lambda plan, box: found.finished(plan, box) if (found := alive()) else None

    def work_for(self, request: Request) -> SharedWork | None:
        return self._scene.shared_with(request) if self._scene else None

    def _serve(self, task: Task) -> Iterator[Message]:
        request, view = task.request, task.view
        if self._scene is None or not self._scene.serves(request):
            yield from self._enter(task)
        scene, run = self._set_up(task)
        side, tracer = (
            self._side_for(task, scene, run.plan),
            self._tracer_for(task, scene, run.plan),
        )
        yield from self._overlay_images(task, scene, run.pipeline.solver)
        if request.live:  # the first frame brings the next request, which would outdate the curves
            yield from self._readings.report(task, scene, run)
            is_shaping = bool(view.overlay) and run.is_large  # only the overlay can follow
            is_new = not (self._frame and self._frame.number == request.number)
            if (self._retoned or is_shaping) and is_new:
                lighter = _lighter(view) if task.layers is None else view
                self._frame = self._drawn(replace(task, view=lighter), scene, run)
                yield self._frame
                yield from side.updates(task, scene, run.pipeline) if side else ()
                self._await_next_move()
        if not (run.progress or self._retoned or task.paused):
            if run.plan.starts_slowly and not request.live:  # or the old result would pass for it
                self._frame = self._drawn(task, scene, run)
                yield self._frame
            run.advance()
        while not self._interrupted():
            started = time.monotonic()
            if frame := self._due_frame(task, scene, run):
                self._frame, self._framed_at = frame, time.monotonic()
                self._frame_cost = self._framed_at - started
                yield frame
            yield from side.updates(task, scene, run.pipeline) if side else ()
            yield from self._readings.updates(task, scene, run)
            yield from tracer.updates(task) if tracer else ()
            if self._interrupted() or task.paused:
                return
            if run.view_is_final and self._pinned and not self._pinned.view_is_final:
                self._pinned.advance()
            elif run.progress < 1:
                run.advance()
            elif tracer and not tracer.is_complete:
                tracer.advance(task, scene, run.plan, self._interrupted)
            elif side and not side.is_complete:
                side.advance(task, scene, run.plan, self._interrupted)
            else:
                return

    def _enter(self, task: Task) -> Iterator[Frame]:
        """Go to another picture or plane, and show at once what can be shown of it."""
        request, view, last = task.request, task.view, self._frame
        tone, work = (self._run.plan.tone, self._run.plan.work) if self._run else (None, None)
        stepped = self._change_scene(request)
        scene, self._frame = self._scene, None
        assert scene is not None
        if stepped and scene.store and scene.store.holds(request.index, work, view.box):
            return
        if last and last.final:
            self._held_until = time.monotonic() + _HOLDING
        in_time = time.monotonic() < self._held_until
        if stepped and last and last.view == view and in_time and (last.final or last.held):
            self._frame = replace(
                last,
                number=request.number,
                index=request.index,
                original=scene.show_original(view, tone),
                draft=True,
                progress=0,
                held=True,
            )
        yield self._frame or _unsolved(request, view, scene)

    def _change_scene(self, request: Request) -> bool:
        """Whether the new one is a plane of the same stack."""
        shared = self.work_for(request) or self._find_shared(request)
        self._scene = self._run = self._pinned = self._overlay = None  # free the old first
        if shared is None:
            self._film, self._side, self._tracer = Film(self._interrupted), None, None
        self._scene = Scene(request, shared)
        return shared is not None

    def _set_up(self, task: Task) -> tuple[Scene, ViewSolve]:
        if self._scene is None or not self._scene.serves(task.request):
            self._change_scene(task.request)
        assert self._scene is not None
        self._pin(task, self._scene)
        run = self._run_for(task.request, self._scene)
        run.look_at(task.view)
        return self._scene, run

    def _side_for(self, task: Task, scene: Scene, plan: Plan) -> Side | None:
        if task.side is None:
            self._side = None
        elif self._side is None or not self._side.serves(task, scene, plan):
            self._side = Side(task, scene, plan)
        return self._side

    def _tracer_for(self, task: Task, scene: Scene, plan: Plan) -> Tracer | None:
        if task.traced is None:
            self._tracer = None
        elif self._tracer is None or not self._tracer.serves(task, scene, plan):
            self._tracer = Tracer(task, scene, plan)
        return self._tracer

    def _play(self, task: Task, completed: Completion) -> Iterator[Frame | SideImage]:
        # A box means the colour under it in the plane where it was drawn.
        recipe = self._set_up(task)[1].plan.recipe

        def finished(task: Task) -> Frame | None:
            frame = self.finished(task)
            return frame and completed(task, frame)

        for frame in self._film.play(task, recipe, finished):
            self._frame = frame
            yield frame
            yield from self._side_of_film(task)

    def _side_of_film(self, task: Task) -> Iterator[SideImage]:
        """The planes that a film has solved fill a side view along the same axis."""
        scene, run = self._scene, self._run
        if task.side and task.side.axis == task.film and scene and run:
            task = replace(task, request=replace(task.request, index=run.plan.source.index))
            if side := self._side_for(task, scene, run.plan):
                side.take(run)
                yield from side.updates(task, scene, run.pipeline)

    def finished(self, task: Task) -> Frame | None:
        """The last frame of the view, unless that is interrupted."""
        scene, run = self._set_up(task)
        for each in filter(None, (run, self._pinned)):
            while not each.view_is_final:
                if self._interrupted():
                    return None
                each.advance()
        return self._drawn(task, scene, run)

    def discard(self, task: Task) -> Frame:
        """Forget a solve that has failed, and take its result off the screen."""
        assert self._scene is not None
        self._run = self._frame = None
        return _unsolved(task.request, task.view, self._scene)

    def _await_next_move(self) -> None:
        """A tile or a check that has begun would keep the hand waiting."""
        deadline = time.monotonic() + _RESTING
        while not self._interrupted() and time.monotonic() < deadline:
            time.sleep(0.002)

    def _run_for(self, request: Request, scene: Scene) -> ViewSolve:
        recipe = scene.resolved(request.recipe)
        run, before = self._run, self._run.recipe if self._run else None
        if run is not None and before == recipe and (request.live or run.plan.recipe == recipe):
            return run
        toneless = without(recipe, Group.TONES)
        self._retoned = before is not None and without(before, Group.TONES) == toneless
        if run is not None and request.live and self._retoned and not run.plan.is_steered:
            # Cleaning for the new curve waits until the hand lets go.
            retoned = replace(run.plan, tone=tone_curve(recipe, scene.analysis))
            run.pipeline, run.recipe = Pipeline(scene.analysis, retoned), recipe
            return run
        pipeline, draft = pipeline_for(scene.analysis, recipe), None
        if run is not None and run.plan.work == pipeline.plan.work:
            run.pipeline, run.recipe = pipeline, recipe
            return run
        scrubbed = before is not None and replace(before, stop_at=recipe.stop_at) == recipe
        if request.live and pipeline.plan.draft_model and not (scrubbed or self._retoned):
            draft = Pipeline(scene.analysis, draft_for(scene.analysis, pipeline.plan))
        # Under a moving slider, a noisy first iterate after every move would only flicker.
        brushed = before is not None and replace(before, places=recipe.places) == recipe
        streams = not (request.live or scrubbed or brushed or self._retoned)
        scene.caches.keep_networks_of(pipeline.plan)
        self._run = ViewSolve(
            scene.result,
            pipeline,
            self._interrupted,
            scene.caches,
            streams=streams,
            draft=draft,
            store=scene.store,
        )
        if run is not None:
            self._run.take_over(run)
        return self._run

    def _pin(self, task: Task, scene: Scene) -> None:
        request = replace(task.request, recipe=task.pinned or task.request.recipe)
        if scene.serves(request):
            self._pinned_scene = None
        else:
            # It reads the picture in another way, with other gaps or another range.
            if self._pinned_scene is None or not self._pinned_scene.serves(request):
                before = self._pinned_scene
                self._pinned_scene = Scene(request, before.shared_with(request) if before else None)
            scene = self._pinned_scene
        recipe = task.pinned and scene.resolved(task.pinned)
        if recipe != (self._pinned and self._pinned.plan.recipe):
            self._pinned = None
            self._frame = self._frame if self._frame and self._frame.held else None
            if self._run is not None and self._run.plan.recipe == self._run.recipe == recipe:
                self._pinned = self._run.clone()
            elif recipe is not None:
                pipeline = pipeline_for(scene.analysis, recipe)
                canvas, store = scene.new_canvas(), scene.store
                self._pinned = ViewSolve(
                    canvas, pipeline, self._interrupted, ViewCache(), store=store
                )
        if self._pinned is not None:
            self._pinned.look_at(task.view)

    def _due_frame(self, task: Task, scene: Scene, run: ViewSolve) -> Frame | None:
        """A frame, if it is time for one."""
        last, waited = self._frame, time.monotonic() - self._framed_at
        if (
            last is None
            or (last.number, last.view) != (task.request.number, task.view)
            or last.paused != task.paused
        ):
            return self._drawn(task, scene, run)
        if last.held:
            # The step before the last looks clean, and is worth a longer wait.
            more = _HOLDING * (run.step < run.plan.steps.taken - 1)
            waits = time.monotonic() < self._held_until + more and not run.view_is_final
            return None if waits else self._drawn(task, scene, run)
        if last.final and not last.pinned_draft:
            due = waited > _PROGRESS_INTERVAL or run.progress == 1
            return replace(last, progress=run.progress) if due and last.progress < 1 else None
        finished = self._pinned.view_is_final if last.final and self._pinned else run.view_is_final
        due = waited >= max(_FRAME_INTERVAL, _DRAWING_PAUSE * self._frame_cost)
        return (
            self._drawn(task, scene, run)
            if due or finished or run.responded > last.responded
            else None
        )

    def _drawn(self, task: Task, scene: Scene, run: ViewSolve) -> Frame:
        view, pinned = task.view, self._pinned
        tone, steps = run.plan.tone, run.plan.steps

        def shown(each: ViewSolve, its: Scene) -> Rgb:
            each.paint()
            return its.show_result(each.canvas, view, each.pipeline.finish)

        if view.removed:
            run.paint()
            gain = scene.removed_gain(view, run.plan)
            result = scene.as_removed(scene.result.change(view.box, view.level), gain)
        else:
            result, gain = shown(run, scene), None
        return Frame(
            number=task.request.number,
            view=view,
            original=scene.show_original(view, tone),
            result=with_clipping_marked(result) if view.clipping and gain is None else result,
            stretched=scene.is_stretched(view),
            toned=tone is not None,
            colour_from=run.plan.first_colour_step,
            step=run.step,
            steps=steps.taken,
            all_steps=steps.total,
            draft=run.step == 0,
            responded=run.responded or self._retoned or task.paused or bool(view.overlay),
            convergence=run.convergence,
            progress=run.progress,
            pinned=shown(pinned, self._pinned_scene or scene) if pinned else None,
            pinned_draft=pinned is not None and not pinned.view_is_final,
            gain=gain,
            paused=task.paused,
            neighbours_at=steps.total if steps.total > steps.alone else None,
            neighbours=helpers_of(run.plan),
            index=task.request.index,
        )

    def _overlay_images(self, task: Task, scene: Scene, solver: Solver) -> Iterator[OverlayImage]:
        number, view = task.request.number, task.view
        # An equal view may ask anew for an overlay that was hidden in between.
        if not view.overlay or (
            self._overlaid and self._overlaid[0] == number and self._overlaid[1] is view
        ):
            return
        overlay, wanted = self._overlay, (solver, view.overlay, task.request.live)
        if overlay is None or not overlay.follows(*wanted):
            overlay = self._overlay = Overlay(scene, *wanted)
        for pixels in overlay.pictures(view, self._interrupted):
            yield OverlayImage(number, view, pixels)
        if not self._interrupted():
            self._overlaid = number, view


def _lighter(view: View) -> View:
    """Under a moving hand, a large view that is shrunk anyway is halved once more."""
    box, level = view.box, view.level
    aligned = not (box.x | box.y) % (2 << level)
    is_heavy = 0 < level < TOP_LEVEL and box.area >> 2 * level > _LIGHT_FRAME
    return replace(view, level=level + 1) if is_heavy and aligned and not view.removed else view


def _unsolved(request: Request, view: View, scene: Scene) -> Frame:
    """The original in both panes."""
    original, is_stretched = scene.show_original(view, None), scene.is_stretched(view)
    return Frame(request.number, view, original, original, is_stretched, index=request.index)
