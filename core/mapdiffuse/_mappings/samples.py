"""Selecting colours by Gaussians fitted to drawn regions."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.colours import Gaussians
from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._mappings.base import Estimate, Selection
from mapdiffuse._recipe.recipe import Recipe

_CUTOFF = 4.0  # standard deviations at which the weight becomes exactly zero
_FLOOR = math.exp(-0.5 * _CUTOFF**2)
_SHIELD = 2.4  # standard deviations within which a spared colour is exact
_FADE = 1.4  # and over which cleaning then sets in
_PRIOR = 0.02  # pixels at each level that count as cleaned, for the values that do not occur


@dataclass(frozen=True, eq=False)
class Samples(Selection):
    """The union of the ``wanted`` colours, or everything if there are none, less the ``spared``."""

    wanted: list[Gaussians]
    spared: list[Gaussians]
    linked: bool
    overview: Planes

    @classmethod
    def build(cls, recipe: Recipe, analysis: Analysis) -> Self | None:
        if not recipe.samples:
            return None
        wanted: list[Gaussians] = []
        spared: list[Gaussians] = []
        for sample in recipe.samples:
            group = spared if sample.protect or recipe.invert else wanted
            group += [(mean, spread * recipe.width) for mean, spread in analysis.colours(sample)]
        return cls(wanted, spared, not recipe.per_channel, analysis.overview)

    def slope(self, estimate: Estimate) -> Planes:
        return self._at(estimate.values, self.linked)

    def curves(self, levels: Floats, point: tuple[int, int]) -> Floats:
        """The channels act together, so each is shown with the others at the picked colours."""
        values = levels.astype(np.float32)
        if not self.linked or len(self.overview) == 1:
            return self._at(values[None, None], linked=False)[:, 0]
        return np.array([self._along(c, values) for c in range(len(self.overview))])

    def _along(self, channel: int, levels: Planes) -> Floats:
        if self.wanted:
            others = np.array([mean for mean, _ in self.wanted], np.float32).T
        else:  # all but some colours: the others as they occur at each value
            some = self.overview[:, :: self.overview.shape[1] // 8000 + 1]
            bins = np.searchsorted(levels[1:], some[channel])
            sums, counts = (
                _smoothed(np.bincount(bins, weights, len(levels)))
                for weights in (self._at(some[:, None], True).ravel(), None)
            )
            return (sums + _PRIOR) / (counts + _PRIOR)
        values = others[..., None].repeat(len(levels), axis=2)
        values[channel] = levels
        return self._at(values, True)[0].max(axis=0)

    def _at(self, values: Planes, linked: bool) -> Planes:
        if not self.spared:
            return _bell(_nearest(self.wanted, values, linked))
        distance = np.sqrt(_nearest(self.spared, values, linked))
        left = np.square(np.clip((distance - _SHIELD) / _FADE, 0, 1))
        return left * _bell(_nearest(self.wanted, values, linked)) if self.wanted else left


def _nearest(colours: list[Gaussians], values: Planes, linked: bool) -> Planes:
    """The square of the distance to the nearest colour, in its standard deviations."""
    from mapdiffuse._image.pixel_kernels import nearest

    means, spreads = (np.array(each, np.float32) for each in zip(*colours, strict=True))
    planes = np.broadcast_to(values, (means.shape[1], *values.shape[1:]))
    found = np.empty((1 if linked else means.shape[1], *values.shape[1:]), np.float32)
    nearest(np.require(planes, np.float32, ["C", "W"]), means, np.reciprocal(spreads), found)
    return found


def _smoothed(counts: ArrayLike) -> Floats:
    """Rare values would otherwise make the curve jump between 0 and 1."""
    values = np.asarray(counts, np.float64)
    kernel = np.hanning(len(values) // 20 * 2 + 1)
    return np.convolve(values, kernel / kernel.sum(), "same")


def _bell(squares: Planes) -> Planes:
    bell = np.exp(-0.5 * np.minimum(squares, _CUTOFF**2 + 1))
    return np.maximum((bell - _FLOOR) / (1 - _FLOOR), 0)
