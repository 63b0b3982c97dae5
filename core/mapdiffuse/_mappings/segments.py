"""Smoothing each pixel as far as it belongs to the superpixels around it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.segmentation import Segmentation
from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._image.noise_profile import NoiseProfile
from mapdiffuse._mappings.base import Estimate, Selection
from mapdiffuse._models import MODELS
from mapdiffuse._recipe.recipe import Recipe

_LEAST_SPREAD = 1e-9


@dataclass(frozen=True, eq=False)
class Segments(Selection):
    """The product of the densities of the segments under a pixel's 3×3 neighbourhood.

    Each density is measured against that of pure noise, so m′ is 1 in a flat segment and falls in
    texture and on edges. The plain product of nine is so narrow that it filters almost nothing, so
    their geometric mean is taken, to the power ``root``.
    """

    segmentation: Segmentation
    noise: NoiseProfile
    root: float
    by_value = False

    @classmethod
    def build(cls, recipe: Recipe, analysis: Analysis) -> Self | None:
        if not recipe.segments:
            return None
        root = MODELS[recipe.model].build(recipe).weight_rule().segment_root
        return cls(analysis.segmentation(recipe), analysis.noise(recipe), root)

    def slope(self, estimate: Estimate) -> Planes:
        means, spreads = self.segmentation.gaussians(estimate.box)
        curves: list[Floats] = [np.maximum(each.per_pixel, _LEAST_SPREAD) for each in self.noise]
        guides = estimate.space.guides(estimate.working)
        noise = self.noise.read(curves, guides, self.noise.map_factors(estimate.box))
        rows, columns = noise.shape[1:]
        around = ((0, 0), (1, 1), (1, 1))
        spreads = np.maximum(spreads, noise)
        logs = np.pad(np.log(spreads), around, mode="edge")
        means, spreads = np.pad(means, around, mode="edge"), np.pad(spreads, around, mode="edge")
        surprise = np.zeros_like(noise)
        for row, column in np.ndindex(3, 3):
            near = np.s_[:, row : row + rows, column : column + columns]
            distance = np.minimum(np.abs(estimate.working - means[near]) / spreads[near], 1e3)
            surprise += 0.5 * distance**2 + logs[near]
        return np.minimum(np.exp(self.root * (np.log(noise) - surprise / 9)), 1)

    def curves(self, levels: Floats, point: tuple[int, int]) -> Floats:
        values = self.segmentation.members(point)
        if not values.size:
            return np.zeros((1, len(levels)))
        least = abs(levels[1] - levels[0])
        mean, spread = values.mean(axis=1), np.maximum(values.std(axis=1), least)
        return np.exp(-0.5 * self.root * ((levels - mean[:, None]) / spread[:, None]) ** 2)
