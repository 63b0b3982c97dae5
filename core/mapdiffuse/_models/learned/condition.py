"""What the learned stages are told of the noise besides its size. Their training shares this."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cache, cached_property, partial

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._image.noise_profile import BANDS, DIRECTIONS, FAINT, ChannelNoise, sectors
from mapdiffuse._models.learned.design import guide_unit

LENGTHS = {"luma": 13, "chroma": 14, "sensor": 8}
"""Of each network's :attr:`Condition.vector`."""
LEAST_POWER = 0.01
"""Added to the noise power that a filter sees, before its logarithm is taken."""

USUAL_EXCESS = np.array([0.8, 0.5, 0.25, 0.1])  # of a photograph under moderate noise
_FOURIER = 16


@dataclass(frozen=True, eq=False)
class Condition:
    """The default is white Gaussian noise on an ordinary photograph.

    Attributes
    ----------
    spectrum, tails, directions
        As in :class:`ChannelNoise`.
    excess
        In each band, the logarithm of image and noise together over the noise, less its usual
        value. It tells a soft scene from a sharp one.
    guide
        For the chroma alone: the logarithm of the guide's unit over the chroma's noise.
    """

    spectrum: Floats = field(default_factory=partial(np.zeros, BANDS))
    excess: Floats = field(default_factory=partial(np.zeros, BANDS))
    tails: Floats = field(default_factory=partial(np.zeros, 2))
    directions: Floats = field(default_factory=partial(np.ones, (BANDS, DIRECTIONS)))
    guide: tuple[float, ...] = ()

    @classmethod
    def of(cls, noise: ChannelNoise) -> Condition:
        bands = np.array([noise.typical(band) for band in noise.sigma])
        floor = FAINT * noise.typical(noise.effective) + 1e-30
        excess = np.log(np.maximum(noise.total / np.hypot(bands, floor), 1)) - USUAL_EXCESS
        return cls(noise.spectrum, excess * noise.total.any(), noise.tails, noise.directions)

    @classmethod
    def of_chroma(cls, first: Condition, second: Condition, sigma: Floats) -> Condition:
        """From the two colour channels, and the noise of all three."""
        return cls(
            (first.spectrum + second.spectrum) / 2,
            (first.excess + second.excess) / 2,
            (np.abs(first.tails) + np.abs(second.tails)) / 2,
            (first.directions + second.directions) / 2,
            (min(float(np.log(guide_unit(sigma) / sigma[1:].mean())), 3),),
        )

    @cached_property
    def vector(self) -> Floats:
        middle = self.directions[1:3].mean(axis=0)
        turns = 2 * np.pi * np.arange(DIRECTIONS) / DIRECTIONS
        leaning = middle.std(), (middle * np.cos(turns)).mean(), (middle * np.sin(turns)).mean()
        tails = np.log1p(2 * abs(self.tails[0])), min(self.tails[1], 3)
        excess = np.minimum(self.excess, 1.5)
        return np.concatenate([self.spectrum, self.guide, excess, tails, leaning])

    @cached_property
    def powers(self) -> Floats:
        """``(2, sectors)``: the noise power if all directions were alike, and as it is."""
        bands = np.exp(2 * self.spectrum)[:, None]
        return np.stack([bands * np.ones(DIRECTIONS), bands * self.directions]).reshape(2, -1)


def passed_by(filters: Planes, scale: int) -> Floats:
    """``(sectors, filters)``: the share of each filter's response that comes from each sector.

    With :attr:`Condition.powers` it gives the noise that each filter sees, whatever the spectrum.
    """
    waves = _fourier(filters.shape[2])
    power = np.square(np.abs(waves @ filters @ waves.T)).sum(axis=1).reshape(len(filters), -1)
    passed = np.einsum("sf,kf->sk", sectors(_FOURIER, scale).reshape(-1, _FOURIER**2), power)
    return np.asarray(passed / (passed.sum(axis=0) + 1e-30))


@cache
def _fourier(side: int) -> NDArray[np.complex128]:
    return np.exp(-2j * np.pi * np.outer(np.arange(_FOURIER), np.arange(side)) / _FOURIER)
