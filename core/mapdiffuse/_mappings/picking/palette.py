"""How far a pixel's colour lies from those of a sample."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._image.kinds import is_photograph
from mapdiffuse._image.source import Source
from mapdiffuse._mappings.exposure import is_linear

FULL = 1.4
"""Up to this distance a colour is cleaned in full."""
CUTOFF = 4.0
"""From this distance on it is left exactly as it is."""

_LIGHT = 3.0  # a shade has up to this many times more or less light
_LEFT = 0.22  # of a sample's spread: the doubt about a colour that cleaning leaves
_HUE, _SATURATION = 0.1, 0.2  # of a colour's distance from grey
_TINT = 0.01  # of its distance from black, since no grey is quite neutral
_TAIL = 1.6
_LESSER = 0.6
_CLIPPED = 0.6  # spreads below white, where the mean of clipped noise lies


@dataclass(frozen=True)
class Shading:
    """Under more or less light a colour moves along a ray from the ``origin``.

    Its distance from there goes with the ``power`` of the light. ``grey`` leads towards white.
    """

    origin: tuple[float, ...]
    grey: tuple[float, ...]
    power: float
    clips: bool

    @classmethod
    def of(cls, source: Source) -> Shading:
        picture, count = source.picture, source.channels
        if picture.colour == "lab":
            return cls((-0.16, 0.5, 0.5), (1, 0, 0), 1 / 3, False)
        clips = picture.pixels.dtype.kind != "f"
        if is_photograph(picture) and not is_linear(picture):  # the sRGB curve is such a power
            return cls((-0.055,) * count, (1,) * count, 1 / 2.4, clips)
        zero, sign = source.no_signal
        # Values that fall below their own zero, as a CT's do, count from black.
        origin = zero if sign * (zero - 0.5) <= -0.5 else float(sign < 0)
        return cls((origin,) * count, (1,) * count, 1, clips)


@dataclass(frozen=True, eq=False)
class Palette:
    """``(colours, channels)`` on the 0-1 scale, the most common first. ``width`` widens all."""

    means: Planes
    spreads: Planes
    width: float
    shading: Shading
    shades: bool

    def only(self, kept: list[int] | list[bool]) -> Palette:
        return replace(self, means=self.means[kept], spreads=self.spreads[kept])

    def distance(self, values: Planes, linked: bool = True) -> Planes:
        """To the nearest colour, in its tolerances: one plane, or unless linked one for each."""
        if self.shades:
            return self.misfit(values)
        from mapdiffuse._mappings.picking.kernels import nearest

        count = self.means.shape[1]
        found = np.empty((1 if linked else count, *values.shape[1:]), np.float32)
        nearest(self._planes(values), self.means, 1 / (self.spreads * self.width), found)
        return np.sqrt(found, out=found)

    def misfit(self, values: Planes) -> Planes:
        """The same by a measure that is strict about hue and saturation.

        A sample's spread is mostly noise, which cleaned values have lost.
        """
        from mapdiffuse._mappings.picking.kernels import nearest_shade

        found = np.empty(values.shape[1:], np.float32)
        nearest_shade(self._planes(values), self.means, *self._rays, found)
        np.sqrt(found, out=found)
        # Its tail is short, or a faint share would reach the next hue.
        return np.maximum(found, _TAIL * (found - 2) + 2)[None]

    def claim(self, values: Planes, distance: Planes | None = None) -> Planes:
        """The misfit where samples compete, in which a lesser colour counts for less.

        It saves work to give the ``distance``, if that is known.
        """
        misfit = distance if self.shades and distance is not None else self.misfit(values)
        if len(self.means) == 1:
            return misfit
        return np.minimum(self.only([0]).misfit(values), misfit + np.float32(_LESSER))

    def line(self, colour: int, brightness: Floats) -> Floats:
        """``(channels, count)``: one colour, made as bright as each of these."""
        mean = self.means[colour]
        way = mean - self.shading.origin if self.shades else np.array(self.shading.grey, float)
        slope = way.mean() or 1e-9
        return mean[:, None] + way[:, None] / slope * (brightness - mean.mean())

    def _planes(self, values: Planes) -> Planes:
        planes = np.broadcast_to(values, (self.means.shape[1], *values.shape[1:]))
        return np.require(planes, np.float32, ["C", "W"])

    @cached_property
    def _rays(self) -> tuple[Planes, Planes, Planes, float]:
        """For each colour its direction, that of more saturation, and the kernel's numbers."""
        rays = self.means.astype(np.float64) - self.shading.origin
        grey = np.array(self.shading.grey) / np.linalg.norm(self.shading.grey)
        length = np.maximum(np.linalg.norm(rays, axis=1), 1e-9)
        along = rays / length[:, None]
        cosine = along @ grey
        away = along * cosine[:, None] - grey
        sine = np.linalg.norm(away, axis=1)
        away *= (sine > 1e-4)[:, None] / np.maximum(sine, 1e-4)[:, None]
        spread = np.sqrt(np.square(self.spreads, dtype=np.float64).mean(axis=1))
        tint, chroma = _TINT * length, sine * length
        tolerances = (
            spread,
            _LEFT * spread,
            *(np.hypot(x * chroma, tint) for x in (_SATURATION, _HUE)),
        )
        top = 1 - _CLIPPED * spread if self.shading.clips else np.full_like(spread, 1e30)
        numbers = np.stack([length, top, *(self.width * x for x in tolerances)], axis=1)
        ratio = math.exp(min(math.log(_LIGHT) * self.shading.power * self.width, 20))
        steepness = FULL * ratio / (ratio - 1) ** 2 if self.shades else 0.0
        return along.astype("f"), away.astype("f"), numbers.astype("f"), steepness
