"""From a recipe and a noise to the problem that a model is given for a tile."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.tile_cache import NO_CACHE, TileCache
from mapdiffuse._image.filters import blurred
from mapdiffuse._image.noise_profile import Profile, noise_planes, place_factors
from mapdiffuse._image.spaces import Space
from mapdiffuse._image.square_root import SquareRoot
from mapdiffuse._mappings.base import ToneCurve
from mapdiffuse._models.base import Model, Problem
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._solving.weights import NoiseWeights, StatedWeights, Weights


@dataclass(frozen=True, eq=False)
class Posing:
    """``noise`` may be empty under a stated weight, and ``typical_noise`` is then a rough guess."""

    recipe: Recipe
    model: Model
    space: Space
    tone: ToneCurve | None
    noise: Profile
    typical_noise: tuple[float, ...]

    @cached_property
    def weights(self) -> Weights:
        recipe, chroma, rule = self.recipe, self.space.has_chroma, self.model.weight_rule()
        channels = range(len(self.typical_noise))
        strengths = tuple(recipe.colour if chroma and c else recipe.luminance for c in channels)
        is_curved = self.space.stabilises or isinstance(self.space, SquareRoot)
        tone = None if is_curved else self.tone  # its slope is for values as they are
        if recipe.weight is not None:
            return StatedWeights(recipe.weight, strengths, tone, self.typical_noise, chroma)
        strength = recipe.strength * (rule.segment_gain if recipe.segments else 1)
        strengths = tuple(strength * each for each in strengths)
        return NoiseWeights(self.noise, rule, strengths, tone, chroma)

    def solved(self, noisy: Planes, box: Box) -> Planes:
        """The model's last iterate, before any selection."""
        *_, last = self.model.iterate(replace(self.problem(noisy, box), watched=False))
        return last

    def problem(self, noisy: Planes, box: Box, cache: TileCache = NO_CACHE) -> Problem:
        """Before any selection."""
        weights = self.weights
        if weights.uniform and not self.model.uses_noise:
            return Problem(noisy, weights.at(noisy[:, :1], None), weights.parameters)
        blur = self.model.noise_blur
        brightness = cache.value(
            "blurred", blur, lambda: blurred(self.space.guides(noisy), blur, self.space.period)
        )
        factors = place_factors(self.noise, box)
        if weights.is_nowhere_zero and not self.model.uses_weight:
            weight = np.ones((len(noisy), 1, noisy.shape[2]), np.float32)
        else:
            weight = weights.at(brightness, factors)
        problem = Problem(noisy, weight, weights.parameters)
        if self.tone is not None and self.recipe.weight is not None and not self.space.stabilises:
            problem.slope = self.tone.slope(brightness).astype(np.float32)
        if self.model.uses_noise:
            problem.noise = noise_planes(self.noise, brightness)
            if factors is not None:
                problem.noise *= factors
        return problem
