"""What is measured of a sensor: its noise, and of a bare mosaic its layout."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mapdiffuse._base.arrays import Floats
from mapdiffuse._image.lattice import Colours

UNCLIPPED = -1e9


class SensorNoise(NamedTuple):
    """On the scale from black at 0 to saturation at 1, the variance is ``shot × light + read``.

    ``bright`` is the light of the picture's bright parts, once its colours are balanced. The
    sensor gives no value below the ``lowest``.
    """

    shot: float
    read: float
    bright: float
    lowest: float = UNCLIPPED

    def sigma(self, light: Floats) -> Floats:
        return np.sqrt(self.shot * np.maximum(light, 0) + self.read)


class Bayer(NamedTuple):
    """A bare mosaic: the column of its ``first`` red, its black on the 0-1 scale, and its balance.

    Which of the two colours beside green is red makes no difference.
    """

    first: int
    black: float
    red: float
    green: float
    blue: float

    @property
    def filters(self) -> Colours:
        return np.roll(np.array([[0, 1], [1, 2]], np.uint8), self.first, axis=1)

    @property
    def balance(self) -> tuple[float, ...]:
        return self[2:]
