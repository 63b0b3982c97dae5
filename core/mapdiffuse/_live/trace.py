"""The mean of a box in every plane along an axis, before and after."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator

import numpy as np

from mapdiffuse._image.source import Source
from mapdiffuse._live.messages import Task, Trace
from mapdiffuse._live.regions import box_means
from mapdiffuse._live.scene import Scene
from mapdiffuse._live.sweep import Sweep, key_of
from mapdiffuse._planning.plan import Plan

_INTERVAL = 0.1  # seconds between two messages
_TIME_SLICE = 0.02  # seconds


class Tracer:
    """The originals come first, and then the results from the tiles of an export."""

    def __init__(self, task: Task, scene: Scene, plan: Plan) -> None:
        assert task.region is not None
        assert task.traced is not None
        self._key = _key_of(task, scene, plan)
        self._region, self._axis = task.region, task.traced.axis
        count = plan.source.picture.stack_shape[self._axis]
        self._sweep = Sweep(self._axis, range(count), self._region.box)
        self._means = np.full((2, plan.source.channels, count), np.nan)
        self._read = 0
        self._shown: tuple[int, int] | None = None
        self._due = 0.0

    def serves(self, task: Task, scene: Scene, plan: Plan) -> bool:
        return self._key == _key_of(task, scene, plan)

    @property
    def is_complete(self) -> bool:
        return bool(self._sweep.solved.all())

    def advance(
        self, task: Task, scene: Scene, plan: Plan, interrupted: Callable[[], bool]
    ) -> None:
        """Do the next piece of work."""
        assert task.traced is not None
        shown, box, count = plan.source, self._region.box, self._means.shape[-1]
        deadline = time.monotonic() + _TIME_SLICE
        while self._read < count:
            source = Source(shown.picture, shown.range, self._sweep.index(shown.index, self._read))
            self._means[0, :, self._read] = box_means(source, box)
            self._read += 1
            if time.monotonic() > deadline:
                return
        recipe = task.traced.recipe or plan.recipe
        if run := self._sweep.advance(task.request, scene, recipe, interrupted):
            number = run.plan.source.index[self._axis]
            self._means[1, :, number] = box_means(run.plan.source, box, run)
            self._sweep.solved[number] = True

    def updates(self, task: Task) -> Iterator[Trace]:
        """The trace so far, if there is news and it is time for it."""
        number, done = task.request.number, int(self._sweep.solved.sum())
        is_due = time.monotonic() >= self._due or self.is_complete
        if self._shown != (state := (number, self._read + done)) and is_due:
            self._shown, self._due = state, time.monotonic() + _INTERVAL
            yield Trace(number, self._region, self._axis, self._means.copy(), done)


def _key_of(task: Task, scene: Scene, plan: Plan) -> object:
    assert task.traced is not None
    return task.region, task.traced, key_of(task.traced.axis, scene, plan)
