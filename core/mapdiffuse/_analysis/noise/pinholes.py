"""Gaps so many and so small that hardly a block fits between them."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from mapdiffuse._analysis.noise.blocks import Array, measure_blocks
from mapdiffuse._base.arrays import Mask, Planes
from mapdiffuse._image.filters import dilated
from mapdiffuse._image.gaps import with_stand_ins
from mapdiffuse._image.noise_profile import BANDS, ChannelNoise

_LEAST_SHARE = 0.05
_HELD_AT = 0.55  # the share of pinholes at which the squares alone decide
_LEAST_SQUARES = 200
_AREA = 7  # pixels across, from which on a gap is no pinhole


def pinholes_of(gaps: Mask) -> Mask | None:
    """Of one plane, if they are so many that the noise must be read through their stand-ins."""
    import cv2

    square = np.ones((_AREA, _AREA), np.uint8)
    areas = dilated(cv2.morphologyEx(gaps.astype(np.uint8), cv2.MORPH_OPEN, square).view(bool))
    pinholes = gaps & ~areas
    return pinholes if pinholes.sum() > _LEAST_SHARE * np.count_nonzero(~areas) else None


def as_measured(noise: ChannelNoise, plane: Planes, gaps: Mask, pinholes: Mask) -> ChannelNoise:
    """The noise of the measured pixels, from that which was read through the stand-ins.

    In a busy scene their errors pass for noise. So the more of them there are, the closer the
    reading is held to that of the flattest squares of four measured pixels.
    """
    noise = replace(noise, sigma=noise.sigma / _band_gains(pinholes)[:, None])
    holed = np.where(gaps, np.nan, plane)
    a, b, c, d = holed[:-1, :-1], holed[:-1, 1:], holed[1:, :-1], holed[1:, 1:]
    slopes, twists = np.abs(a + b - c - d) + np.abs(a - b + c - d), np.abs(a - b - c + d) / 2
    whole = np.isfinite(slopes) & (slopes + twists > 0)
    if np.count_nonzero(whole) < _LEAST_SQUARES:
        return noise
    flat = twists[whole][slopes[whole] <= np.percentile(slopes[whole], 40)]
    most = math.sqrt(np.pi / 2) * flat.mean() * max(_HELD_AT / pinholes.mean(), 1.1)
    share = min(most / (noise.typical(noise.effective) + 1e-30), 1)
    return replace(noise, sigma=share * noise.sigma)


def _band_gains(pinholes: Mask) -> Array:
    """The factor by which their stand-ins change white noise, in each band."""
    noise = np.random.default_rng(0).standard_normal((1, *pinholes.shape), np.float32)
    holed = with_stand_ins(np.where(pinholes, np.float32(np.nan), noise))
    before, after = (measure_blocks(each[None], each) for each in (noise, holed))
    if not (before and after):
        return np.ones(BANDS)
    return np.sqrt(after.energy.mean(axis=(0, 1, 2)) / before.energy.mean(axis=(0, 1, 2)))
