"""The description of one channel's noise."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Floats, Planes

BAND_EDGES = (0.125, 0.25, 0.5, 0.75)
"""Where each band of spatial frequency starts, as a share of the Nyquist frequency."""

BANDS = len(BAND_EDGES)
KNOTS = 17

# Each band's share of the frequency plane; the coarsest also stands for all that is below it.
_AREAS = np.diff([0, *(np.pi / 4 * np.square(BAND_EDGES[1:])), 1])

# A smoothing weight must match the noise at the scales that survive light smoothing, and in camera
# noise these are far stronger than the finest.
_SMOOTHING_SHARES = np.array([0.45, 0.45, 0.1, 0.0])


@dataclass(frozen=True, eq=False)
class ChannelNoise:
    """Noise as a function of brightness and scale, on the 0-1 scale.

    Attributes
    ----------
    levels
        Evenly spaced brightnesses that span the image's.
    sigma
        Shape ``(BANDS, KNOTS)``, coarse to fine. Each entry is the standard deviation of the white
        noise that would be as strong in that band, so for white noise all bands are equal.
    shares
        How much of the image lies at each level.
    detail
        The strength of the image's own texture, in the same measure as ``sigma``.
    """

    levels: NDArray[np.float64]
    sigma: NDArray[np.float64]
    shares: NDArray[np.float64]
    detail: float

    @property
    def per_pixel(self) -> NDArray[np.float64]:
        """The standard deviation of a single pixel, at each level."""
        return np.sqrt(_AREAS @ self.sigma**2)

    @property
    def effective(self) -> NDArray[np.float64]:
        """The white noise that needs as much smoothing, at each level."""
        return _SMOOTHING_SHARES @ self.sigma

    @cached_property
    def spectrum(self) -> NDArray[np.float64]:
        """The logarithm of each band's noise over the effective noise: all zero for white noise."""
        bands = np.array([self.typical(band) for band in self.sigma]) + 1e-30
        return np.log(bands / (self.typical(self.effective) + 1e-30)).clip(-3, 1)

    def typical(self, curve: Floats) -> float:
        """The root mean square over the image of something given at each level."""
        return float(np.sqrt(self.shares @ curve**2))

    def overridden(
        self, level: float, reach: float, sigma: NDArray[np.float64], trust: NDArray[np.float64]
    ) -> ChannelNoise:
        """Move each band towards ``sigma``, by its ``trust``, at the levels around ``level``."""
        reach = max(reach, self.levels[1] - self.levels[0])
        nearness = np.exp(-0.5 * ((self.levels - level) / (2 * reach)) ** 4)
        pull = trust[:, None] * nearness
        return replace(self, sigma=(1 - pull) * self.sigma + pull * sigma[:, None])


Profile = tuple[ChannelNoise, ...]
"""The noise of each working channel."""


def noise_planes(profile: Profile, brightness: Planes) -> Planes:
    """The effective noise of every pixel, kept safely above zero for models that divide by it."""
    least = max(1e-3 * max(float(each.effective.max()) for each in profile), 1e-9)
    return follow_brightness(profile, [np.maximum(n.effective, least) for n in profile], brightness)


def follow_brightness(profile: Profile, curves: list[Floats], brightness: Planes) -> Planes:
    """Read a curve for each channel, given at its noise's levels, at every pixel."""
    from mapdiffuse._image.pixel_kernels import interpolate

    result = np.empty((len(profile), *brightness.shape[1:]), np.float32)
    for c, (noise, curve) in enumerate(zip(profile, curves, strict=True)):
        values, (low, high) = brightness[c % len(brightness)].ravel(), noise.levels[[0, -1]]
        interpolate(values, low, high, curve.astype(np.float32), result[c].reshape(-1))
    return result
