"""The two kinds of mapping m: those that are exported, and those that only steer."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.spaces import Space
from mapdiffuse._recipe.recipe import Recipe


@dataclass(frozen=True, eq=False)
class Estimate:
    """The guess at the clean image, over ``box``, at which a mapping's slope is read.

    One of its pixels stands for ``step`` of the picture's, across and down.
    """

    working: Planes
    space: Space
    box: Box
    step: int = 1

    @cached_property
    def centres(self) -> tuple[Planes, Planes]:
        return centres_of(self.box, self.step)

    @cached_property
    def cells(self) -> dict[int, Estimate]:
        """What has been read around it, by how far. That outlasts a change of the selection."""
        return {}

    @cached_property
    def values(self) -> Planes:
        """In the image's own channels."""
        return self.space.inverse(self.working)

    @cached_property
    def brightness(self) -> Planes:
        return self.space.brightness(self.space.guides(self.working))


def centres_of(box: Box, step: int) -> tuple[Planes, Planes]:
    """Where the rows and the columns of a reduced ``box`` lie in the picture."""
    rows, columns = (np.arange(x.start, x.stop, step) + (step - 1) / 2 for x in box.slices)
    return rows.astype(np.float32), columns.astype(np.float32)


def resampled(plane: NDArray[Any], origin: Box, step: int, estimate: Estimate) -> Planes:
    """A reduced ``plane`` that begins where ``origin`` does, at the pixels of ``estimate``."""
    for axis, (centres, span) in enumerate(zip(estimate.centres, origin.slices, strict=True)):
        last = plane.shape[axis] - 1
        places = ((centres - span.start + 0.5) / step - 0.5).clip(0, last)
        low = places.astype(np.intp)
        share = np.expand_dims((places - low).astype(np.float32), 1 - axis)
        before, after = (plane.take(x, axis).astype("f") for x in (low, np.minimum(low + 1, last)))
        plane = before + share * (after - before)
    return plane


class Choice(NamedTuple):
    """A selection's m′, and how far it keeps each pixel from any cleaning."""

    slope: Planes
    protection: Planes | None = None


class Mapping(ABC):
    @classmethod
    @abstractmethod
    def build(cls, recipe: Recipe, analysis: Analysis) -> Self | None:
        """The mapping that ``recipe`` asks for, or None if it does not use this kind."""

    @abstractmethod
    def curves(self, levels: Floats, point: tuple[int, int]) -> Floats:
        """m′ at ``levels`` for the pixel ``(x, y)``: a single row, or one for each channel."""


class ToneCurve(Mapping):
    """A mapping whose m(u) is the result."""

    mixes_channels = False
    """Whether a channel's result depends on the pixel's other channels."""

    @abstractmethod
    def apply(self, values: Floats) -> Floats:
        """m(u)."""

    @abstractmethod
    def slope(self, values: Floats) -> Floats:
        """m′(u), scaled to at most 1."""

    def toned(self, planes: Floats) -> Floats:
        """The result for ``(channels, rows, columns)``."""
        return self.apply(planes)

    @property
    def brightens_shadows(self) -> bool:
        shadows = np.array([0.02, 0.05, 0.1])
        return bool(np.any(self.apply(shadows) > 1.3 * shadows))

    def curves(self, levels: Floats, point: tuple[int, int]) -> Floats:
        return self.slope(levels)[None]


class Selection(Mapping):
    """A mapping that says where to smooth, and leaves the tones alone."""

    by_value = True
    """Whether m′ depends on the value alone. Such a selection has a border that stops the flux."""

    @abstractmethod
    def slope(self, estimate: Estimate) -> Planes:
        """m′ from 0 to 1: a single plane, or one for each working channel."""

    def choice(self, estimate: Estimate) -> Choice:
        return Choice(self.slope(estimate))

    @property
    def reach(self) -> int:
        """How far beyond the estimate it reads the picture."""
        return 0


def combined(slopes: Iterable[Planes]) -> Planes:
    """The m′ of several selections together."""
    return math.prod(slopes, start=np.ones((1, 1, 1), np.float32))


def sigmoid(x: Floats) -> Floats:
    """1 / (1 + exp(−x)), in a form that cannot overflow."""
    return 0.5 + 0.5 * np.tanh(0.5 * x)
