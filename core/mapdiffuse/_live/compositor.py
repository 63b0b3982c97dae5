"""The preview of several channels at once: a renderer for each, and their frames added up."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import count

from mapdiffuse._base.arrays import Rgb
from mapdiffuse._image.channels import channel_of, in_channel
from mapdiffuse._image.picture import Picture
from mapdiffuse._live.messages import CompositeChannel, Frame, Message, Request, Task
from mapdiffuse._live.renderer import Renderer
from mapdiffuse._live.scene import SharedWork
from mapdiffuse._output.composite import blended
from mapdiffuse._pipeline.picture import Reuse


class Compositor:
    """Serves any task. Only the channel of its request gives readings and overlays.

    Other channels or tints in the composite need a new request.
    """

    def __init__(
        self, interrupted: Callable[[], bool], outdated: Callable[[], bool] | None = None
    ) -> None:
        """As for a `Renderer`."""
        self._interrupted = interrupted
        self._build = partial(Renderer, interrupted, outdated, self._work_for)
        self._main = self._build()
        self._channel: int | None = None
        self._others: dict[int | None, Renderer] = {}
        self._requests: dict[int, Request] = {}
        self._frames: dict[int, tuple[Task, Frame]] = {}
        self._numbers = count(-1, -1)
        self._main_frame: Frame | None = None
        self._picture: object = None

    def serve(self, task: Task) -> Iterator[Message]:
        self._arrange(task)
        if task.layers is None:
            yield from self._main.serve(task)
        elif task.film is not None:
            yield from self._main.serve(task, self._completed)
        else:
            yield from self._interleaved(task)

    def discard(self, task: Task) -> Frame:
        return self._main.discard(task)

    def reuse_for(self, picture: Picture) -> Reuse | None:
        """The finished tiles, for an export. The channels of a stack share theirs."""
        return self._main.reuse_for(picture)

    def _arrange(self, task: Task) -> None:
        """Keep the work of each channel in view, also when another becomes the main one."""
        picture = task.request.picture
        channel = channel_of(picture, task.request.index)
        if picture is not self._picture:
            self._picture, self._others, self._requests, self._frames = picture, {}, {}, {}
        elif channel != self._channel and (task.layers is not None or channel in self._others):
            self._others[self._channel] = self._main
            self._main = self._others.pop(channel) if channel in self._others else self._build()
        self._channel = channel
        wanted: set[int | None] = {each.channel for each in self._beside(task)}
        self._others = {x: self._others.get(x) or self._build() for x in wanted}
        self._frames = {key: each for key, each in self._frames.items() if key in wanted}
        self._requests = {key: each for key, each in self._requests.items() if key in wanted}

    def _work_for(self, request: Request) -> SharedWork | None:
        found = (each.work_for(request) for each in (self._main, *self._others.values()))
        return next(filter(None, found), None)

    def _beside(self, task: Task) -> list[CompositeChannel]:
        return [each for each in task.layers or () if each.channel != self._channel]

    def _task_of(self, task: Task, other: CompositeChannel) -> Task:
        """It stays equal while only the main channel changes."""
        request, before = task.request, self._requests.get(other.channel)
        index = in_channel(request.picture, request.index, other.channel)
        if before is None or (before.index, before.recipe) != (index, other.recipe):
            before = replace(request, number=next(self._numbers), index=index, recipe=other.recipe)
            self._requests[other.channel] = before
        view = replace(task.view, overlay="", window=other.window)
        return Task(before, view, pinned=other.pinned, paused=task.paused, layers=())

    def _interleaved(self, task: Task) -> Iterator[Message]:
        """First some frame of each channel, and then the view of one after the other."""
        waiting = []
        for other in self._beside(task):
            its_task = self._task_of(task, other)
            known, frame = self._frames.get(other.channel, (None, None))
            if known != its_task or not _is_done(frame):
                waiting.append(frames := self._frames_of(other.channel, its_task))
                if known != its_task and next(frames, None) is None:
                    return
        if waiting and self._answers(task):
            yield self._blend(task)
            yield from self._finish(task, waiting)
        for message in self._main.serve(task):
            if isinstance(message, Frame):
                self._main_frame = message
                yield self._blend(task)
                yield from self._finish(task, waiting)
            else:
                yield message

    def _answers(self, task: Task) -> bool:
        main = self._main_frame
        return main is not None and (main.number, main.view) == (task.request.number, task.view)

    def _finish(self, task: Task, waiting: list[Iterator[Frame]]) -> Iterator[Frame]:
        while waiting and (task.paused or _is_done(self._main_frame)):
            for _ in waiting.pop(0):
                yield self._blend(task)

    def _frames_of(self, channel: int, task: Task) -> Iterator[Frame]:
        for message in self._others[channel].serve(task):
            if isinstance(message, Frame):
                self._frames[channel] = task, message
                yield message
                if _is_done(message):
                    return

    def _completed(self, task: Task, frame: Frame) -> Frame | None:
        """A frame of a film, with the other channels."""
        for other in self._beside(task):
            its_task = self._task_of(task, other)
            if (finished := self._others[other.channel].finished(its_task)) is None:
                return None
            self._frames[other.channel] = its_task, finished
        self._main_frame = frame
        return self._blend(task)

    def _blend(self, task: Task) -> Frame:
        main = self._main_frame
        assert main is not None
        frames = {channel: frame for channel, (_, frame) in self._frames.items()}
        layers = [(frames.get(each.channel, main), each.tint) for each in task.layers or ()]

        def added(part: Callable[[Frame], Rgb]) -> Rgb:
            return blended(((part(frame), tint) for frame, tint in layers), main.original.shape)

        return replace(
            main,
            original=added(lambda each: each.original),
            result=added(lambda each: each.result),
            pinned=None if main.pinned is None else added(_pinned),
            draft=main.draft or not all(each.final for each in frames.values()),
            pinned_draft=main.pinned_draft or any(each.pinned_draft for each in frames.values()),
        )


def _is_done(frame: Frame | None) -> bool:
    return frame is not None and frame.final and not frame.pinned_draft


def _pinned(frame: Frame) -> Rgb:
    return frame.original if frame.pinned is None else frame.pinned
