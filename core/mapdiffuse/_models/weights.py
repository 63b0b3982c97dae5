"""The weight λ of each pixel: from the noise and the tone curve, or as the user stated it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._image.noise_profile import ChannelNoise, NoiseProfile
from mapdiffuse._models.base import DefaultWeight, Parameters

_STATED_CHROMA = 2.7  # colour differences carry less detail, and take this much more weight
_LEAST_DETAIL = 0.25  # of the noise; less than this cannot be measured, and gains nothing
_LEAST_TONE_POWER = 0.5  # errors count for more where the curve is steep, whatever the model
_TABLE = 256


class Curve(Protocol):
    """What the weights need of a tone curve."""

    def slope(self, values: Floats) -> Floats: ...


class Weights(ABC):
    parameters: Parameters
    uniform: bool
    """Whether the weight is the same at every brightness and place."""
    is_nowhere_zero: bool

    @abstractmethod
    def at(self, brightness: Planes, factors: Planes | None) -> Planes:
        """``(channels, rows, columns)``, from one plane of brightness or one for each channel.

        ``factors`` are those on the noise at each place.
        """


class StatedWeights(Weights):
    """λ m′, exactly as in the paper."""

    def __init__(
        self,
        weight: float,
        strengths: tuple[float, ...],
        tone: Curve | None,
        noise: tuple[float, ...],
        chroma: bool,
    ) -> None:
        each = tuple(
            weight * strength * (_STATED_CHROMA if chroma and c else 1)
            for c, strength in enumerate(strengths)
        )
        self.parameters = Parameters(each, noise, chroma, strengths, stated_weight=weight)
        self.uniform = tone is None
        self.is_nowhere_zero = tone is None and min(each) > 0
        self._tone = tone

    def at(self, brightness: Planes, factors: Planes | None) -> Planes:
        slope = np.ones_like(brightness) if self._tone is None else self._tone.slope(brightness)
        return np.array(self.parameters.weight, np.float32)[:, None, None] * slope


class NoiseWeights(Weights):
    """The model's default weight for the noise at each brightness.

    A tone curve stretches the noise and the picture alike, so its slope enters only where the rule
    compares noise with detail. The full λ m′ on top of a weight that follows the noise would count
    the same effect twice.
    """

    def __init__(
        self,
        profile: NoiseProfile,
        rule: DefaultWeight,
        strengths: tuple[float, ...],
        tone: Curve | None,
        chroma: bool,
    ) -> None:
        self._profile, self._tone = profile, tone
        self._growth = max(rule.growth, _LEAST_TONE_POWER)
        self._curves = [
            strengths[c] * _default_weight(noise, rule, is_chroma=chroma and c > 0)
            for c, noise in enumerate(profile)
        ]
        self._power = rule.unit + rule.growth
        is_level = np.allclose(self._curves, np.array(self._curves)[:, :1], rtol=1e-9, atol=0)
        self.uniform = tone is None and is_level and not profile.maps
        self.is_nowhere_zero = tone is None and np.min(self._curves) > 1e-30
        self._mean_slopes = np.array(
            [1.0 if tone is None else _mean_slope(noise, tone) for noise in profile], np.float32
        )
        weight = tuple(map(_representative, profile, self._curves))
        noise = tuple(_representative(each, each.effective) for each in profile)
        self.parameters = Parameters(weight, noise, chroma, strengths, profile)

    def at(self, brightness: Planes, factors: Planes | None) -> Planes:
        weight = self._profile.read(self._curves, brightness, None)
        if factors is not None:
            weight *= factors**self._power
        if self._tone is not None:
            means = self._mean_slopes[: len(brightness), None, None]
            weight *= np.minimum(self._tone.slope(brightness) / means, 30) ** self._growth
        return weight


def _default_weight(noise: ChannelNoise, rule: DefaultWeight, is_chroma: bool) -> Floats:
    sigma = noise.effective
    detail = np.maximum(np.hypot(noise.detail, _LEAST_DETAIL * noise.typical(sigma)), 1e-30)
    gain = rule.chroma_gain if is_chroma else rule.gain
    sigma = np.maximum(sigma, 1e-9 * (rule.unit < 0))
    return gain * sigma**rule.unit * np.minimum(sigma / detail, 1 / _LEAST_DETAIL) ** rule.growth


def _representative(noise: ChannelNoise, curve: Floats) -> float:
    """The typical value, unless a rare brightness or place needs far more."""
    return max(noise.typical(curve), 0.5 * float(curve.max() * noise.highest_factor))


def _mean_slope(noise: ChannelNoise, tone: Curve) -> float:
    levels = np.linspace(noise.levels[0], noise.levels[-1], _TABLE)
    shares = np.interp(levels, noise.levels, noise.shares)
    return max(float(shares @ tone.slope(levels) / shares.sum()), 1e-6)
