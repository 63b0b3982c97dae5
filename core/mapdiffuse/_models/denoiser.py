"""A model with the noise and the weights that it works against."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.tile_cache import NO_CACHE, TileCache
from mapdiffuse._image.filters import blurred
from mapdiffuse._image.noise_profile import NoiseProfile
from mapdiffuse._image.spaces import Space
from mapdiffuse._image.square_root import SquareRoot
from mapdiffuse._models.base import Model, Parameters, Problem
from mapdiffuse._models.learned.design import mirrored_to_grid
from mapdiffuse._models.local.design import CELL
from mapdiffuse._models.local.noise import LocalNoise, enlarged
from mapdiffuse._models.weights import Curve, NoiseWeights, StatedWeights, Weights
from mapdiffuse._recipe.recipe import Recipe

_BLUR_MARGIN = 2  # for the brightness at which the weights are read


@dataclass(frozen=True, eq=False)
class Denoiser:
    """Under a stated weight, ``noise`` may be empty, and ``rough_noise`` then stands in for it.

    The model is told of the ``local`` noise, if there is one, and else of the measured ``noise``.
    """

    model: Model
    space: Space
    noise: NoiseProfile
    recipe: Recipe = field(default_factory=Recipe)
    tone: Curve | None = None
    rough_noise: tuple[float, ...] = ()
    local: LocalNoise | None = None

    @property
    def typical_noise(self) -> tuple[float, ...]:
        return self.noise.typical or self.rough_noise

    @property
    def parameters(self) -> Parameters:
        return self._weights.parameters

    @property
    def model_margin(self) -> int:
        return self.model.margin(self.parameters)

    @property
    def margin(self) -> int:
        return self.model_margin + _BLUR_MARGIN * self.space.period * (not self._weights.uniform)

    @cached_property
    def cache_key(self) -> object:
        return self.model.cache_key(self.parameters)

    @cached_property
    def told(self) -> NoiseProfile:
        return self.local.told(self.noise, self.space) if self.local else self.noise

    @cached_property
    def _weights(self) -> Weights:
        recipe, chroma, rule = self.recipe, self.space.has_chroma, self.model.weight_rule()
        channels = range(len(self.typical_noise))
        strengths = tuple(recipe.colour if chroma and c else recipe.luminance for c in channels)
        is_curved = self.space.stabilises or isinstance(self.space, SquareRoot)
        tone = None if is_curved else self.tone  # its slope is for values as they are
        if recipe.weight is not None:
            return StatedWeights(recipe.weight, strengths, tone, self.typical_noise, chroma)
        strength = recipe.strength * (rule.segment_gain if recipe.segments else 1)
        strengths = tuple(strength * each for each in strengths)
        return NoiseWeights(self.told, rule, strengths, tone, chroma)

    def problem(
        self, noisy: Planes, box: Box, cache: TileCache = NO_CACHE, for_model: bool = False
    ) -> Problem:
        """Before any selection. One that is only ``for_model`` may lack the pixels' noise."""
        weights, model = self._weights, self.model
        by_cell = model.uses_noise and model.takes_cell_noise
        by_pixel = model.uses_noise and not (by_cell and for_model)
        problem = Problem(
            noisy, np.ones((len(noisy), 1, noisy.shape[2]), np.float32), self.parameters
        )
        problem.box = box
        cells = None
        if self.local:
            cells = cache.value("local", self.local, partial(self.local.factors, noisy, self.space))
        if by_cell:
            problem.cell_noise = self._cell_noise(noisy, box, cells)
        needs_weight = model.uses_weight or not weights.is_nowhere_zero
        if weights.uniform and not model.uses_noise:
            problem.weight = weights.at(noisy[:, :1], None)
        elif needs_weight or by_pixel:
            blur, factors = model.noise_blur, self._factors(noisy, box, cells)
            brightness = cache.value(
                "blurred", blur, lambda: blurred(self.space.guides(noisy), blur, self.space.period)
            )
            if needs_weight:
                problem.weight = weights.at(brightness, factors)
            if (
                self.tone is not None
                and self.recipe.weight is not None
                and not self.space.stabilises
            ):
                problem.slope = self.tone.slope(brightness).astype(np.float32)
            if by_pixel:
                problem.noise = self.told.effective_at(brightness, factors)
        return problem

    def _cell_noise(self, noisy: Planes, box: Box, cells: Planes | None) -> Planes:
        def by_cell(planes: Planes) -> Planes:
            from mapdiffuse._models.learned.scales import halved

            return halved(np.ascontiguousarray(mirrored_to_grid(planes)))

        if cells is not None:
            factors: Planes | None = enlarged(cells, len(noisy), CELL // 2)
        else:
            factors = None if (maps := self.noise.map_factors(box)) is None else by_cell(maps)
        if factors is not None and self.told.is_level:
            return factors * self.told.effective_at(np.zeros((1, 1, 1), np.float32))
        brightness = blurred(by_cell(self.space.guides(noisy)), self.model.noise_blur / 2)
        return self.told.effective_at(brightness, factors)

    def _factors(self, noisy: Planes, box: Box, cells: Planes | None) -> Planes | None:
        if cells is None:
            return self.noise.map_factors(box)
        count, rows, columns = noisy.shape
        return enlarged(cells, count, CELL)[:, :rows, :columns]

    def denoised(self, noisy: Planes, box: Box) -> Planes:
        """The model's last iterate, before any selection."""
        problem = self.problem(noisy, box, for_model=True)
        *_, last = self.model.iterate(replace(problem, watched=False))
        return last

    def full_change(self, noisy: Planes, padded: Box, box: Box) -> Planes:
        """All that the learned model would change within ``box``, whatever the strength."""
        problem, wanted = self.problem(noisy, padded, for_model=True), box.within(padded)
        *_, last = self.model.iterate(replace(problem, watched=False, in_full=True, wanted=wanted))
        return (last - noisy)[:, *wanted.slices]

    def with_grain(self, solved: Planes, noisy: Planes, box: Box) -> Planes:
        """With the recipe's share of the brightness noise put back."""
        if share := self.recipe.grain:
            solved, bright = solved.copy(), slice(1 if self.space.has_chroma else None)
            grain = np.float32(share) * (noisy[bright] - solved[bright])
            solved[bright] += (
                grain if (mended := self.model.mended(box)) is None else grain * ~mended
            )
        return solved
