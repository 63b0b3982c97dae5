"""The parts of a recipe, as its settings declare them."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from mapdiffuse._image.noise_profile import NoiseProfile
from mapdiffuse._recipe.findings import Findings
from mapdiffuse._recipe.fitted_noise import Rows, profile_of
from mapdiffuse._recipe.overrides import Overrides
from mapdiffuse._recipe.recipe import SETTINGS, Recipe
from mapdiffuse._recipe.setting import Group, Stage, Tag

_UNDECIDED = Findings()


@cache
def names(*tags: Tag) -> tuple[str, ...]:
    """Of the settings that have any of these tags."""
    return tuple(name for name, each in SETTINGS.items() if each.tags.intersection(tags))


def part_of(recipe: Recipe, *tags: Tag) -> Overrides:
    return Overrides({name: getattr(recipe, name) for name in names(*tags)})


def defaults(*tags: Tag) -> dict[str, Any]:
    return {name: SETTINGS[name].default for name in names(*tags)}


def uses(recipe: Recipe, tag: Tag) -> bool:
    return part_of(recipe, tag) != defaults(tag)


def without(recipe: Recipe, *tags: Tag) -> Recipe:
    """With the defaults for these settings, in every channel."""
    gone = defaults(*tags)
    listed = tuple({k: x for k, x in each.items() if k not in gone} for each in recipe.by_channel)
    return replace(recipe, by_channel=listed, **gone)


def undoes_blur(recipe: Recipe) -> bool:
    return uses(recipe, Group.BLUR)


def has_place(recipe: Recipe) -> bool:
    return recipe.mask is not None or bool(recipe.places)


def has_selection(recipe: Recipe) -> bool:
    """Whether colours, values or a place say what is to be cleaned."""
    return bool(recipe.samples or recipe.threshold or has_place(recipe))


def links_channels(recipe: Recipe) -> bool:
    """Whether a selection reads a pixel's channels together, as shades must."""
    return not recipe.per_channel or bool(recipe.shades and recipe.samples)


def has_tone_curve(recipe: Recipe) -> bool:
    """In any channel. To keep the colour is no curve by itself."""
    return any(
        each.get(name, getattr(recipe, name)) != default
        for name, default in defaults(Group.TONES).items()
        for each in ({}, *recipe.by_channel)
        if name != "keep_colour"
    )


class Fit(NamedTuple):
    """What a fitted recipe holds to, instead of measuring and deciding."""

    rows: Rows
    findings: Findings

    @property
    def noise(self) -> NoiseProfile:
        return profile_of(self.rows)


def fit_of(recipe: Recipe) -> Fit | None:
    rows = recipe.noise_profile
    return None if rows is None else Fit(rows, recipe.found or _UNDECIDED)


def outdates_fit(before: Recipe, after: Recipe) -> bool:
    """Whether an edit overrules a decision on which a fitted noise rests."""
    # A map that was fitted can simply be left out.
    spared = () if after.noise_map in ("varying", "local") else ("noise_map",)
    return any(getattr(before, x) != getattr(after, x) for x in names(Stage.FIT) if x not in spared)
