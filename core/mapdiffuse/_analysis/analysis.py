"""Everything that is measured on the whole plane, and so never depends on zoom or tile."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from mapdiffuse._analysis import samples as _samples
from mapdiffuse._analysis import shadows
from mapdiffuse._analysis.clipping import clipped_noise
from mapdiffuse._analysis.colours import Gaussians
from mapdiffuse._analysis.inspection.plane import Inspection
from mapdiffuse._analysis.noise import survey
from mapdiffuse._analysis.noise.blocks import Blocks
from mapdiffuse._analysis.preparation import Preparation
from mapdiffuse._analysis.segmentation import Segmentation
from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.errors import RecipeError
from mapdiffuse._image.noise_profile import Profile
from mapdiffuse._image.source import Source
from mapdiffuse._image.spaces import Space
from mapdiffuse._models import MODELS
from mapdiffuse._recipe.findings import Findings, Link
from mapdiffuse._recipe.noise_rows import from_row
from mapdiffuse._recipe.recipe import Recipe, Sample, fixed_findings, undoes_blur

_DETAIL_PER_SPREAD = 0.4
_NOISE_PER_GRADIENT = 0.6  # for white noise, σ over the median length of the gradient
_SUBSAMPLE = 40  # pixels along each side that are read for the rough noise
_INSPECTED = "fills", "outliers", "channels", "noise_shape", "hot_pixels", "space", "per_channel"

PLAIN = Recipe(planes="apart")
"""For what is asked of a plane whatever the user's settings."""


