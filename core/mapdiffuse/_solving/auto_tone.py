"""Turning ``auto_tone`` into numbers, from a cleaned part of the picture."""

from __future__ import annotations

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.patches import Patches
from mapdiffuse._analysis.tones import UNCHANGED, Tones, auto_exposure, auto_tones
from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._base.pool import in_parallel
from mapdiffuse._image.channels import channel_of
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.source import Source
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._solving.result import is_linear
from mapdiffuse._solving.solver import Solver

_BUDGET = 2**19
_PLANES = 4
_TILE = 256
_CHOSEN: WeakKeyDictionary[Picture, dict[int | None, Tones]] = WeakKeyDictionary()


def settled(analysis: Analysis, recipe: Recipe) -> Recipe:
    """``recipe`` with numbers for its samples and its tones. Stated levels or gamma stay."""
    recipe, source = analysis.fitted(recipe), analysis.source
    if not recipe.auto_tone:
        return recipe
    chosen = _CHOSEN.setdefault(source.picture, {})
    if (channel := channel_of(source.picture, source.index)) not in chosen:
        choose = auto_exposure if is_linear(source.picture) else auto_tones
        chosen[channel] = choose(_cleaned(source))
    *ends, gamma = chosen[channel]
    if chosen[channel] == UNCHANGED:
        return replace(recipe, auto_tone=False)
    low, high = sorted(source.to_own(ends).tolist())
    return replace(
        recipe,
        auto_tone=False,
        levels=recipe.levels or ((low, high) if low < high else None),
        gamma=gamma if recipe.gamma == 1 else recipe.gamma,
    )


def _cleaned(source: Source) -> Planes:
    """``(channels, count)``: valid values from all over a few planes of the source's channel."""
    picture, channel = source.picture, channel_of(source.picture, source.index)
    planes = [x for x in np.ndindex(picture.stack_shape) if channel_of(picture, x) == channel]
    count = min(len(planes), _PLANES)
    chosen = (planes[(2 * k + 1) * len(planes) // (2 * count)] for k in range(count))
    parts = [_of_plane(Source(source.picture, source.range, x), _BUDGET // count) for x in chosen]
    values = np.concatenate(parts, axis=1)
    return values[:1] if source.picture.colour == "lab" else values


def _of_plane(source: Source, budget: int) -> Planes:
    patches = Patches.spread(source, source.bounds, budget, source.picture.mosaic)
    small = Source(replace(source.picture, pixels=patches.pixels, axes=""), source.range)
    # A curve that brightens, so that the shadows are read without the lift of clipped noise.
    solver = Solver(Analysis(small), Recipe(gamma=2))

    def clean(box: Box) -> Planes:
        *_, last = solver.solve(box, watched=False)
        values, data = (last.tile.values + last.change)[last.inner], last.tile.data
        if data is None:
            return values.reshape(len(values), -1)
        return values[:, data[last.inner].all(axis=0)]

    return np.concatenate(list(in_parallel(clean, tiles(small.bounds, _TILE, _TILE))), axis=1)
