"""What a model W is given, and what it must provide."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import ClassVar, Self

import numpy as np

from mapdiffuse._base.arrays import Mask, Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.tile_cache import NO_CACHE, TileCache
from mapdiffuse._image.noise_profile import NoiseProfile
from mapdiffuse._recipe.recipe import Recipe


@dataclass(frozen=True)
class Parameters:
    """Facts about the whole image. A model that steers by these treats every tile alike.

    Attributes
    ----------
    weight
        The typical λ of each channel.
    noise
        The typical noise of each channel. If λ was stated and the model does not use the noise,
        it is only a rough guess.
    has_chroma
        Whether the channels after the first are colour differences.
    strength
        What the user asked for in each channel, where 1 matches the noise. ``weight`` includes it.
    profile
        The noise in full, unless λ was stated.
    stated_weight
        The λ that the user stated, if any.
    """

    weight: tuple[float, ...]
    noise: tuple[float, ...]
    has_chroma: bool
    strength: tuple[float, ...] = ()
    profile: NoiseProfile = field(default_factory=NoiseProfile)
    stated_weight: float | None = None

    @property
    def stated(self) -> bool:
        """Whether the user stated λ, and so expects the energy's minimiser."""
        return self.stated_weight is not None


@dataclass(eq=False)
class Problem:
    """One tile with its margin, in the working space.

    Attributes
    ----------
    noisy
        The data f.
    weight
        λ m′ for each channel and pixel. It has one row if all rows are alike. The solver may
        replace it between two steps, and a pixel where it is zero must keep its value.
    conductance
        ``(2, rows, columns)``: how freely flux passes from a pixel to its right and its lower
        neighbour, from 0 to 1. None means freely everywhere.
    slope
        The m′ inside the flux: one plane, or one for each channel. None means 1.
    noise
        The noise at each pixel, above zero. Given only to a model that ``uses_noise``.
    cell_noise
        A model that ``takes_cell_noise`` prefers this, if it is given. It is the noise of each
        2×2 pixels, with the tile filled up to the model's grid.
    wanted
        The part whose result is used, if that is less than all.
    watched
        False if nobody looks at the iterates, so that only the last has to be right.
    in_full
        Whether the learned model is to make all of its change, whatever the strength and selection.
    box, repair
        For a model that reads a sensor's data: where the tile lies, and what the removal of defects
        has added to its stored values.
    cache
        Where a model may keep its work for the next solve of this tile, under the name "model".
        What it keeps under "last" is all that its last iterate needs.
    """

    noisy: Planes
    weight: Planes
    parameters: Parameters
    conductance: Planes | None = None
    slope: Planes | None = None
    noise: Planes | None = None
    watched: bool = True
    cache: TileCache = NO_CACHE
    wanted: Box | None = None
    in_full: bool = False
    box: Box | None = None
    repair: Planes | None = None
    cell_noise: Planes | None = None


@dataclass(frozen=True)
class DefaultWeight:
    """The rule λ = gain · σ^unit · (σ / detail)^growth, by which a model follows the noise σ.

    ``unit`` is fixed by the energy's dimensions. The rest is fitted to the training pictures.
    Segments hold the smoothing back in busy areas, so the others can take ``segment_gain`` more.
    A model that holds back at edges by itself wants a low ``segment_root``.
    """

    gain: float
    chroma_gain: float
    unit: float
    growth: float
    segment_gain: float = 1.0
    segment_root: float = 0.5


def share_cleaned(slope: Planes) -> Planes:
    """About how much of its work a model does at this m′. Most is done at a small part of λ."""
    return 1 - np.square(np.square(np.square(1 - slope)))


class Model(ABC):
    default_weight: ClassVar[DefaultWeight]
    steps = 10
    uses_noise = takes_cell_noise = False
    uses_weight = True
    """Whether it needs more of λ than where that is zero."""
    uses_conductance = True
    follows_tone = True
    """Whether a tone curve changes its result while λ follows the noise."""
    has_energy = True
    """Whether a stated weight is the λ of an energy, and not a size of noise."""
    noise_blur = 0.8
    """The blur of the brightness at which the noise level is read."""
    takes_local_noise = False
    """Whether the local estimate was trained for it."""
    trusts_estimate = False
    """Whether a sample must refute the blind estimate of the noise to override it."""
    is_own_pilot = False
    """Whether a selection only scales its change, so that it can be read at the model's result."""
    grid = 1
    """Tiles start at multiples of this."""
    likes_large_tiles = False
    """Whether its margins cost more than a tile that outgrows the processor's cache."""
    draft_model: str | None = None
    """A faster model for drafts, if this one is too slow to follow a drag."""
    settings: tuple[str, ...] = ()
    """The fields of the recipe that this model takes as arguments."""

    @classmethod
    def build(cls, recipe: Recipe) -> Self:
        return cls(**{name: getattr(recipe, name) for name in cls.settings})

    def weight_rule(self) -> DefaultWeight:
        return self.default_weight

    def count_steps(self, parameters: Parameters) -> int:
        """How many iterates a solve yields."""
        return self.steps

    def first_colour_step(self, parameters: Parameters) -> int | None:
        """Counting from 1, if the colour is cleaned after the brightness."""
        return None

    def cache_key(self, parameters: Parameters) -> object:
        """All that the work which this model keeps depends on, besides the pixels."""
        return None

    def mended(self, box: Box) -> Mask | None:
        """Where it removes defects, of which no weak strength and no grain is to keep a share."""
        return None

    @abstractmethod
    def margin(self, parameters: Parameters) -> int:
        """How far, in pixels, the result at a point depends on the data around it."""

    @abstractmethod
    def iterate(self, problem: Problem) -> Iterator[Planes]:
        """Yield the iterates. Each is valid only until the next is asked for."""
