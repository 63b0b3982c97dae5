"""Where a stack's planes lie in space and time."""

from __future__ import annotations

import math
import statistics
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

METRES = {"pm": 1e-12, "Å": 1e-10, "nm": 1e-9, "µm": 1e-6, "mm": 1e-3, "cm": 1e-2, "dm": 0.1}
METRES |= {"inch": 0.0254, "m": 1.0, "km": 1e3}

_POWERS = {"f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "c": -2, "d": -1, "": 0, "k": 3}
_PREFIXES = ("femto", "pico", "nano", "micro", "milli", "centi", "deci", "", "kilo")
_POWERS |= dict(zip(_PREFIXES, _POWERS.values(), strict=True))


def _prefixed(*names: str) -> dict[str, float]:
    return {prefix + x: float(f"1e{power}") for prefix, power in _POWERS.items() for x in names}


_LENGTHS = _prefixed("m", "meter", "metre")
_LENGTHS |= {"micron": 1e-6, "å": 1e-10, "angstrom": 1e-10, "ångström": 1e-10, "thou": 2.54e-5}
_LENGTHS |= dict.fromkeys(("in", "inch", "inches"), 0.0254)
_LENGTHS |= {"ft": 0.3048, "foot": 0.3048, "feet": 0.3048, "yd": 0.9144, "mi": 1609.344}
_TIMES = _prefixed("s", "sec", "second")
_TIMES |= {"min": 60.0, "minute": 60.0, "h": 3600.0, "hr": 3600.0, "hour": 3600.0}
_TIMES |= {"d": 86400.0, "day": 86400.0}

_UNEVEN = 0.02  # of a step; headers round their numbers


@dataclass(frozen=True)
class Placement:
    """What a file does not say, or says in impossible numbers, is empty or None.

    Attributes
    ----------
    pixel
        The distance between two rows, and between two columns.
    depths
        The position of each plane along Z, measured at right angles to the planes.
    unit
        The unit of both, such as ``mm`` or ``µm``, or "" if only their ratios are known.
    times
        The time of each plane along T, in seconds.
    tilt
        The degrees by which the line through the planes leans from the perpendicular.
    """

    pixel: tuple[float, float] | None = None
    depths: tuple[float, ...] = ()
    unit: str = ""
    times: tuple[float, ...] = ()
    tilt: float = 0.0

    def __post_init__(self) -> None:
        if self.pixel and not all(0 < each < math.inf for each in self.pixel):
            object.__setattr__(self, "pixel", None)
        for name in ("depths", "times"):
            positions = getattr(self, name)
            if not (all(map(math.isfinite, positions)) and 0 < (_step(positions) or 0) < math.inf):
                object.__setattr__(self, name, ())

    @property
    def depth_step(self) -> float | None:
        """The median distance between neighbouring planes."""
        return _step(self.depths)

    @property
    def time_step(self) -> float | None:
        """The median time between neighbouring frames."""
        return _step(self.times)

    @property
    def spacing(self) -> tuple[float, float, float] | None:
        """A voxel's size as (z, y, x)."""
        step = self.depth_step
        return (step, *self.pixel) if step and self.pixel else None

    @property
    def resolution(self) -> tuple[float, float, Literal["cm"]] | None:
        """The size of a pixel, for the formats that know only pixels per length."""
        if not (self.pixel and self.unit in METRES):
            return None
        down, across = (0.01 / METRES[self.unit] / each for each in self.pixel)
        return (across, down, "cm") if all(1e-9 < x < 4e9 for x in (down, across)) else None

    def position(self, axis: str, number: int) -> tuple[float, str] | None:
        """Where the plane ``number`` lies along the axis of that letter, with the unit."""
        along = {"Z": (self.depths, self.unit), "T": (self.times, "s")}
        positions, unit = along.get(axis, ((), ""))
        return (positions[number], unit) if number < len(positions) else None


def metres(unit: str) -> float:
    """The length of a unit in any usual spelling, or NaN."""
    return _looked_up(unit, _LENGTHS)


def seconds(unit: str) -> float:
    """The duration of a unit in any usual spelling, or NaN."""
    return _looked_up(unit, _TIMES)


def length_unit(unit: str) -> str:
    """Its name in `METRES`, or else the name there of the next smaller one. Unknown ones stay."""
    if math.isnan(size := metres(unit)):
        return "" if unit.strip().lower() in ("pixel", "pixels", "px") else unit.strip()
    fitting = [name for name, each in METRES.items() if each <= size]
    return max(fitting, key=METRES.__getitem__, default="pm")


def _looked_up(unit: str, sizes: dict[str, float]) -> float:
    unit = unicodedata.normalize("NFKC", unit.strip())  # Unicode has two of µ, and two of Å.
    if unit in ("Mm", "Pm", "Ms", "Ps"):  # mega and peta
        return math.nan
    unit = unit.lower().replace("\N{GREEK SMALL LETTER MU}", "u")
    singular = unit.removesuffix("s") if len(unit) > 3 or unit == "hrs" else unit
    return sizes.get(unit, sizes.get(singular, math.nan))


def evenly(step: float | None, count: int) -> tuple[float, ...]:
    return tuple(step * number for number in range(count)) if step else ()


def is_uneven(positions: tuple[float, ...]) -> bool:
    step = _step(positions) or 0
    return any(abs(abs(b - a) - step) > _UNEVEN * step for a, b in pairwise(positions))


def _step(positions: Iterable[float]) -> float | None:
    steps = [abs(b - a) for a, b in pairwise(positions) if b != a]
    return statistics.median_low(steps) if steps else None
