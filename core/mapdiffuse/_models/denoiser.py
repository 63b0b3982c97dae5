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
from mapdiffuse._models.local.noise import LocalNoise, by_pixel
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

    def problem(self, noisy: Planes, box: Box, cache: TileCache = NO_CACHE) -> Problem:
        """Before any selection."""
        problem = self._problem(noisy, box, cache)
        problem.box = box
        return problem

    def _problem(self, noisy: Planes, box: Box, cache: TileCache) -> Problem:
        weights = self._weights
        if weights.uniform and not self.model.uses_noise:
            return Problem(noisy, weights.at(noisy[:, :1], None), weights.parameters)
        factors = self._factors(noisy, box, cache)
        if self.local and factors is not None and weights.uniform and weights.is_nowhere_zero:
            factors *= np.array(self.told.typical, np.float32)[:, None, None]  # at any brightness
            weight = np.ones((len(noisy), 1, noisy.shape[2]), np.float32)
            return Problem(noisy, weight, weights.parameters, noise=factors)
        blur = self.model.noise_blur
        brightness = cache.value(
            "blurred", blur, lambda: blurred(self.space.guides(noisy), blur, self.space.period)
        )
        if weights.is_nowhere_zero and not self.model.uses_weight:
            weight = np.ones((len(noisy), 1, noisy.shape[2]), np.float32)
        else:
            weight = weights.at(brightness, factors)
        problem = Problem(noisy, weight, weights.parameters)
        if self.tone is not None and self.recipe.weight is not None and not self.space.stabilises:
            problem.slope = self.tone.slope(brightness).astype(np.float32)
        if self.model.uses_noise:
            problem.noise = self.told.effective_at(brightness, factors)
        return problem

    def _factors(self, noisy: Planes, box: Box, cache: TileCache) -> Planes | None:
        if self.local is None:
            return self.noise.map_factors(box)
        cells = cache.value("local", self.local, partial(self.local.factors, noisy, self.space))
        return by_pixel(cells, noisy.shape)

    def denoised(self, noisy: Planes, box: Box) -> Planes:
        """The model's last iterate, before any selection."""
        *_, last = self.model.iterate(replace(self.problem(noisy, box), watched=False))
        return last

    def full_change(self, noisy: Planes, padded: Box, box: Box) -> Planes:
        """All that the learned model would change within ``box``, whatever the strength."""
        problem, wanted = self.problem(noisy, padded), box.within(padded)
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
