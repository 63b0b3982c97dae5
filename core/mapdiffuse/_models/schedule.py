"""The falling noise of which a model is told, while it serves as the prior of another data term."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._image.noise_profile import ChannelNoise, NoiseProfile
from mapdiffuse._models.denoiser import Denoiser
from mapdiffuse._recipe.recipe import Recipe

_PULL = 0.25  # on the last iterate, times the noise over the told noise, squared
_LEAST_NOISE = 0.012  # of the contrast; no blur is known more exactly
_LEAST_STRENGTH = 0.6
_AS_MEASURED = 1.1  # up to this factor, the scene is taken to be as soft as it was measured
_EXACT_STEPS, _EXACT_WEIGHT = 24, 0.08


class ScheduleStep(NamedTuple):
    """``pull`` is how strongly each channel holds to the last iterate while it fits the data."""

    denoiser: Denoiser
    pull: Planes


def falling(
    denoiser: Denoiser,
    noise: NoiseProfile,
    count: int,
    start: float,
    end: float = 1,
    pull: float = 1,
) -> list[ScheduleStep]:
    """From ``start`` times the picture's contrast down to ``end`` times its noise."""
    recipe, strengths = denoiser.recipe, np.array(denoiser.parameters.strength)
    if recipe.weight is not None:
        noise = noise.changed(
            lambda x: replace(x, sigma=np.full_like(x.sigma, recipe.weight), map=None)
        )
    contrast = np.array([_contrast(each) for each in noise])
    strengths = np.maximum(strengths, _LEAST_STRENGTH + (1 - _LEAST_STRENGTH) * strengths)
    curves = [x.sigma * by for x, by in zip(noise, strengths, strict=True)]
    curves = [np.hypot(x, _LEAST_NOISE * by) for x, by in zip(curves, contrast, strict=True)]
    noise = noise.changed(lambda x, curve: replace(x, sigma=curve), curves)
    first = np.maximum(start * contrast / np.array(noise.typical), 1.5 * end)
    first = first[:1].repeat(len(first)) if denoiser.space.has_chroma else first
    steps = []
    for factors in np.geomspace(first, end, count):
        each = replace(denoiser, recipe=Recipe(), noise=noise.changed(_told, factors))
        steps.append(ScheduleStep(each, (_PULL * max(pull, 0.02) / factors**2).astype(np.float32)))
    return steps


def converging(denoiser: Denoiser) -> list[ScheduleStep]:
    """For a stated weight, whose energy is to be minimised."""
    weight = denoiser.recipe.weight or 0
    pull = float(np.clip(weight / _EXACT_WEIGHT, 0.003, 1))
    each = replace(denoiser, recipe=replace(denoiser.recipe, weight=weight / pull))
    pulls = np.full(len(denoiser.typical_noise), pull, np.float32)
    return [ScheduleStep(each, pulls)] * _EXACT_STEPS


def _contrast(noise: ChannelNoise) -> float:
    """The deviation of the brightness. A few bright objects on a dark ground have more."""
    spread = noise.typical(noise.levels - noise.shares @ noise.levels)
    return max(spread, 0.15 * float(np.ptp(noise.levels)), 1e-7)


def _told(noise: ChannelNoise, factor: float) -> ChannelNoise:
    """What is added to the real noise is white."""
    sigma = np.sqrt(noise.sigma**2 + max(factor**2 - 1, 0) * noise.effective**2)
    real = min(factor**-2, 1)
    return replace(
        noise,
        sigma=sigma,
        directions=1 + real * (noise.directions - 1),
        total=noise.total * (factor < _AS_MEASURED),
        tails=real * noise.tails,
    )
