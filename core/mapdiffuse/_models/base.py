"""What a model W is given, and what it must provide."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Self

from mapdiffuse._arrays import Planes

if TYPE_CHECKING:
    from mapdiffuse._recipe import Recipe


@dataclass(frozen=True)
class Tuning:
    """Facts about the whole image. A model that steers by these treats every tile alike.

    Attributes
    ----------
    weight
        The typical λ of each channel.
    noise
        The typical noise of each channel. If λ was stated and the model does not use the noise,
        it is only a rough guess.
    stated
        Whether the user stated λ, and so expects the energy's minimiser.
    has_chroma
        Whether the channels after the first are colour differences.
    """

    weight: tuple[float, ...]
    noise: tuple[float, ...]
    stated: bool
    has_chroma: bool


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
    gates
        ``(2, rows, columns)``: how freely flux passes from a pixel to its right and its lower
        neighbour, from 0 to 1. None means freely everywhere.
    slope
        The m′ inside the flux: one plane, or one for each channel. None means 1.
    noise
        The noise at each pixel, above zero. Given only to a model that ``uses_noise``.
    watched
        False if nobody looks at the iterates, so that a model may yield the last one alone.
    """

    noisy: Planes
    weight: Planes
    tuning: Tuning
    gates: Planes | None = None
    slope: Planes | None = None
    noise: Planes | None = None
    watched: bool = True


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


class Model(ABC):
    label: ClassVar[str]
    default_weight: ClassVar[DefaultWeight]
    steps = 10
    """How many iterates a solve yields."""
    uses_noise = False
    settings: tuple[str, ...] = ()
    """The fields of the recipe that this model takes as arguments."""

    @classmethod
    def build(cls, recipe: Recipe) -> Self:
        return cls(**{name: getattr(recipe, name) for name in cls.settings})

    def weight_rule(self) -> DefaultWeight:
        return self.default_weight

    @abstractmethod
    def margin(self, tuning: Tuning) -> int:
        """How far, in pixels, the result at a point depends on the data around it."""

    @abstractmethod
    def iterate(self, problem: Problem) -> Iterator[Planes]:
        """Yield ``steps`` iterates. Each is valid only until the next is asked for."""
