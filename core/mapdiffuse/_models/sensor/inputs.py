"""What the network is given of a mosaic. Its training shares this."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._image.lattice import Colours
from mapdiffuse._image.spaces import SPACES
from mapdiffuse._models.learned.condition import Condition
from mapdiffuse._models.sensor.stabiliser import Stabiliser

_BINOMIAL = np.array([1, 4, 6, 4, 1], np.float32) / 16  # it passes nothing of Bayer's pattern
_CONTRAST = 16  # times the local unit: the most that the kernels' integers are to hold


@dataclass(frozen=True, eq=False)
class SensorCondition(Condition):
    """All that is told of a sensor are its ``traits``."""

    traits: tuple[float, ...] = ()

    @cached_property
    def vector(self) -> Floats:
        return np.array(self.traits)


@lru_cache(maxsize=8)
def condition_of(curve: Stabiliser, factor: float = 1) -> SensorCondition:
    """For noise that is ``factor`` times what the curve was made for."""
    red, green, blue = np.log(curve.typical + 1e-9)
    dark = np.log(curve.sigma(np.zeros(1)) + 1e-9)[:, 0]
    traits = (
        2 * (red - green),
        2 * (blue - green),
        dark[0] - dark[1],
        dark[2] - dark[1],
        np.log(curve.unit * factor / 0.03) / 1.5,
        2 * (curve.typical.mean() / curve.unit - 1),
        np.log(curve.toe / curve.noise.bright / 0.05) / 2.5,
        curve.noise.lowest > -(curve.noise.read**0.5),
    )
    return SensorCondition(traits=tuple(np.clip(np.array(traits, float), -2.5, 2.5)))


def interpolated(levels: Planes, colours: Colours) -> Planes:
    """Brightness and two colour differences, from one value and its colour for each pixel.

    Each colour is a blur of its own photosites, with the detail that every photosite adds to the
    blur of its colour. That keeps all that was measured, and the mean of each colour.
    """
    import cv2

    def blurred(plane: Planes) -> Planes:
        return np.asarray(cv2.sepFilter2D(plane, -1, _BINOMIAL, _BINOMIAL))

    planes, detail = np.empty((3, *levels.shape), np.float32), levels.copy()
    for colour, plane in enumerate(planes):
        own = (colours == colour).astype(np.float32)
        np.divide(blurred(levels * own), blurred(own) + np.float32(1e-12), out=plane)
        detail -= own * plane
    planes += detail
    return SPACES["opponent"].forward(planes)


def inverse_noise(brightness: Planes, curve: Stabiliser, factor: float = 1) -> Planes:
    """For each cell of 2×2 pixels, the unit over the local one.

    At a strong edge the local unit grows, since demosaicing errs in proportion to the contrast.
    """
    import cv2

    rows, columns = brightness.shape
    cells = cv2.resize(brightness, (columns // 2, rows // 2), interpolation=cv2.INTER_AREA)
    noise = curve.relative_noise(np.asarray(cv2.blur(cells, (3, 3))) * np.float32(3**-0.5))
    contrast = cv2.morphologyEx(cells, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    contrast = contrast * np.float32(1 / (_CONTRAST * curve.unit * factor))
    return np.asarray(1 / np.sqrt(np.maximum(noise * noise + contrast * contrast, 0.01)))
