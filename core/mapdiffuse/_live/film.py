"""Playing the finished planes of a stack, one after the other."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import Index, moved
from mapdiffuse._live.messages import Frame, Request, Task
from mapdiffuse._recipe.recipe import Recipe

_ROOM = 2**28  # bytes of frames
_USUAL, _SHORTEST, _LONGEST = 0.1, 1 / 60, 1.0  # seconds for each frame


def frame_time(picture: Picture, axis: int, number: int) -> float:
    """In seconds. A time lapse is not played as slowly as it was taken."""
    timing, letter = picture.metadata.timing, picture.axes[axis]
    stated = picture.metadata.placement.time_step if letter == "T" else None
    if timing is not None and len(timing.durations) == picture.stack_shape[axis]:
        return max(timing.durations[number] / 1000 or _USUAL, _SHORTEST)
    return max(stated, _SHORTEST) if stated and stated <= _LONGEST else _USUAL


class Film:
    """Waits for a frame that is not finished, and skips none.

    Once its room is full it keeps the frames that it has. In a loop, the oldest is needed next.
    """

    def __init__(self, interrupted: Callable[[], bool]) -> None:
        self._interrupted = interrupted
        self._key: object = None
        self._frames: dict[Index, Frame] = {}
        self._size = 0
        self._request: Request | None = None
        self._next: Index = ()

    def play(
        self, task: Task, recipe: Recipe, finished: Callable[[Task], Frame | None]
    ) -> Iterator[Frame]:
        """Loop with the fitted ``recipe`` until interrupted. ``finished`` then gives None."""
        request, axis = task.request, task.film
        assert axis is not None
        if self._key != (key := (request.picture, recipe, task.view, task.pinned, task.layers)):
            self._key, self._frames, self._size = key, {}, 0
        if request is not self._request:
            self._request, self._next = request, request.index
        count, due = request.picture.stack_shape[axis], time.monotonic()
        while not self._interrupted():
            index = self._next
            frame = self._frames.get(index) or self._kept(
                finished(replace(task, request=replace(request, index=index, recipe=recipe)))
            )
            due = max(due, time.monotonic())
            if frame is None or not self._wait_until(due):
                return
            yield replace(frame, number=request.number)
            due += frame_time(request.picture, axis, index[axis])
            self._next = moved(index, axis, (index[axis] + 1) % count - index[axis])

    def _kept(self, frame: Frame | None) -> Frame | None:
        if frame is not None:
            size = frame.result.nbytes * (2 if frame.pinned is None else 3)
            if self._size + size <= _ROOM:
                self._frames[frame.index] = frame
                self._size += size
        return frame

    def _wait_until(self, due: float) -> bool:
        while not self._interrupted() and (left := due - time.monotonic()) > 0:
            time.sleep(min(left, 0.01))
        return not self._interrupted()
