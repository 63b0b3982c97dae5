"""One row of every plane: a stack as seen from the side."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from mapdiffuse._base.geometry import Box
from mapdiffuse._image.planes import Index, is_lazy, moved
from mapdiffuse._live.messages import SideImage, Task, View
from mapdiffuse._live.scene import Scene
from mapdiffuse._live.view_cache import ViewCache
from mapdiffuse._live.view_solve import ViewSolve
from mapdiffuse._output.screen import with_clipping_marked
from mapdiffuse._pipeline.pipeline import Pipeline, pipeline_for
from mapdiffuse._planning.plan import Plan

_MOST_VALUES = 2**22  # of a longer stack, the planes around the one on screen are shown
_STRIDE = 8  # planes on one side before the other's turn, since neighbours share their work
_INTERVAL = 0.1  # seconds between two pictures
_DRAWING_PAUSE = 5  # times what the last one took to draw
_EMPTY = 119  # the grey around the pictures


class Side:
    """Fills outward from the plane on screen, from the tiles of an export. For the worker."""

    def __init__(self, task: Task, scene: Scene, plan: Plan) -> None:
        assert task.side is not None
        source, self._cut = plan.source, task.side
        self._key, self._positions = _key_of(task, scene, plan), _positions(task)
        self._row = Box(0, self._cut.row, source.bounds.width, 1)
        count = len(self._positions)
        self._pixels = np.zeros((count, *source.pixels.shape[1:]), source.pixels.dtype)
        self._change = np.zeros((source.channels, count, self._row.width), np.float32)
        self._read, self._solved = np.zeros(count, bool), np.zeros(count, bool)
        self._running: ViewSolve | None = None
        self._shown: tuple[object, int] = None, 0
        self._due = 0.0
        if not is_lazy(source.picture.pixels):
            for number in range(count):
                index = self._index(source.index, number)
                self._pixels[number] = source.picture.pixels[index][self._cut.row]
            self._read[:] = True

    def serves(self, task: Task, scene: Scene, plan: Plan) -> bool:
        return self._key == _key_of(task, scene, plan)

    @property
    def is_complete(self) -> bool:
        return bool(self._solved.all())

    def advance(
        self, task: Task, scene: Scene, plan: Plan, interrupted: Callable[[], bool]
    ) -> None:
        """Do the next piece of work."""
        if self._running is None:
            number = self._nearest(task.request.index[self._cut.axis] - self._positions.start)
            request = replace(task.request, index=self._index(task.request.index, number))
            other = Scene(request, scene.shared_with(request))
            its = pipeline_for(other.analysis, plan.recipe)
            run = ViewSolve(other.result, its, interrupted, ViewCache(), store=other.store)
            run.look_at(View(self._row))
            self._running = run
        if self._running.view_is_final:
            self.take(self._running)
            self._running = None
        else:
            self._running.advance()

    def take(self, run: ViewSolve) -> None:
        """The row of one of its planes, if the run has finished that."""
        source = run.plan.source
        if run.has_finished(self._row):
            number = self._positions.index(source.index[self._cut.axis])
            self._pixels[number] = source.pixels[self._cut.row]
            self._change[:, number] = run.canvas.change(self._row, 0)[:, 0]
            self._read[number] = self._solved[number] = True

    def updates(self, task: Task, scene: Scene, pipeline: Pipeline) -> Iterator[SideImage]:
        """A picture, if there is news and it is time for one."""
        key, done = (task.request.number, task.view, task.paused), int(self._solved.sum())
        started = time.monotonic()
        due = done != self._shown[1] and (started >= self._due or self.is_complete)
        if due or key != self._shown[0]:
            self._shown, image = (key, done), self._drawn(task, scene, pipeline)
            self._due = started + max(_INTERVAL, _DRAWING_PAUSE * (time.monotonic() - started))
            yield image

    def _drawn(self, task: Task, scene: Scene, pipeline: Pipeline) -> SideImage:
        plan = pipeline.plan
        view, change, stretch = task.view, self._change, scene.stretch(task.view)
        original = scene.show(self._pixels, None, scene.original_curve(view, plan.tone))
        if view.removed:
            result = scene.as_removed(change, scene.removed_gain(view, plan))
        else:
            offsets = pipeline.finish.dither(self._row, change)
            result = scene.show(self._pixels, change, plan.tone or stretch, offsets)
            result = with_clipping_marked(result) if view.clipping else result
        original[~self._read], result[~self._solved] = _EMPTY, _EMPTY
        done = int(self._solved.sum())
        return SideImage(task.request.number, self._cut, self._positions, original, result, done)

    def _index(self, like: Index, number: int) -> Index:
        return moved(like, self._cut.axis, self._positions[number] - like[self._cut.axis])

    def _nearest(self, shown: int) -> int:
        waiting = np.flatnonzero(~self._solved)
        away = np.abs(waiting - shown)
        return int(waiting[np.lexsort((away, waiting < shown, away // _STRIDE))[0]])


def _positions(task: Task) -> range:
    assert task.side is not None
    picture, axis = task.request.picture, task.side.axis
    size, most = picture.stack_shape[axis], _MOST_VALUES // (picture.width * picture.channels)
    unit = max(most // 4, 4)
    first = max(min((task.request.index[axis] // unit - 2) * unit, size - 4 * unit), 0)
    return range(first, min(first + 4 * unit, size))


def _key_of(task: Task, scene: Scene, plan: Plan) -> object:
    """Whether a curve brightens may matter to other planes, even if it does not to this one."""
    assert task.side is not None
    index, axis = task.request.index, task.side.axis
    brightens = plan.tone is not None and plan.tone.brightens_shadows
    line = moved(index, axis, -index[axis])
    return task.side, scene.store, line, _positions(task), plan.work, brightens
