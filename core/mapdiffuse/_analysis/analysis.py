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
from mapdiffuse._analysis.noise.judgement import Judgement, can_be_judged, judgement_of
from mapdiffuse._analysis.preparation import Preparation
from mapdiffuse._analysis.repeats.redundancy import Redundancy, Repeats, repeating_axes
from mapdiffuse._analysis.segmentation import Segmentation
from mapdiffuse._analysis.sensor.bayer import bare_sensor, first_of, may_be_bayer
from mapdiffuse._analysis.sensor.camera import camera_noise, is_on_sensor, settled
from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.errors import RecipeError
from mapdiffuse._base.lru_cache import LruCache
from mapdiffuse._image.kinds import is_photograph
from mapdiffuse._image.noise_profile import NoiseProfile
from mapdiffuse._image.sensor_noise import Bayer, SensorNoise
from mapdiffuse._image.source import Source
from mapdiffuse._image.spaces import Space
from mapdiffuse._models import MODELS
from mapdiffuse._models.local.noise import LocalNoise
from mapdiffuse._recipe.choices import DEFAULT_MODEL
from mapdiffuse._recipe.components import Along
from mapdiffuse._recipe.findings import Findings, Link
from mapdiffuse._recipe.overrides import Overrides
from mapdiffuse._recipe.parts import Fit, fit_of, part_of, undoes_blur, without
from mapdiffuse._recipe.recipe import Recipe, Sample
from mapdiffuse._recipe.sample import PlacedSample
from mapdiffuse._recipe.setting import Group, Stage

_DETAIL_PER_SPREAD = 0.4
_NOISE_PER_GRADIENT = 0.6  # for white noise, σ over the median length of the gradient
_SUBSAMPLE = 40  # pixels along each side that are read for the rough noise

PLAIN = Recipe(planes="apart", repeats="off")
"""For what is asked of a plane whatever the user's settings."""
_AS_IT_IS = replace(PLAIN, fills="none", noise_shape="additive")


