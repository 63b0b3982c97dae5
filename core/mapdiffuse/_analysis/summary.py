"""The noise in the image's own units, for people to read."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._base.arrays import Planes
from mapdiffuse._image.filters import block_means
from mapdiffuse._recipe.recipe import Recipe

_BLOCK = 8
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
    source, space = analysis.source, analysis.space(recipe)
    channels = []
    for index, noise in enumerate(analysis.noise(recipe)):
        per_pixel = space.linear(index, noise.levels, noise.per_pixel)
        bands = space.linear(index, noise.levels, noise.sigma[::-1])
        summary = ChannelSummary(
            channel=_OPPONENT_NAMES[index] if space.has_chroma else f"channel {index + 1}",
            sigma=noise.typical(per_pixel) * source.unit,
            brightness=source.to_own(space.brightness(noise.levels, index)).tolist(),
            by_brightness=(per_pixel * source.unit).tolist(),
            by_scale=[noise.typical(band) * source.unit for band in bands],
        )
        channels.append(summary)
    return NoiseSummary(analysis.pixel_noise(recipe) * source.unit, tuple(channels))


def share_left(before: Planes, after: Planes) -> float | None:
    """How much of the noise a solve has left, in the blocks that were flattest before it."""
    if min(before.shape[1:]) < _BLOCK:
        return None
    was, now = _roughness(before), _roughness(after)
    noisy = np.flatnonzero(np.isfinite(was + now) & (was > 1e-12))
    flat = noisy[np.argsort(was[noisy])][: max(len(noisy) // 4, 1)]
    return float(np.sqrt(now[flat].sum() / was[flat].sum())) if len(flat) else None


def _roughness(planes: Planes) -> Planes:
    """Each block's mean square, once shading is taken out."""
    import cv2

    with np.errstate(invalid="ignore"):
        squares = sum(np.square(each - cv2.GaussianBlur(each, (9, 9), 3)) for each in planes)
    return block_means(np.asarray(squares), _BLOCK).ravel()
