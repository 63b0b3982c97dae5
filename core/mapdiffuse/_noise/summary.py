"""The noise in the image's own units, for people to read."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mapdiffuse._analysis import Analysis
from mapdiffuse._arrays import Planes
from mapdiffuse._noise.blocks import measure_blocks
from mapdiffuse._noise.profile import BAND_AREAS
from mapdiffuse._recipe import Recipe

_OPPONENT_NAMES = ("luminance", "red-blue", "green-magenta")


@dataclass(frozen=True)
class ChannelSummary:
    """``by_brightness`` is given at ``brightness``; ``by_scale`` runs from fine to coarse."""

    channel: str
    sigma: float
    brightness: list[float]
    by_brightness: list[float]
    by_scale: list[float]


@dataclass(frozen=True)
class NoiseSummary:
    """``sigma`` is the standard deviation of a typical pixel in a typical channel."""

    sigma: float
    channels: tuple[ChannelSummary, ...]


def summarise(analysis: Analysis, recipe: Recipe) -> NoiseSummary:
    source, has_chroma = analysis.source, analysis.space(recipe).has_chroma
    channels = tuple(
        ChannelSummary(
            channel=_OPPONENT_NAMES[index] if has_chroma else f"channel {index + 1}",
            sigma=noise.typical(noise.per_pixel) * source.unit,
            brightness=source.to_own(noise.levels).tolist(),
            by_brightness=(noise.per_pixel * source.unit).tolist(),
            by_scale=[noise.typical(band) * source.unit for band in noise.sigma[::-1]],
        )
        for index, noise in enumerate(analysis.noise(recipe))
    )
    return NoiseSummary(analysis.pixel_noise(recipe) * source.unit, channels)


def share_left(before: Planes, after: Planes) -> float | None:
    """How much of the noise a solve has left, in the blocks that were flattest before it."""
    readings = [
        measure_blocks(each[:, None], before[:1], keep_blank=True) for each in (before, after)
    ]
    if readings[0] is None or readings[1] is None or len(readings[0]) != len(readings[1]):
        return None
    was, now = (each.energy.mean(axis=0).sum(axis=1) @ BAND_AREAS for each in readings if each)
    noisy = np.flatnonzero(was > 1e-6 * was.max())
    flat = noisy[np.argsort(was[noisy])][: max(len(noisy) // 4, 1)]
    return float(np.sqrt(now[flat].sum() / was[flat].sum())) if len(flat) else None