class Analysis:
    """Measures a source on demand and remembers the answers. For one thread at a time."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._inspections: dict[object, Inspection] = {}
        self._preparations: dict[object, Preparation] = {}
        self._surveys: dict[object, NoiseProfile] = {}
        self._judgements: dict[NoiseProfile, Judgement | None] = {}
        self._corrected: dict[tuple[NoiseProfile, Judgement], NoiseProfile] = {}
        self._quietest: dict[Preparation, list[Blocks | None]] = {}
        self._segments: tuple[object, Segmentation] | None = None
        self._drawn_here: LruCache[Sample, bool] = LruCache(32)
        self._repeats: dict[object, Repeats | None] = {}
        self._unshared: dict[tuple[NoiseProfile, Repeats], NoiseProfile] = {}
        self._informed: tuple[object, NoiseProfile, NoiseProfile] | None = None

    def inspection(self, recipe: Recipe) -> Inspection:
        if not fit_of(recipe):
            recipe = settled(self.source.picture, recipe)
        if recipe.noise_shape == "auto" and undoes_blur(recipe):  # it is linear in the values
            recipe = replace(recipe, noise_shape="additive")
        inspection = self._inspection(recipe)
        # Print passes for noise beside a fill of paper, and fur for speckle.
        if fit_of(recipe):
            return inspection
        if recipe.fills == "auto" and inspection.leaves_only_lines and self.is_print:
            inspection = self._inspection(recipe := replace(recipe, fills="none"))
        if recipe.noise_shape == "auto" and inspection.speckle and self._is_fur(inspection):
            return self._inspection(replace(recipe, noise_shape="additive"))
        return inspection

    def _is_fur(self, inspection: Inspection) -> bool:
        """Whether a photograph has far less noise than its supposed speckle would be."""
        picture = self.source.picture
        is_grey_photograph = is_photograph(picture) and self.source.channels == 1
        if not is_grey_photograph or not (found := self.judgement(_AS_IT_IS)):
            return False
        (noise, *_), speckle = self._surveyed(_AS_IT_IS), inspection.speckle[0]
        contrast = (0.5 if speckle.amplitude else 1) / math.sqrt(speckle.looks)
        median = noise.levels[np.searchsorted(np.cumsum(noise.shares), 0.5)]
        return found.is_far_below(contrast * median)

    @property
    def is_print(self) -> bool:
        """Whether nearly all that the blocks take for noise is the scene's, as on a page."""
        found = self.judgement(_AS_IT_IS)
        return found is not None and found.is_better and found.is_far_below(found.surveyed[0] / 2)

    def _inspection(self, recipe: Recipe) -> Inspection:
        # Only whether these are stated counts, so a drag of either finds the same inspection.
        stated = {name: 1.0 for name in ("noise", "weight") if getattr(recipe, name) is not None}
        settings = Overrides(part_of(recipe, Stage.INSPECTION), **stated)
        if settings not in self._inspections:
            self._inspections[settings] = Inspection(self.source, Recipe(**settings))
        return self._inspections[settings]

    def findings(self, recipe: Recipe) -> Findings:
        findings = self.inspection(recipe).findings
        if fit_of(recipe):  # A stated weight is one in the image's own values.
            return findings if recipe.weight is None else replace(findings, square_root=())
        is_plain = findings.noise_shape == "additive" and findings.channels != "mosaic"
        if is_plain and shadows.are_lifted(recipe) and not self.is_on_sensor(recipe):
            return replace(findings, square_root=self._square_root)
        return findings

    @cached_property
    def _square_root(self) -> tuple[float, ...]:
        return shadows.square_root(self.overview, self.space(PLAIN), self.blind_noise(PLAIN))

    def is_on_sensor(self, recipe: Recipe) -> bool:
        """Whether it is a RAW file that is cleaned before it is developed."""
        return is_on_sensor(self.source.picture, recipe)

    def sensor(self, recipe: Recipe) -> tuple[SensorNoise, Bayer | None] | None:
        """If the networks for a sensor's data are to be used. Only a bare mosaic has a `Bayer`."""
        is_raw, fit = self.is_on_sensor(recipe), fit_of(recipe)
        if not (is_raw or may_be_bayer(self.space(recipe), recipe)):
            return None
        if fit is None:
            return (self._camera_noise, None) if is_raw else self._bare_sensor
        noise, bayer = fit.findings.sensor_noise, fit.findings.bayer
        if not (is_raw or (noise and bayer)):
            return None
        if not is_raw and self._first_of_bayer not in (None, bayer[0]):
            return self._bare_sensor  # The fit was made to a part that starts at an odd pixel.
        return SensorNoise.of_numbers(noise), None if is_raw else Bayer(int(bayer[0]), *bayer[1:])

    @cached_property
    def _camera_noise(self) -> SensorNoise:
        return camera_noise(self.source.picture)

    @cached_property
    def _first_of_bayer(self) -> int | None:
        return first_of(self.source)

    @cached_property
    def _bare_sensor(self) -> tuple[SensorNoise, Bayer] | None:
        return bare_sensor(self.source)

    def links(self, recipe: Recipe) -> tuple[Link, ...]:
        """The other planes that are cleaned with this one."""
        return ()

    @cached_property
    def redundancy(self) -> Redundancy:
        source = self.source
        return Redundancy(source.picture, lambda _: source)

    def repeats(self, recipe: Recipe) -> Repeats | None:
        """If other planes or bands show the same scene."""
        if not (axes := tuple(repeating_axes(self.source.picture, recipe))):
            return None
        if (key := (axes, self.preparation(recipe))) not in self._repeats:
            found = (
                self.redundancy.of_plane(example, recipe, along, self.source.index)
                for along in axes
                if (example := self.example(recipe, along)).space == self.space(recipe)
            )
            self._repeats[key] = next(filter(None, found), None)
        return self._repeats[key]

    def example(self, recipe: Recipe, along: Along) -> Preparation:
        """The one that all repeats along this axis follow."""
        return self.preparation(recipe)

    def preparation(self, recipe: Recipe) -> Preparation:
        """The same object for as long as it does the same."""
        return self._preparation(self.findings(recipe), recipe)

    def _preparation(self, findings: Findings, recipe: Recipe) -> Preparation:
        settings = part_of(recipe, Stage.PREPARATION)
        if (key := (findings, settings)) not in self._preparations:
            self._preparations[key] = Preparation(self.source, findings, Recipe(**settings))
        return self._preparations[key]

    def space(self, recipe: Recipe) -> Space:
        return self.preparation(recipe).space

    def _surveyed(self, recipe: Recipe) -> NoiseProfile:
        is_even = recipe.noise is not None or self.is_on_sensor(recipe)
        key = self.preparation(recipe), "even" if is_even else recipe.noise_map
        if key not in self._surveys:
            self._surveys[key] = survey.measure(*key)
        return self._surveys[key]

    def judgement(self, recipe: Recipe) -> Judgement | None:
        """That of the local estimate, whether or not the recipe follows it."""
        plain = without(recipe, Group.TONES)
        if fit_of(recipe) or not self._can_be_judged(plain):
            return None
        if (surveyed := self._surveyed(plain)) not in self._judgements:
            self._judgements[surveyed] = judgement_of(self.preparation(plain), surveyed)
        return self._judgements[surveyed]

    def _can_be_judged(self, recipe: Recipe) -> bool:
        return not self.is_on_sensor(recipe) and can_be_judged(self.source, self.space(recipe))

    def _followed_judgement(self, recipe: Recipe) -> Judgement | None:
        if recipe.noise_map not in ("auto", "local") or not (found := self.judgement(recipe)):
            return None
        return found if found.is_better or recipe.noise_map == "local" else None

    def blind_noise(self, recipe: Recipe) -> NoiseProfile:
        return self._without_scene(self.apparent_noise(recipe), recipe)

    def _without_scene(self, noise: NoiseProfile, recipe: Recipe) -> NoiseProfile:
        if fit_of(recipe) or not (repeats := self.repeats(recipe)):
            return noise
        if (key := (noise, repeats)) not in self._unshared:
            self._unshared[key] = repeats.without_scene(noise)
        return self._unshared[key]

    def apparent_noise(self, recipe: Recipe) -> NoiseProfile:
        """As single planes show it."""
        surveyed = self._surveyed(recipe)
        if not (judgement := self._followed_judgement(recipe)):
            return surveyed
        if (key := (surveyed, judgement)) not in self._corrected:
            self._corrected[key] = judgement.corrected(surveyed, self.space(recipe))
        return self._corrected[key]

    def local_noise(self, recipe: Recipe) -> LocalNoise | None:
        """If the noise is to be judged place by place. A sample that refutes it can raise it."""
        if recipe.noise is not None or recipe.weight is not None:
            return None
        if fit := fit_of(recipe):
            sizes = fit.findings.local_noise
            is_used = (
                sizes and recipe.noise_map in ("auto", "local") and self.space(recipe).period == 1
            )
            return LocalNoise(*sizes) if is_used else None
        if not (judgement := self._followed_judgement(recipe)):
            return None
        learned = replace(recipe, model=DEFAULT_MODEL)
        return judgement.raised(self.blind_noise(recipe), self.noise(learned), self.space(recipe))

    def noise(self, recipe: Recipe) -> NoiseProfile:
        """The noise that ``recipe`` works against: stated, or measured with its samples' help."""
        return self._noise(recipe, self.blind_noise)

    def measured_noise(self, recipe: Recipe) -> NoiseProfile:
        """That of a fit, or else the blind estimate."""
        return self.noise(recipe) if fit_of(recipe) else self.blind_noise(recipe)

    def fixable_noise(self, recipe: Recipe) -> NoiseProfile:
        """The noise for a recipe that is to treat all planes alike."""
        return self.noise(recipe)

    def _noise(self, recipe: Recipe, blind: Callable[[Recipe], NoiseProfile]) -> NoiseProfile:
        space = self.space(recipe)
        # A colour that is to be left alone may be anything but a flat patch of noise.
        samples = tuple(each for each in recipe.samples if not (each.protect or recipe.invert))
        if fit := fit_of(recipe):
            profile = self._fitted_noise(fit, recipe)
        elif samples and recipe.noise is None:
            profile = self._with_samples(blind(recipe), recipe, samples)
        else:
            profile = blind(recipe)
        if recipe.noise is not None:
            profile = survey.as_white(profile, space, self.source.noise_from_own(recipe.noise))
        if not samples or space.stabilises or recipe.shades or recipe.rest:
            return profile
        # However busy the picture, the selected values differ by no more than their spread.
        colours = [np.array(self.colours(sample)) for sample in samples]
        spread = max(float(np.hypot(x[:, 0].std(axis=0), x[0, 1]).mean()) for x in colours)
        most = _DETAIL_PER_SPREAD * spread * recipe.width
        return profile.changed(lambda each: replace(each, detail=min(each.detail, most)))

    def _fitted_noise(self, fit: Fit, recipe: Recipe) -> NoiseProfile:
        profile, source = fit.noise, self.source
        count, tint = self.space(recipe).count(source.channels), fit.findings.tint
        if len(tint) == count == 3 * len(profile):  # one signal, now filtered as three channels
            profile = NoiseProfile(profile.channels * 3)
        if len(profile) != count:
            raise RecipeError(
                f"the recipe's noise was measured on {len(profile)} channel(s) but this image "
                f"has {source.channels}; fit the recipe to an image of this kind"
            )
        size = source.pixels.shape[:2] if recipe.noise_map != "even" else None
        return profile.changed(
            lambda x: replace(x, map=None) if x.map and x.map.size != size else x
        )

    def _with_samples(
        self, profile: NoiseProfile, recipe: Recipe, samples: tuple[Sample, ...]
    ) -> NoiseProfile:
        if self._informed is None or self._informed[0] != (profile, samples):
            informed, refuted = profile, set[int]()
            for sample in map(self.fitted_sample, samples):
                if plane := self.plane_showing(sample, recipe):
                    informed, more = plane._with_sample(informed, sample, recipe, profile)
                    refuted |= more
            chosen = tuple(informed[c] if c in refuted else x for c, x in enumerate(profile))
            self._informed = (profile, samples), informed, NoiseProfile(chosen)
        _, informed, if_refuted = self._informed
        return if_refuted if MODELS[recipe.model].trusts_estimate else informed

    def plane_showing(self, sample: Sample, recipe: Recipe) -> Analysis | None:
        """The plane in which to read the sample's noise, if its box still shows its colour."""
        return self if _samples.still_holds(sample, self.source) else None

    def _with_sample(
        self, profile: NoiseProfile, sample: Sample, recipe: Recipe, estimated: NoiseProfile
    ) -> tuple[NoiseProfile, set[int]]:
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
        key = self.preparation(recipe), recipe.segmenter, recipe.segment_size
        if self._segments is None or self._segments[0] != key:
            noise = tuple(each.typical(each.per_pixel) for each in self.measured_noise(recipe))
            self._segments = key, Segmentation(*key, noise)
        return self._segments[1]

    def fitted(self, recipe: Recipe) -> Recipe:
        """``recipe`` with numbers for every sample that has only a box."""
        if all(sample.mean is not None for sample in recipe.samples):
            return recipe
        return replace(recipe, samples=tuple(map(self.fitted_sample, recipe.samples)))

    def fitted_sample(self, sample: Sample) -> Sample:
        if sample.mean is not None:
            return sample
        if (named := self.plane_named(sample)) is not None:
            return named._fitted_here(sample)
        if sample.plane is not None:
            raise RecipeError(_samples.why_no_plane(sample, self.source.picture))
        return self._fitted_here(sample)

    def plane_named(self, sample: Sample) -> Analysis | None:
        """The plane that a sample names, if the picture has it."""
        return None if _samples.plane_of(sample, self.source.picture) is None else self

    def _fitted_here(self, sample: Sample) -> Sample:
        levels = self.space(PLAIN).brightness(self.blind_noise(PLAIN)[0].levels, 0)
        # A flat or clipped sample still selects the values within a level or so of its own.
        least = max(float(np.ptp(levels)) / 255, 1e-6)
        return _samples.fit_sample(sample, self.source, self.pixel_noise(PLAIN), least)

    def is_drawn_here(self, sample: Sample) -> bool:
        """Whether its box holds what it was fitted to, so that the place means something too."""
        return self._drawn_here.get(self.fitted_sample(sample), self._is_drawn_here)

    def _is_drawn_here(self, sample: Sample) -> bool:
        if isinstance(sample, PlacedSample):
            return True
        if not (values := _samples.sample_values(sample, self.source)).size:
            return False
        if not sample.others:
            return _samples.shows_colour(values, sample, self.source)
        anew = self.colours(Sample(sample.box, outline=sample.outline, mask=sample.mask))
        return _samples.are_alike(self.colours(sample), anew)

    def colours(self, sample: Sample) -> list[Gaussians]:
        return _samples.colours(self.fitted_sample(sample), self.source)

    def clipped_noise(self, recipe: Recipe) -> tuple[float, ...]:
        if fit := fit_of(recipe):
            sizes = fit.findings.clipped_noise
            return sizes if len(sizes) == self.source.channels else ()
        return self._clipped_noise

    @cached_property
    def _clipped_noise(self) -> tuple[float, ...]:
        if (space := self.space(PLAIN)).stabilises:
            return ()
        noise = self.blind_noise(PLAIN).channels[: 1 if space.has_chroma else None]
        return clipped_noise(self.source, max(noise, key=lambda each: each.per_pixel[0]))

    def noise_floor(self, recipe: Recipe) -> float:
        """How far from zero a black may lie after cleaning, through noise and rounding."""
        if fit := fit_of(recipe):
            return max(fit.findings.noise_floor, self.source.quantum)
        return self._noise_floor

    @cached_property
    def _noise_floor(self) -> float:
        noise = self.space(PLAIN), self.blind_noise(PLAIN)
        return shadows.noise_floor(self.overview, self.source.quantum, *noise)
