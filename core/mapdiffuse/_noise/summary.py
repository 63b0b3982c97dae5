"""The noise in the image's own units, for people to read."""

from __future__ import annotations

from dataclasses import dataclass

from mapdiffuse._analysis import Analysis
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
