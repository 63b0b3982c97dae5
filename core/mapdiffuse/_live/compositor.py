"""The preview of several channels at once: a renderer for each, and their frames added up."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import count

from mapdiffuse._base.arrays import Rgb
from mapdiffuse._image.channels import channel_of, in_channel
from mapdiffuse._image.picture import Picture
from mapdiffuse._live.messages import Frame, Layer, Message, Request, Task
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
        self._own: Frame | None = None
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

    def _beside(self, task: Task) -> list[Layer]:
        return [each for each in task.layers or () if each.channel != self._channel]

    def _task_of(self, task: Task, layer: Layer) -> Task:
        """It stays equal while only the main channel changes."""
        request, before = task.request, self._requests.get(layer.channel)
        index = in_channel(request.picture, request.index, layer.channel)
        if before is None or (before.index, before.recipe) != (index, layer.recipe):
            before = replace(request, number=next(self._numbers), index=index, recipe=layer.recipe)
            self._requests[layer.channel] = before
        view = replace(task.view, overlay="", window=layer.window)
        return Task(before, view, pinned=layer.pinned, paused=task.paused, layers=())

    def _interleaved(self, task: Task) -> Iterator[Message]:
        """First some frame of each channel, and then the view of one after the other."""
        waiting = []
        for layer in self._beside(task):
            own = self._task_of(task, layer)
            known, frame = self._frames.get(layer.channel, (None, None))
            if known != own or not _is_done(frame):
                waiting.append(frames := self._frames_of(layer.channel, own))
                if known != own and next(frames, None) is None:
                    return
        if waiting and self._answers(task):
            yield self._blend(task)
            yield from self._finish(task, waiting)
        for message in self._main.serve(task):
            if isinstance(message, Frame):
                self._own = message
                yield self._blend(task)
                yield from self._finish(task, waiting)
            else:
                yield message

    def _answers(self, task: Task) -> bool:
        own = self._own
        return own is not None and (own.number, own.view) == (task.request.number, task.view)

    def _finish(self, task: Task, waiting: list[Iterator[Frame]]) -> Iterator[Frame]:
        while waiting and (task.paused or _is_done(self._own)):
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
        for layer in self._beside(task):
            own = self._task_of(task, layer)
            if (finished := self._others[layer.channel].finished(own)) is None:
                return None
            self._frames[layer.channel] = own, finished
        self._own = frame
        return self._blend(task)

    def _blend(self, task: Task) -> Frame:
        own = self._own
        assert own is not None
        frames = {channel: frame for channel, (_, frame) in self._frames.items()}
        layers = [(frames.get(each.channel, own), each.tint) for each in task.layers or ()]

        def added(part: Callable[[Frame], Rgb]) -> Rgb:
            return blended(((part(frame), tint) for frame, tint in layers), own.original.shape)

        return replace(
            own,
            original=added(lambda each: each.original),
            result=added(lambda each: each.result),
            pinned=None if own.pinned is None else added(_pinned),
            draft=own.draft or not all(each.final for each in frames.values()),
            pinned_draft=own.pinned_draft or any(each.pinned_draft for each in frames.values()),
        )


def _is_done(frame: Frame | None) -> bool:
    return frame is not None and frame.final and not frame.pinned_draft


def _pinned(frame: Frame) -> Rgb:
    return frame.original if frame.pinned is None else frame.pinned
