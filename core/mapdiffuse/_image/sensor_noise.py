"""What is measured of a sensor: its noise, and of a bare mosaic its layout."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mapdiffuse._base.arrays import Floats
from mapdiffuse._image.lattice import Colours

UNCLIPPED = -1e9
KNOTS = np.linspace(0.1, 1.1, 6)
"""Square roots of the light over that of the bright parts."""


class SensorNoise(NamedTuple):
    """On the scale from black at 0 to saturation at 1, the variance is ``shot × light + read``.

    ``bright`` is the light of the picture's bright parts, once its colours are balanced. The
    sensor gives no value below the ``lowest``. Values that have passed a tone curve depart from
    that law, and their noise is then so many ``times`` as large at each of the `KNOTS`.
    """

    shot: float
    read: float
    bright: float
    lowest: float = UNCLIPPED
    times: tuple[float, ...] = ()

    @classmethod
    def of_numbers(cls, numbers: tuple[float, ...]) -> SensorNoise:
        shot, read, bright, lowest, *times = numbers
        return cls(shot, read, bright, lowest, tuple(times))

    @property
    def numbers(self) -> tuple[float, ...]:
        return self.shot, self.read, self.bright, self.lowest, *self.times

    def sigma(self, light: Floats) -> Floats:
        light = np.maximum(light, 0)
        times = np.interp(np.sqrt(light / self.bright), KNOTS, self.times) if self.times else 1
        return np.sqrt(self.shot * light + self.read) * times


class Bayer(NamedTuple):
    """A bare mosaic: the column of its ``first`` red, its black on the 0-1 scale, and its balance.

    Which of the two colours beside green is red makes no difference. Their gains are those that
    the values have had already, which have multiplied their noise too.
    """

    first: int
    black: float
    red: float
    green: float
    blue: float
    red_gain: float = 1.0
    blue_gain: float = 1.0

    @property
    def filters(self) -> Colours:
        return np.roll(np.array([[0, 1], [1, 2]], np.uint8), self.first, axis=1)

    @property
    def balance(self) -> tuple[float, ...]:
        return self[2:5]

    @property
    def gains(self) -> Floats:
        return np.array([self.red_gain, 1, self.blue_gain], np.float32)
