"""Making up values for gaps, strokes and hot pixels, with the learned model as the prior."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from mapdiffuse._analysis.preparation import Preparation, Prepared
from mapdiffuse._base.arrays import Mask, Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.stopping import checkpoint
from mapdiffuse._filling.grain import Grain
from mapdiffuse._filling.holes import extent_of, holes_in, strokes_over
from mapdiffuse._image import holes
from mapdiffuse._image.lattice import sub_grids
from mapdiffuse._image.noise_profile import NoiseProfile
from mapdiffuse._models.by_sub_grid import suited_to
from mapdiffuse._models.denoiser import Denoiser
from mapdiffuse._models.learned import Learned
from mapdiffuse._models.schedule import ScheduleStep, falling
from mapdiffuse._recipe.parts import uses
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._recipe.setting import Stage

_STEPS, _START = 20, 0.7
_POINT_STEPS, _POINT_START = 3, 0.8  # single pixels have little to find
_LEAST = np.float32(1e-30)


class Filling:
    """The data term is a mask: measured pixels are put back after each step. For any thread."""

    def __init__(
        self,
        preparation: Preparation,
        recipe: Recipe,
        noise: NoiseProfile,
        grain: NoiseProfile,
        is_draft: bool,
    ) -> None:
        """What is made up is given the noise ``grain``. In a draft, a smooth surface will do."""
        self._preparation, self._recipe, self._is_draft = preparation, recipe, is_draft
        self._source, self._space = preparation.source, preparation.space
        self._denoiser = Denoiser(suited_to(self._space, Learned()), self._space, noise)
        self.reach = (holes.WIDEST + holes.REACH) * bool(recipe.fill_gaps or recipe.strokes)
        self.grain = grain.typical
        grainy = replace(self._denoiser, noise=grain)
        self._grain = Grain(preparation, recipe, grainy) if grain and not is_draft else None
        self._fills_anywhere = uses(replace(recipe, strokes=()), Stage.FILLING)

    def key(self, box: Box) -> object:
        """All that it depends on there, so that a stroke costs only the tiles that it touches."""
        strokes = strokes_over(self._recipe, box.grown(self.reach))
        key = self._recipe.fill_gaps, strokes, self._denoiser.typical_noise, self.grain
        return key if strokes or self._fills_anywhere else None

    def tile(self, box: Box) -> Prepared:
        tile, recipe = self._preparation.tile(box), self._recipe
        if not (strokes_over(recipe, box) or (recipe.fill_gaps and tile.gaps is not None)):
            if tile.replaced is None:
                return tile
            return self._filled(tile, box, tile.replaced, self._for_points)
        around = self._grown(box, holes.WIDEST)
        inner = (slice(None), *box.within(around).slices)
        narrow, wide = holes_in(self._preparation, recipe, around)
        if narrow[inner].any() or tile.replaced is not None:
            whole = self._preparation.tile(around)
            unknown = narrow if whole.replaced is None else narrow | whole.replaced
            tile = _part(self._filled(whole, around, unknown, self._for_holes), inner)
        if self._grain and narrow[inner].any():
            tile = self._grain.added(tile, box, narrow[inner])
        return replace(tile, inpainted=narrow[inner], too_wide=wide[inner])

    def _grown(self, box: Box, margin: int) -> Box:
        return box.grown(margin).aligned(self._denoiser.model.grid).overlap(self._source.bounds)

    @cached_property
    def _for_holes(self) -> list[ScheduleStep]:
        return falling(self._denoiser, self._denoiser.noise, _STEPS, _START)

    @cached_property
    def _for_points(self) -> list[ScheduleStep]:
        return falling(self._denoiser, self._denoiser.noise, _POINT_STEPS, _POINT_START)

    def _filled(
        self, tile: Prepared, box: Box, unknown: Mask, steps: list[ScheduleStep]
    ) -> Prepared:
        part = self._grown(extent_of(unknown, box), holes.WIDEST).overlap(box)
        inner, values = (slice(None), *part.within(box).slices), tile.values.copy()
        known = ~unknown if tile.data is None else tile.data & ~unknown
        solved = self._solved(values[inner], known[inner], part, steps)
        np.copyto(values[inner], solved, where=unknown[inner])
        # Where the file has no value, the change is the value itself, and so must not be 0.
        change = values - np.nan_to_num(self._source.read(box))
        repair = np.where(unknown, change + _LEAST, 0 if tile.repair is None else tile.repair)
        gaps = None if tile.gaps is None else tile.gaps & ~unknown
        working = self._space.forward(values)
        return Prepared(values, working, gaps, tile.outliers, unknown, repair.astype(np.float32))

    def _solved(self, values: Planes, known: Mask, box: Box, steps: list[ScheduleStep]) -> Planes:
        space, guess = self._space, values.copy()
        for grid in sub_grids(space.period, values.shape):
            guess[grid] = np.stack(list(map(holes.membrane, values[grid], known[grid])))
        for step in () if self._is_draft else steps:
            checkpoint()
            guess = np.where(known, values, guess)
            working = space.forward(guess)
            solved = step.denoiser.denoised(working, box)
            guess = guess + space.change(solved, working)
        return guess


def _part(tile: Prepared, inner: tuple[slice, ...]) -> Prepared:
    fields = {k: np.ascontiguousarray(x[inner]) for k, x in vars(tile).items() if x is not None}
    return replace(tile, **fields)
