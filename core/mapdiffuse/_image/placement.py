"""Where a stack's planes lie in space and time."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

METRES = {"pm": 1e-12, "Å": 1e-10, "nm": 1e-9, "µm": 1e-6, "mm": 1e-3, "cm": 1e-2, "dm": 0.1}
METRES |= {"inch": 0.0254, "m": 1.0, "km": 1e3}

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
            places = getattr(self, name)
            if not (all(map(math.isfinite, places)) and 0 < (_step(places) or 0) < math.inf):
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

    def position(self, axis: str, number: int) -> tuple[float, str] | None:
        """Where the plane ``number`` lies along the axis of that letter, with the unit."""
        places, unit = {"Z": (self.depths, self.unit), "T": (self.times, "s")}.get(axis, ((), ""))
        return (places[number], unit) if number < len(places) else None


def evenly(step: float | None, count: int) -> tuple[float, ...]:
    return tuple(step * number for number in range(count)) if step else ()


def is_uneven(places: tuple[float, ...]) -> bool:
    step = _step(places) or 0
    return any(abs(abs(b - a) - step) > _UNEVEN * step for a, b in pairwise(places))


def _step(places: Iterable[float]) -> float | None:
    steps = [abs(b - a) for a, b in pairwise(places) if b != a]
    return statistics.median_low(steps) if steps else None