class Analysis:
    """Measures a source on demand and remembers the answers. For one thread at a time."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._inspections: dict[object, Inspection] = {}
        self._preparations: dict[object, Preparation] = {}
        self._blind: dict[object, Profile] = {}
        self._quietest: dict[Preparation, list[Blocks | None]] = {}
        self._segments: tuple[object, Segmentation] | None = None
        self._informed: tuple[object, Profile, Profile] | None = None

    def inspection(self, recipe: Recipe) -> Inspection:
        if recipe.noise_shape == "auto" and undoes_blur(recipe):  # it is linear in the values
            recipe = replace(recipe, noise_shape="additive")
        told = recipe.noise is None, recipe.weight is None, fixed_findings(recipe)
        key = *told, *(getattr(recipe, name) for name in _INSPECTED)
        if key not in self._inspections:
            self._inspections[key] = Inspection(self.source, recipe)
        return self._inspections[key]

    def findings(self, recipe: Recipe) -> Findings:
        findings = self.inspection(recipe).findings
        if fixed_findings(recipe):  # A stated weight is one in the image's own values.
            return findings if recipe.weight is None else replace(findings, square_root=())
        is_plain = findings.noise_shape == "additive" and findings.channels != "mosaic"
        if is_plain and shadows.are_lifted(recipe):
            return replace(findings, square_root=self._square_root)
        return findings

    @cached_property
    def _square_root(self) -> tuple[float, ...]:
        return shadows.square_root(self.overview, self.space(PLAIN), self.blind_noise(PLAIN))

    def links(self, recipe: Recipe) -> tuple[Link, ...]:
        """The other planes that are cleaned with this one."""
        return ()

    def preparation(self, recipe: Recipe) -> Preparation:
        """The same object for as long as it does the same."""
        findings = self.findings(recipe)
        key = findings, recipe.space, recipe.per_channel, recipe.hot_pixels, recipe.stripes
        if key not in self._preparations:
            self._preparations[key] = Preparation(self.source, findings, recipe)
        return self._preparations[key]

    def space(self, recipe: Recipe) -> Space:
        return self.preparation(recipe).space

    def blind_noise(self, recipe: Recipe) -> Profile:
        key = self.preparation(recipe), recipe.noise_map if recipe.noise is None else "even"
        if key not in self._blind:
            self._blind[key] = survey.measure(*key)
        return self._blind[key]

    def noise(self, recipe: Recipe) -> Profile:
        """The noise that ``recipe`` works against: stated, or measured with its samples' help."""
        return self._noise(recipe, self.blind_noise)

    def fixable_noise(self, recipe: Recipe) -> Profile:
        """The same, for a recipe that is to treat all planes alike."""
        return self.noise(recipe)

    def _noise(self, recipe: Recipe, blind: Callable[[Recipe], Profile]) -> Profile:
        space = self.space(recipe)
        # A colour that is to be left alone may be anything but a flat patch of noise.
        samples = tuple(each for each in recipe.samples if not (each.protect or recipe.invert))
        if recipe.noise_profile is not None:
            profile = self._fitted_noise(recipe)
        elif samples and recipe.noise is None:
            profile = self._with_samples(blind(recipe), recipe, samples)
        else:
            profile = blind(recipe)
        if recipe.noise is not None:
            profile = survey.as_white(profile, space, min(recipe.noise / self.source.unit, 1e6))
        if not samples or space.stabilises:
            return profile
        # However busy the picture, the selected values differ by no more than their spread.
        colours = [np.array(self.colours(sample)) for sample in samples]
        spread = max(float(np.hypot(x[:, 0].std(axis=0), x[0, 1]).mean()) for x in colours)
        most = _DETAIL_PER_SPREAD * spread * recipe.width
        return tuple(replace(each, detail=min(each.detail, most)) for each in profile)

    def _fitted_noise(self, recipe: Recipe) -> Profile:
        profile, source = tuple(map(from_row, recipe.noise_profile or ())), self.source
        count, tint = self.space(recipe).count(source.channels), (recipe.found or Findings()).tint
        if len(tint) == count == 3 * len(profile):  # one signal, now filtered as three channels
            profile *= 3
        if len(profile) != count:
            raise RecipeError(
                f"the recipe's noise was measured on {len(profile)} channel(s) but this image "
                f"has {source.channels}; fit the recipe to an image of this kind"
            )
        size = source.pixels.shape[:2] if recipe.noise_map != "even" else None
        return tuple(
            replace(each, map=None) if each.map and each.map.size != size else each
            for each in profile
        )

    def _with_samples(
        self, profile: Profile, recipe: Recipe, samples: tuple[Sample, ...]
    ) -> Profile:
        if self._informed is None or self._informed[0] != (profile, samples):
            informed, refuted = profile, set[int]()
            for sample in map(self.fitted_sample, samples):
                if witness := self.witness(sample, recipe):
                    informed, more = witness._with_sample(informed, sample, recipe, profile)
                    refuted |= more
            if_refuted = tuple(informed[c] if c in refuted else x for c, x in enumerate(profile))
            self._informed = (profile, samples), informed, if_refuted
        _, informed, if_refuted = self._informed
        return if_refuted if MODELS[recipe.model].trusts_estimate else informed

    def witness(self, sample: Sample, recipe: Recipe) -> Analysis | None:
        """The plane in which to read the sample's noise, if its box still shows its colour."""
        return self if _samples.still_holds(sample, self.source) else None

    def _with_sample(
        self, profile: Profile, sample: Sample, recipe: Recipe, estimated: Profile
    ) -> tuple[Profile, set[int]]:
        if (preparation := self.preparation(recipe)) not in self._quietest:
            self._quietest[preparation] = survey.blocks_of(preparation)
        elsewhere = self._quietest[preparation]
        return survey.with_sample(profile, preparation, sample, elsewhere, estimated)

    def pixel_noise(self, recipe: Recipe) -> float:
        """The standard deviation of a typical pixel's noise, on the 0-1 scale."""
        space = self.space(recipe)
        variances = [
            each.typical(space.linear(channel, each.levels, each.per_pixel)) ** 2
            for channel, each in enumerate(self.noise(recipe))
        ]
        return math.sqrt(sum(variances) / len(variances))

    @cached_property
    def rough_noise(self) -> float:
        """A hint at the noise that costs next to nothing, from the median gradient."""
        pixels = self.source.pixels
        rows, columns = (size // _SUBSAMPLE | 1 for size in pixels.shape[:2])
        here = self.source.scaled(pixels[:-1:rows, :-1:columns])
        down = self.source.scaled(pixels[1::rows, :-1:columns]) - here
        right = self.source.scaled(pixels[:-1:rows, 1::columns]) - here
        lengths = np.sort(np.hypot(down, right), axis=None)
        count = np.count_nonzero(np.isfinite(lengths))
        return _NOISE_PER_GRADIENT * float(lengths[count // 2]) if count else 0.0

    @cached_property
    def overview(self) -> Planes:
        """``(channels, count)``: some tens of thousands of valid pixels from all over the plane."""
        planes = self.miniature()
        return planes[:, np.isfinite(planes[0])]

    def miniature(self) -> Planes:
        """The same pixels in their rows and columns, with NaN between them."""
        bounds = self.source.bounds
        step = int(math.sqrt(bounds.area / 2**15)) | 1
        planes = self.source.read(bounds, step)
        valid = np.isfinite(planes).all(axis=0)
        if self.source.pixels.dtype != np.uint8:  # a deep mask may lie far from the data
            stored = np.asarray(self.source.pixels[::step, ::step, : self.source.channels])
            valid &= ~np.isin(stored, self.inspection(PLAIN).flat_values).all(axis=2)
        return np.where(valid, planes, np.float32(np.nan))

    def segmentation(self, recipe: Recipe) -> Segmentation:
        key = preparation, method, size = (
            self.preparation(recipe),
            recipe.segmenter,
            recipe.segment_size,
        )
        if self._segments is None or self._segments[0] != key:
            profile = self.noise(recipe) if recipe.noise_profile else self.blind_noise(recipe)
            noise = tuple(each.typical(each.per_pixel) for each in profile)
            self._segments = key, Segmentation(preparation, method, size, noise)
        return self._segments[1]

    def fitted(self, recipe: Recipe) -> Recipe:
        """``recipe`` with numbers for every sample that has only a box."""
        if all(sample.mean is not None for sample in recipe.samples):
            return recipe
        return replace(recipe, samples=tuple(map(self.fitted_sample, recipe.samples)))

    def fitted_sample(self, sample: Sample) -> Sample:
        if sample.mean is not None:
            return sample
        levels = self.space(PLAIN).brightness(self.blind_noise(PLAIN)[0].levels, 0)
        # A flat or clipped sample still selects the values within a level or so of its own.
        least = max(float(np.ptp(levels)) / 255, 1e-6)
        return _samples.fit_sample(sample, self.source, self.pixel_noise(PLAIN), least)

    def colours(self, sample: Sample) -> list[Gaussians]:
        return _samples.colours(self.fitted_sample(sample), self.source)

    def clipped_noise(self, recipe: Recipe) -> tuple[float, ...]:
        if fixed := fixed_findings(recipe):
            return fixed.clipped_noise if len(fixed.clipped_noise) == self.source.channels else ()
        return self._clipped_noise

    @cached_property
    def _clipped_noise(self) -> tuple[float, ...]:
        if (space := self.space(PLAIN)).stabilises:
            return ()
        noise = self.blind_noise(PLAIN)[: 1 if space.has_chroma else None]
        return clipped_noise(self.source, max(noise, key=lambda each: each.per_pixel[0]))

    def noise_floor(self, recipe: Recipe) -> float:
        """How far from zero a black may lie after cleaning, through noise and rounding."""
        if fixed := fixed_findings(recipe):
            return max(fixed.noise_floor, self.source.quantum)
        return self._noise_floor

    @cached_property
    def _noise_floor(self) -> float:
        noise = self.space(PLAIN), self.blind_noise(PLAIN)
        return shadows.noise_floor(self.overview, self.source.quantum, *noise)
