"""Turning ``auto_tone`` into numbers, from a cleaned part of the picture."""

from __future__ import annotations

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.patches import Patches
from mapdiffuse._analysis.tones import UNCHANGED, Tones
from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._base.pool import in_parallel
from mapdiffuse._finishing.finish import Finish
from mapdiffuse._image.channels import channel_of
from mapdiffuse._image.kinds import has_colour, is_photograph
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.source import Source
from mapdiffuse._mappings.exposure import Exposure, is_linear
from mapdiffuse._planning.planner import plan_for
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._solving.solver import Solver

_BUDGET = 2**19
_PLANES = 4
_TILE = 256
_CHOSEN: WeakKeyDictionary[Picture, dict[tuple[int | None, bool], Tones]] = WeakKeyDictionary()


def with_chosen_tones(source: Source, recipe: Recipe) -> Recipe:
    """Stated levels or gamma stay."""
    if recipe.keep_colour is None and has_colour(source.picture):
        recipe = replace(recipe, keep_colour=True)
    keeps_colour = bool(recipe.keep_colour) and has_colour(source.picture)
    chosen = _CHOSEN.setdefault(source.picture, {})
    if (key := (channel_of(source.picture, source.index), keeps_colour)) not in chosen:
        exposure = _exposure(source, keeps_colour)
        chosen[key] = exposure.of_light() if is_linear(source.picture) else exposure.tones()
    *ends, gamma = chosen[key]
    if chosen[key] == UNCHANGED:
        return replace(recipe, auto_tone=False)
    low, high = sorted(source.to_own(ends).tolist())
    return replace(
        recipe,
        auto_tone=False,
        levels=recipe.levels or ((low, high) if low < high else None),
        gamma=gamma if recipe.gamma == 1 else recipe.gamma,
    )


def _exposure(source: Source, keeps_colour: bool) -> Exposure:
    """From patches from all over a few planes of the source's channel."""
    picture, channel = source.picture, channel_of(source.picture, source.index)
    planes = [x for x in np.ndindex(picture.stack_shape) if channel_of(picture, x) == channel]
    count = min(len(planes), _PLANES)
    chosen = (planes[(2 * k + 1) * len(planes) // (2 * count)] for k in range(count))
    parts = [_cleaned(Source(picture, source.range, x), _BUDGET // count) for x in chosen]
    cleaned = np.concatenate([each for each, _ in parts], axis=1)
    if picture.colour == "cmyk" and keeps_colour:  # its black ink darkens all three colours
        cleaned = np.minimum(cleaned[:3], cleaned[3:])
    if is_photograph(picture) and picture.pixels.dtype.kind == "u":
        np.minimum(cleaned, 1, out=cleaned)  # The solve overshoots a little beside what is blown.
    floor = float(np.median([each for _, each in parts]))
    cleaned = cleaned[:1] if picture.colour == "lab" else cleaned
    return Exposure(cleaned, floor, is_photograph(picture), keeps_colour)


def _cleaned(source: Source, budget: int) -> tuple[Planes, float]:
    """The patches side by side, with NaN for all that is not data, and their noise floor."""
    raw, period = source.picture.raw, source.picture.mosaic
    period = len(raw.sites.filters) if raw and raw.sites else period
    patches = Patches.spread(source, source.bounds, budget, period)
    raw = raw and replace(raw, sites=raw.sites and raw.sites.taken(patches.rows, patches.columns))
    small = Source(replace(source.picture, pixels=patches.pixels, axes="", raw=raw), source.range)
    analysis = Analysis(small)
    # A curve that brightens, so that the shadows are read as they will be shown.
    plan = plan_for(analysis, Recipe(gamma=2))
    cleaned = np.empty((small.channels, *patches.pixels.shape[:2]), np.float32)

    def clean(box: Box) -> None:
        *_, last = Solver(plan).solve(box, watched=False)
        change = Finish(plan).develop(last).change
        values, data = last.tile.values[last.inner] + change, last.tile.data
        cleaned[:, *box.slices] = (
            values if data is None else np.where(data[last.inner], values, np.nan)
        )

    list(in_parallel(clean, tiles(small.bounds, _TILE, _TILE)))
    return cleaned, analysis.noise_floor(plan.recipe)
