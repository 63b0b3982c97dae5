"""What microscopes record of an image, as far as OME has a place for it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal, Self

from mapdiffuse._image.metadata import Record

MICROSCOPE_FORMATS = ("CZI", "LIF", "ND2")


def positive(number: str | float | None) -> float | None:
    """None for what files put in the place of an unknown measure, such as 0, −1 or nothing."""
    try:
        value = float(number or 0)
    except ValueError:
        return None
    return value if 0 < value < math.inf else None


@dataclass(frozen=True)
class Objective:
    model: str = ""
    magnification: float | None = None
    aperture: float | None = None


@dataclass(frozen=True)
class Light:
    """A channel's wavelengths, in nanometres."""

    excitation: float | None = None
    emission: float | None = None

    @property
    def label(self) -> str:
        return f"{self.emission or self.excitation or 0:g}"


@dataclass(frozen=True)
class Sweep:
    """What changes along an axis that is neither time, depth nor channel.

    `kind` is OME's word for it, `words` are ours in the plural, and `lights` has one for each step.
    """

    kind: Literal["angle", "phase", "tile", "lambda", "other"] = "other"
    words: str = ""
    lights: tuple[Light, ...] = ()


@dataclass(frozen=True)
class Acquisition(Record):
    """`lights` has one for each channel, and `sweep` describes the axis I."""

    name = "the microscope's settings"
    title: str = ""
    date: datetime | None = None
    objective: Objective = Objective()
    lights: tuple[Light, ...] = ()
    sweep: Sweep | None = None

    def of_plane(self, place: Mapping[str, int]) -> Self:
        swept = self.sweep.lights[place.get("I", 0) :] if self.sweep else ()
        return replace(self, lights=(swept or self.lights[place.get("C", 0) :])[:1], sweep=None)

    def stripped(self) -> Self | None:
        return type(self)(sweep=self.sweep) if self.sweep else None
