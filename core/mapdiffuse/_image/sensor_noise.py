"""The noise of a sensor's photosites."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mapdiffuse._base.arrays import Floats


class SensorNoise(NamedTuple):
    """On the scale from black at 0 to saturation at 1, the variance is ``shot × light + read``.

    ``bright`` is the light of the picture's bright parts, once its colours are balanced.
    """

    shot: float
    read: float
    bright: float

    def sigma(self, light: Floats) -> Floats:
        return np.sqrt(self.shot * np.maximum(light, 0) + self.read)

    def times(self, factor: float) -> SensorNoise:
        return self._replace(shot=self.shot * factor**2, read=self.read * factor**2)
