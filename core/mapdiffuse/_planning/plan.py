"""All that is decided about a plane before its first tile is solved."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property, partial
from typing import NamedTuple

from mapdiffuse._analysis.preparation import Preparation
from mapdiffuse._analysis.repeats.redundancy import Repeats
from mapdiffuse._analysis.stack.stack import StackedAnalysis
from mapdiffuse._base.geometry import Box
from mapdiffuse._filling.filling import Filling
from mapdiffuse._image.noise_profile import NoiseProfile
from mapdiffuse._image.raw import Raw
from mapdiffuse._image.source import Source
from mapdiffuse._image.spaces import Space
from mapdiffuse._mappings.area import Area
from mapdiffuse._mappings.base import Selection, ToneCurve
from mapdiffuse._mappings.coverage import Coverage
from mapdiffuse._models.denoiser import Denoiser
from mapdiffuse._models.learned.model import assumed_share
from mapdiffuse._models.sensor.developing import Developing
from mapdiffuse._planning.deconvolution import Deconvolution
from mapdiffuse._planning.tiling import Tiling
from mapdiffuse._recipe.findings import Link
from mapdiffuse._recipe.parts import without
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._recipe.setting import Group

SUM_REACH = 6  # pixels, over which the finish spreads what a pixel has lost
SUM_BLUR = 1.2


class Steps(NamedTuple):
    """Of the plane ``alone``, with a last one for its neighbours in ``total``, and as ``taken``."""

    alone: int
    total: int
    taken: int

    @property
    def stop_early(self) -> bool:
        return self.taken < self.total


class Together(Enum):
    """The ways in which a plane uses others."""

    SECOND_PASS = auto()
    TOTAL_VARIATION = auto()
    BLUR_IN_DEPTH = auto()


class Apart(Enum):
    """Why a plane of a stack is cleaned by itself, although that was not asked for."""

    MODEL = auto()
    MOSAIC = auto()
    NOT_FITTED = auto()
    UNLIKE = auto()
    STOPPED = auto()
    SHARPENED = auto()


@dataclass(frozen=True, eq=False)
class Neighbours:
    """The planes along the ``links`` from that of ``analysis``, and how they are used."""

    method: Together
    analysis: StackedAnalysis
    links: tuple[Link, ...]


@dataclass(frozen=True, eq=False)
class Plan:
    """Nothing in it is left to measure or to choose, so it suits any thread.

    Attributes
    ----------
    recipe
        That of the plane's channel, with numbers for its samples and its tones.
    has_pilot
        Whether the selections are read at a first guess of the clean picture.
    is_own_pilot
        Whether that guess is the model's own result, before any selection.
    clipped_noise
        The noise at black, if the finish is to undo what clipping it has added to the shadows.
    keeps_light
        Whether the finish is to restore the mean that the noise had in light.
    repeats
        Those whose components the last step draws on.
    """

    recipe: Recipe
    preparation: Preparation
    filling: Filling | None
    denoiser: Denoiser
    coverage: Coverage
    has_pilot: bool
    is_own_pilot: bool
    deconvolution: Deconvolution | None
    steps: Steps
    tiling: Tiling
    clipped_noise: tuple[float, ...]
    tone: ToneCurve | None
    keeps_light: bool
    neighbours: Neighbours | None = None
    apart: Apart | None = None
    repeats: Repeats | None = None

    @property
    def draws_on_others(self) -> bool:
        """Whether its last step needs other planes or bands."""
        return bool(self.neighbours or self.repeats)

    @property
    def source(self) -> Source:
        return self.preparation.source

    @property
    def space(self) -> Space:
        return self.preparation.space

    @property
    def selections(self) -> tuple[Selection, ...]:
        return self.coverage.selections

    @property
    def noise(self) -> NoiseProfile:
        return (self.deconvolution or self.denoiser).noise

    @property
    def is_on_sensor(self) -> bool:
        """Whether it cleans a RAW file before that is developed."""
        return isinstance(self.denoiser.model, Developing)

    @property
    def raw_of_result(self) -> Raw | None:
        """What a DNG needs besides the result's pixels."""
        raw, model = self.source.picture.raw, self.denoiser.model
        if raw is None or not isinstance(model, Developing):
            return raw
        factor = float(assumed_share(self.denoiser.parameters)[0])
        tiles = [(x, self.tiling.padded(x), self.tiling.wanted(x)) for x in self.tiling.boxes()]
        return replace(raw, unshown=partial(model.unshown, factor, tiles))

    @property
    def channels(self) -> int:
        return self.space.count(self.source.channels)

    @property
    def judged(self) -> int:
        """How many of the first channels show the picture's detail."""
        return 1 if self.space.has_chroma else self.channels

    @property
    def follows_iterate(self) -> bool:
        """As in the paper, the mapping of a lone channel is read at the iterate."""
        return bool(self.selections) and not (self.has_pilot or self.deconvolution)

    @property
    def is_steered(self) -> bool:
        """Whether its weights follow the slope of a tone curve."""
        return self.denoiser.model.follows_tone or self.recipe.weight is not None

    @property
    def starts_slowly(self) -> bool:
        """Whether even the first iterate may take a second."""
        return bool(self.deconvolution or (self.filling and self.filling.reach))

    @property
    def draft_model(self) -> str | None:
        """The model of a quick stand-in, if this plan is too slow to follow a drag."""
        is_slow = self.deconvolution or self.draws_on_others
        return self.denoiser.model.draft_model or (self.recipe.model if is_slow else None)

    @property
    def first_colour_step(self) -> int | None:
        model, parameters = self.denoiser.model, self.denoiser.parameters
        return None if self.deconvolution else model.first_colour_step(parameters)

    def changes_from(self, before: Plan) -> list[Box] | None:
        """The tiles whose results differ, if only the places do. Else None."""
        now, then = self.coverage.area, before.coverage.area
        if now is None or replace(before.recipe, places=now.places) != self.recipe:
            return None
        if then is None and self.selections and not self.filling:
            then = Area(None, ())
        if then is None or (changed := now.changes_from(then)) is None:
            return None
        padded = {box: self.tiling.padded(box) for box in self.tiling.boxes()}
        return [box for box in padded if any(x.overlap(padded[box]).area for x in changed)]

    @cached_property
    def choosing(self) -> object:
        """Equal for two plans whose selections choose alike, whatever the place and the rest."""
        return replace(self.recipe, mask=None, places=(), rest=0), len(self.selections)

    @cached_property
    def work(self) -> object:
        """Equal for two plans of one plane that differ at most in their last curve and output."""
        recipe = replace(self.recipe, output=None)
        recipe = recipe if self.is_steered else without(recipe, Group.TONES)
        return recipe, self.clipped_noise, self.space
