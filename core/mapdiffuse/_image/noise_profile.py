"""The description of noise: by channel, brightness, scale, direction and place."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.noise_map import NoiseMap

BAND_EDGES = (0.125, 0.25, 0.5, 0.75)
"""Where each band of spatial frequency starts, as a share of the Nyquist frequency."""

BANDS = len(BAND_EDGES)
KNOTS = 17
DIRECTIONS = 8
"""Sectors of the frequency plane. The first holds waves along the rows, the fifth along columns."""
FAINT = 0.1
"""A band with less than this share of the effective noise counts as empty."""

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
    directions
        ``(BANDS, DIRECTIONS)``: how each band's power is shared out, with a mean of 1.
    total
        ``(BANDS,)``: image and noise together, in the same measure as ``sigma``. Zero if unknown.
    tails
        The skewness of the pixels, and the logarithm of their kurtosis over a Gaussian's.
    map
        A factor on ``sigma`` by place, unless the noise is even.
    """

    levels: NDArray[np.float64]
    sigma: NDArray[np.float64]
    shares: NDArray[np.float64]
    detail: float
    directions: NDArray[np.float64] = field(default_factory=lambda: np.ones((BANDS, DIRECTIONS)))
    total: NDArray[np.float64] = field(default_factory=lambda: np.zeros(BANDS))
    tails: NDArray[np.float64] = field(default_factory=lambda: np.zeros(2))
    map: NoiseMap | None = None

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

    @property
    def highest_factor(self) -> float:
        """That of the map, at the noisiest place."""
        return 1 if self.map is None else self.map.cells.max()

    @cached_property
    def key(self) -> bytes:
        """Equal for equal noise, whatever the image's detail."""
        ends = self.levels[[0, -1]]
        parts = ends, self.shares, self.sigma, self.directions, self.total, self.tails
        map_parts = (np.array(self.map.size), self.map.cells) if self.map else ()
        return b"".join(each.tobytes() for each in (*parts, *map_parts))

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


@dataclass(frozen=True)
class NoiseProfile:
    """The noise of a plane in its working space. It is empty where none was measured."""

    channels: tuple[ChannelNoise, ...] = ()

    def __iter__(self) -> Iterator[ChannelNoise]:
        return iter(self.channels)

    def __len__(self) -> int:
        return len(self.channels)

    def __getitem__(self, channel: int) -> ChannelNoise:
        return self.channels[channel]

    def changed(self, change: Callable[..., ChannelNoise], *more: Iterable[Any]) -> NoiseProfile:
        """With each channel passed through ``change``, beside its item of any ``more``."""
        return NoiseProfile(tuple(map(change, self.channels, *more)))

    @cached_property
    def typical(self) -> tuple[float, ...]:
        """Each channel's effective noise, over the whole image."""
        return tuple(each.typical(each.effective) for each in self)

    @cached_property
    def is_level(self) -> bool:
        """Whether it is the same at every brightness."""
        return all(np.allclose(x.effective, x.effective[0], rtol=1e-9, atol=0) for x in self)

    @property
    def maps(self) -> list[NoiseMap]:
        return [each.map for each in self if each.map is not None]

    def effective_at(self, brightness: Planes, factors: Planes | None = None) -> Planes:
        """That of every pixel, kept safely above zero for models that divide by it."""
        peaks = [float(each.effective.max()) for each in self]
        if len(brightness) == 1:  # channels that share their brightness are of one scale
            peaks = [max(peaks)] * len(peaks)
        floors = (max(1e-3 * peak, 1e-9) for peak in peaks)
        curves = [np.maximum(x.effective, least) for x, least in zip(self, floors, strict=True)]
        return self.read(curves, brightness, factors)

    def map_factors(self, box: Box) -> Planes | None:
        """Each channel's factor on its noise over ``box``, or None if all are even."""
        if not (maps := {each: each.over(box) for each in set(self.maps)}):
            return None
        even = np.ones((box.height, box.width), np.float32)
        return np.stack([even if each.map is None else maps[each.map] for each in self])

    def read(self, curves: list[Floats], brightness: Planes, factors: Planes | None) -> Planes:
        """At every pixel, a curve for each channel that is given at its levels, times factors."""
        from mapdiffuse._image.pixel_kernels import interpolate

        result = np.empty((len(self), *brightness.shape[1:]), np.float32)
        for c, (noise, curve) in enumerate(zip(self, curves, strict=True)):
            values, (low, high) = brightness[c % len(brightness)].ravel(), noise.levels[[0, -1]]
            interpolate(values, low, high, curve.astype(np.float32), result[c].reshape(-1))
        if factors is not None:
            result *= factors
        return result


@cache
def sectors(size: int, halvings: int = 0) -> NDArray[np.float64]:
    """``(BANDS, DIRECTIONS, size²)``: the share of each Fourier coefficient in each sector.

    With ``halvings``, the coefficients are those of an image that has been shrunk.
    """
    down, across = np.meshgrid(*[2 * np.fft.fftfreq(size) / 2**halvings] * 2, indexing="ij")
    band = np.digitize(np.hypot(down, across).ravel(), BAND_EDGES[1:])
    turn = np.arctan2(down, across).ravel() * DIRECTIONS / np.pi - np.arange(DIRECTIONS)[:, None]
    distance = np.abs((turn + DIRECTIONS / 2) % DIRECTIONS - DIRECTIONS / 2)
    # The coarsest band has few coefficients, so each is shared more widely.
    shares = np.maximum(1 - distance / np.where(band == 0, 2, 1), 0)
    return np.asarray((band == np.arange(BANDS)[:, None, None]) * shares / shares.sum(axis=0))
