"""The model of a Bayer mosaic that is not to be developed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._image.lattice import repeated
from mapdiffuse._image.sensor_noise import Bayer, SensorNoise
from mapdiffuse._models.base import Parameters, Problem
from mapdiffuse._models.sensor.model import OnSensor, stabiliser

_FURTHEST = 5.0  # times its noise, by which a photosite's own value may change


class OnBayer(OnSensor):
    """For a bare mosaic, which stays one: each photosite keeps only its own colour."""

    def __init__(self, noise: SensorNoise, layout: Bayer, is_large: bool) -> None:
        super().__init__(stabiliser(noise, layout.balance, np.inf), is_large)
        self._layout = layout

    def cache_key(self, parameters: Parameters) -> object:
        return super().cache_key(parameters), self._layout

    def _solved(self, problem: Problem, factor: float) -> Iterator[Callable[[], Planes]]:
        assert problem.box is not None
        colours = repeated(self._layout.filters, problem.box)
        gains = self._layout.gains.take(colours)
        light = (problem.noisy - np.float32(self._layout.black)) / gains
        # Beside a star, the network's guess at the other colours must not move what was measured.
        furthest = (_FURTHEST * max(factor, 1) * self.curve.noise.sigma(light)).astype(np.float32)

        def own(solved: Callable[[], Planes]) -> Planes:
            change = self._own(solved(), colours) - light
            return np.asarray(problem.noisy + gains * change.clip(-furthest, furthest))

        for each in self._lights(self._levels(light[0], colours), colours, factor, problem.wanted):
            yield partial(own, each)
