"""Taking one channel's settings out of a recipe, and putting them back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mapdiffuse._recipe.parts import names, part_of
from mapdiffuse._recipe.recipe import Recipe, Sample
from mapdiffuse._recipe.setting import Group, Scope


def for_channel(recipe: Recipe, channel: int | None) -> Recipe:
    """The plain recipe of one channel. A picture without that axis has the channel None."""
    if not recipe.by_channel:
        return recipe
    listed = channel is not None and channel < len(recipe.by_channel)
    return replace(recipe, by_channel=(), **recipe.by_channel[channel or 0] if listed else {})


def with_channel(recipe: Recipe, channel: int | None, plain: Recipe) -> Recipe:
    """``recipe`` under which this channel has ``plain``. What cannot differ changes for all."""
    if channel is None:
        return plain
    shared = part_of(recipe, Scope.CHANNEL)
    listed = [*recipe.by_channel, *[{}] * (channel + 1 - len(recipe.by_channel))]
    listed[channel] = {k: x for k, x in part_of(plain, Scope.CHANNEL).items() if x != shared[k]}
    return replace(plain, by_channel=tuple(listed), **shared)


def with_each_sample(recipe: Recipe, change: Callable[[Sample], Sample]) -> Recipe:
    """In every channel."""
    listed = (
        each | {"samples": tuple(map(change, each["samples"]))} if "samples" in each else each
        for each in recipe.by_channel
    )
    return replace(recipe, samples=tuple(map(change, recipe.samples)), by_channel=tuple(listed))


def for_all(recipe: Recipe, **settings: Any) -> Recipe:
    """``recipe`` with these settings in every channel."""
    gone = set(settings)
    if settings.get("window") or settings.get("auto_tone"):
        gone.update(names(Group.TONES))
    listed = ({k: x for k, x in each.items() if k not in gone} for each in recipe.by_channel)
    settings.setdefault("by_channel", tuple(listed))
    return replace(recipe, **settings)
