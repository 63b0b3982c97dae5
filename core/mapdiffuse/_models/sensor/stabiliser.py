"""The curve under which a sensor's noise is about as strong at every level."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._image.sensor_noise import SensorNoise

_TABLE, _TOP = 4096, 8.0  # its entries, and the highest level in it
_MIDDLE = 0.2  # of the bright parts' light; the typical noise is read there
_FAINTEST = 0.003  # of the curve's range; demosaicing errs by more than such noise
_LEAST_TOE, _MOST_TOE = 0.003, 2.0  # of the bright parts' light
_BEYOND = 2.5  # times the noise: how far past black and saturation a mean is traced back
_DEVIATIONS = np.linspace(-4, 4, 41)
_CHANCES = np.exp(-(_DEVIATIONS**2) / 2) / np.exp(-(_DEVIATIONS**2) / 2).sum()


@dataclass(frozen=True)
class Stabiliser:
    """A square root of the balanced light, which goes on as a line below black.

    It is the same for all colours, so that a grey edge is the same step in each. ``balance`` has
    the factors of red, green and blue. The sensor cuts its values off at the ``highest``.
    """

    noise: SensorNoise
    balance: tuple[float, ...]
    highest: float = 1.0

    @cached_property
    def toe(self) -> float:
        """What is added under the root. Anscombe's transform has the read noise's light there."""
        shot, read, bright = self.noise[:3]
        toe = np.mean(self.balance) * (read / max(shot, 1e-30) + shot / 2)
        return float(min(toe + _LEAST_TOE * bright, _MOST_TOE * bright))

    @cached_property
    def scale(self) -> float:
        return float(1 / (np.sqrt(self.noise.bright + self.toe) - np.sqrt(self.toe)))

    def curved(self, balanced: Floats) -> Floats:
        """0 at black, and 1 in the bright parts."""
        root = self.toe**0.5
        above = np.sqrt(np.maximum(balanced, 0) + self.toe) - root
        return (above + np.minimum(balanced, 0) * (0.5 / root)) * self.scale

    def slope(self, balanced: Floats) -> Floats:
        return 0.5 * self.scale / np.sqrt(np.maximum(balanced, 0) + self.toe)

    def straightened(self, levels: Floats) -> Floats:
        root, levels = self.toe**0.5, levels / self.scale
        return 2 * root * levels + np.maximum(levels, 0) ** 2

    def sigma(self, levels: Floats) -> Floats:
        """``(3, levels)``: each colour's noise under the curve."""
        balanced, factors = self.straightened(levels), np.array(self.balance)[:, None]
        return self.noise.sigma(balanced / factors) * factors * self.slope(balanced)

    @cached_property
    def typical(self) -> Floats:
        """The noise of each colour in the middle tones."""
        return self.sigma(self.curved(np.array([_MIDDLE * self.noise.bright])))[:, 0]

    @cached_property
    def unit(self) -> float:
        """What the network's planes are divided by."""
        return float(np.hypot(self.typical.mean(), _FAINTEST))

    def relative_noise(self, levels: Planes) -> Planes:
        """The noise at these levels, over the unit."""
        knots = np.linspace(0, 2, 33)
        sizes = np.hypot(self.sigma(knots).mean(axis=0), _FAINTEST) / self.unit
        return np.interp(levels, knots, sizes).astype(np.float32)

    def means(self, knots: int = 257) -> tuple[Floats, Floats]:
        """``(3, knots)`` each: light, and the mean that its noisy values have under the curve.

        The curve and the cutting off both shift that mean. As far as cleaning keeps it, reading
        this table backwards gives light without a bias.
        """
        factors = np.array(self.balance)[:, None]
        highest = min(self.highest, 1e30)
        dark, blown = self.noise.sigma(np.array([0, highest]))
        ends = self.curved(factors * [-_BEYOND * dark, highest + _BEYOND * blown]).clip(None, _TOP)
        light = self.straightened(np.linspace(ends[:, 0], ends[:, 1], knots).T) / factors
        noisy = light[..., None] + self.noise.sigma(light)[..., None] * _DEVIATIONS
        measured = noisy.clip(self.noise.lowest, highest) * factors[..., None]
        return light, self.curved(measured) @ _CHANCES

    @cached_property
    def unbiasing(self) -> list[tuple[Planes, float, float]]:
        """For each colour: what to add to such a mean, at levels from a first one in even steps."""
        tables = []
        for light, mean, factor in zip(*self.means(_TABLE // 4), self.balance, strict=True):
            levels, step = np.linspace(mean[0], mean[-1] + 1e-9, _TABLE, retstep=True)
            shifts = np.interp(levels, mean, self.curved(light * factor)) - levels
            tables.append((shifts.astype(np.float32), float(levels[0]), float(step)))
        return tables
