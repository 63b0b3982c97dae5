"""How the channels of a stack are shown, for the preview and for an export as shown."""

from __future__ import annotations

from dataclasses import replace

from mapdiffuse import Picture, Recipe
from mapdiffuse._live import Layer, can_compose, channel_count, channel_tints
from mapdiffuse._settings import for_channel
from mapdiffuse_app.document.state import ChannelLook, Look

_MOST_COMPOSED = 7  # More are a spectrum, whose sum would be white.


def first_look(picture: Picture, look: Look) -> Look:
    count, tints = channel_count(picture), channel_tints(picture)
    composite = can_compose(picture) and count <= _MOST_COMPOSED
    return replace(look, composite=composite, channels=tuple(map(ChannelLook, tints)))


def is_composed(look: Look) -> bool:
    """What was removed, and what is clipped, can be judged only in one channel."""
    return look.composite and look.layout != "removed" and not look.clipping


def layers_of(look: Look, recipe: Recipe) -> tuple[Layer, ...] | None:
    if not is_composed(look):
        return None
    return tuple(
        Layer(
            number,
            each.tint,
            for_channel(recipe, number),
            each.window,
            look.pinned and for_channel(look.pinned, number),
        )
        for number, each in enumerate(look.channels)
        if each.shown
    )


def tints_of(look: Look) -> tuple[tuple[int, int, int] | None, ...]:
    """For `Output.composite`."""
    return tuple(x.tint if x.shown else None for x in look.channels) if is_composed(look) else ()


def windows_of(look: Look) -> tuple[tuple[float, float] | None, ...]:
    """For `Output.windows`."""
    windows = tuple(each.window for each in look.channels)
    return windows if look.stretch and any(windows) else ()
