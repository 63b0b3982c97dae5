"""Taking one channel's settings out of a recipe, and putting them back."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from mapdiffuse._recipe.overrides import OWN, TONES, Overrides
from mapdiffuse._recipe.recipe import Recipe


def for_channel(recipe: Recipe, channel: int | None) -> Recipe:
    """The plain recipe of one channel. A picture without that axis has the channel None."""
    if not recipe.by_channel:
        return recipe
    listed = channel is not None and channel < len(recipe.by_channel)
    return replace(recipe, by_channel=(), **recipe.by_channel[channel or 0] if listed else {})


def with_channel(recipe: Recipe, channel: int | None, own: Recipe) -> Recipe:
    """``recipe`` under which this channel has ``own``. What cannot differ changes for all."""
    if channel is None:
        return own
    shared = {key: getattr(recipe, key) for key in OWN}
    differing = {key for key in OWN if getattr(own, key) != shared[key]}
    listed = [*recipe.by_channel, *[Overrides()] * (channel + 1 - len(recipe.by_channel))]
    listed[channel] = Overrides({key: getattr(own, key) for key in OWN if key in differing})
    return replace(own, by_channel=tuple(listed), **shared)


def for_all(recipe: Recipe, **settings: Any) -> Recipe:
    """``recipe`` with these settings in every channel."""
    gone = set(settings)
    if settings.get("window") or settings.get("auto_tone"):
        gone |= set(TONES)
    listed = (
        Overrides({k: x for k, x in each.items() if k not in gone}) for each in recipe.by_channel
    )
    return replace(recipe, by_channel=tuple(listed), **settings)
