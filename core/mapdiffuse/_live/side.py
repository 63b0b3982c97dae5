"""One row of every plane: a stack as seen from the side."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator

import numpy as np

from mapdiffuse._base.geometry import Box
from mapdiffuse._image.planes import is_lazy
from mapdiffuse._live.messages import SideImage, Task
from mapdiffuse._live.scene import Scene
from mapdiffuse._live.sweep import Sweep, key_of
from mapdiffuse._live.view_solve import ViewSolve
from mapdiffuse._output.screen import with_clipping_marked
from mapdiffuse._pipeline.pipeline import Pipeline
from mapdiffuse._planning.plan import Plan

_MOST_VALUES = 2**22  # of a longer stack, the planes around the one on screen are shown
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
        self._sweep = Sweep(self._cut.axis, self._positions, self._row)
        self._read, self._solved = np.zeros(count, bool), self._sweep.solved
        self._shown: tuple[object, int] = None, 0
        self._due = 0.0
        if not is_lazy(source.picture.pixels):
            for number in range(count):
                index = self._sweep.index(source.index, number)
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
        if run := self._sweep.advance(task.request, scene, plan.recipe, interrupted):
            self.take(run)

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


def _positions(task: Task) -> range:
    assert task.side is not None
    picture, axis = task.request.picture, task.side.axis
    size, most = picture.stack_shape[axis], _MOST_VALUES // (picture.width * picture.channels)
    unit = max(most // 4, 4)
    first = max(min((task.request.index[axis] // unit - 2) * unit, size - 4 * unit), 0)
    return range(first, min(first + 4 * unit, size))


def _key_of(task: Task, scene: Scene, plan: Plan) -> object:
    assert task.side is not None
    return task.side, _positions(task), key_of(task.side.axis, scene, plan)
