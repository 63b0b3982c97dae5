"""Which axis of a stack serves what, and how its channels are shown and exported as shown."""

from __future__ import annotations

from dataclasses import replace

from mapdiffuse import Picture, Recipe
from mapdiffuse._live import CompositeChannel, can_compose, channel_count, channel_tints
from mapdiffuse._settings import for_channel
from mapdiffuse_app.document.state import ChannelState, ViewState

_MOST_COMPOSED = 7  # More are a spectrum, whose sum would be white.


def film_axis(picture: Picture) -> int | None:
    return _first_of(picture, "TIZ")


def has_spectrum(picture: Picture) -> bool:
    """Whether it has too many bands or channels for each to be a colour or a stain."""
    return max(picture.channels, channel_count(picture)) > _MOST_COMPOSED


def trace_axis(picture: Picture) -> int | None:
    """The planes through which a box is traced, unless one plane holds a spectrum."""
    if has_spectrum(picture):
        return picture.axes.index("C") if "C" in picture.axes else None
    return film_axis(picture)


def side_axis(picture: Picture) -> int | None:
    return _first_of(picture, "ZTI")


def paged_axes(picture: Picture) -> list[int]:
    """Those that have several planes, in the order in which they get keys."""
    return [axis for letter in "ZTIC" if (axis := _first_of(picture, letter)) is not None]


def _first_of(picture: Picture, letters: str) -> int | None:
    axes = (picture.axes.find(letter) for letter in letters)
    return next((axis for axis in axes if axis >= 0 and picture.stack_shape[axis] > 1), None)


def first_view_state(picture: Picture, state: ViewState) -> ViewState:
    count, tints = channel_count(picture), channel_tints(picture)
    composite = can_compose(picture) and count <= _MOST_COMPOSED
    return replace(state, composite=composite, channels=tuple(map(ChannelState, tints)))


def is_composed(state: ViewState) -> bool:
    """What was removed, and what is clipped, can be judged only in one channel."""
    return state.composite and state.layout != "removed" and not state.clipping


def composite_channels(state: ViewState, recipe: Recipe) -> tuple[CompositeChannel, ...] | None:
    if not is_composed(state):
        return None
    return tuple(
        CompositeChannel(
            number,
            each.tint,
            for_channel(recipe, number),
            each.window,
            state.pinned and for_channel(state.pinned, number),
        )
        for number, each in enumerate(state.channels)
        if each.shown
    )


def tints_of(state: ViewState) -> tuple[tuple[int, int, int] | None, ...]:
    """For `Output.composite`."""
    return tuple(x.tint if x.shown else None for x in state.channels) if is_composed(state) else ()


def windows_of(state: ViewState) -> tuple[tuple[float, float] | None, ...]:
    """For `Output.windows`."""
    windows = tuple(each.window for each in state.channels)
    return windows if state.stretch and any(windows) else ()
