"""A colour sensor: from a scene to its raw values, and from those back to linear light."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np
from chance import Picture, log_uniform, normal
from numpy.random import Generator

from mapdiffuse._base.geometry import Box
from mapdiffuse._image import lattice

BAYER = np.array([[0, 1], [1, 2]])
_X_TRANS = "ggrggb", "ggbggr", "brgrbg", "ggbggr", "ggrggb", "rbgbrg"
X_TRANS = np.array([list(map("rgb".index, row)) for row in _X_TRANS])

_CROSS = np.array([[0, 1, 0], [1, 4, 1], [0, 1, 0]], np.float32) / 4
_SQUARE = np.outer([1, 2, 1], [1, 2, 1]).astype(np.float32) / 4
_CURVATURE = np.zeros((5, 5), np.float32)
_CURVATURE[2, ::4] = _CURVATURE[::4, 2] = -1 / 8
_CURVATURE[2, 2] = 1 / 2


@dataclass(frozen=True, eq=False)
class Sensor:
    """White is 1 in its raw values, and holds ``electrons``. ``read`` noise is in electrons too."""

    to_srgb: Picture
    electrons: float
    read: float

    @classmethod
    def drawn(cls, random: Generator, fewest: float, most: float) -> Self:
        """With the white balance and the colour matrix of some camera under some light."""
        excess = random.uniform(0.08, 0.4) * (3 * np.eye(3) - 1) * random.uniform(0.5, 1.3, (3, 3))
        mixing = np.eye(3) + excess
        mixing /= mixing.sum(axis=1, keepdims=True)
        balance = np.array([random.uniform(1.2, 2.5), 1, random.uniform(1.3, 2.8)])
        to_srgb = (mixing * balance).astype(np.float32)
        return cls(to_srgb, log_uniform(random, fewest, most), log_uniform(random, 0.3, 3.5))

    def raw(self, light: Picture, filters: Picture = BAYER) -> Picture:
        """Without noise. ``filters`` has the colour of each pixel, and is repeated."""
        seen = cv2.transform(light, np.linalg.inv(self.to_srgb)).clip(0)
        return np.take_along_axis(seen, repeated(filters, light)[..., None], axis=2)[..., 0]

    def noise(self, random: Generator, raw: Picture) -> Picture:
        variance = raw / self.electrons + (self.read / self.electrons) ** 2
        return np.asarray(np.sqrt(variance) * normal(random, raw.shape), np.float32)

    def light(self, raw: Picture, demosaicing: str) -> Picture:
        """Linear sRGB from a Bayer mosaic."""
        balance = np.linalg.solve(self.to_srgb, np.ones(3)).astype(np.float32)
        balanced = raw / balance[repeated(BAYER, raw)]
        return cv2.transform(DEMOSAICING[demosaicing](balanced), self.to_srgb * balance)


def repeated(filters: Picture, picture: Picture) -> Picture:
    return lattice.repeated(filters, Box(0, 0, *picture.shape[1::-1]))


def _bilinear(raw: Picture) -> Picture:
    return _from_green(raw, None)


def _by_gradients(raw: Picture) -> Picture:
    """Green takes the curvature of red and blue, after Malvar, He and Cutler."""
    is_green = repeated(BAYER, raw) == 1
    green = cv2.filter2D(raw * is_green, -1, _CROSS) + cv2.filter2D(raw, -1, _CURVATURE)
    return _from_green(raw, np.where(is_green, raw, green))


def _along_edges(raw: Picture) -> Picture:
    """Green is interpolated along the smoother axis, after Hamilton and Adams."""
    guess, slope, bend = (
        np.array([each], np.float32)
        for each in ([-0.25, 0.5, 0.5, 0.5, -0.25], [-1, 0, 1], [-1, 0, 2, 0, -1])
    )
    across, down = (cv2.filter2D(raw, -1, each) for each in (guess, guess.T))
    rough_across, rough_down = (
        sum(np.abs(cv2.filter2D(raw, -1, turn(each))) for each in (slope, bend))
        for turn in (np.asarray, np.transpose)
    )
    green = np.where(rough_across < rough_down, across, down)
    return _from_green(raw, np.where(repeated(BAYER, raw) == 1, raw, green))


def _from_green(raw: Picture, green: Picture | None) -> Picture:
    """Red and blue are interpolated as their differences from ``green``, if that is known."""
    filters, base = repeated(BAYER, raw), 0 if green is None else green
    red, blue = (base + cv2.filter2D((raw - base) * (filters == c), -1, _SQUARE) for c in (0, 2))
    middle = cv2.filter2D(raw * (filters == 1), -1, _CROSS) if green is None else green
    return np.dstack([red, middle, blue])


DEMOSAICING = {"bilinear": _bilinear, "gradients": _by_gradients, "edges": _along_edges}
