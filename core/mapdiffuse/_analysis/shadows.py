"""What a curve that lifts the shadows must know of their noise.

The learned models then clean the square root of the values, which stands in for every such curve.
It depends on neither gamma, black nor white, so dragging those only redraws the picture.
"""

from __future__ import annotations

import math

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._image.noise_profile import NoiseProfile
from mapdiffuse._image.spaces import Space
from mapdiffuse._models import MODELS
from mapdiffuse._recipe.parts import undoes_blur
from mapdiffuse._recipe.recipe import Recipe

_LIFTING_GAMMA = 1.3
_LEAST_RISE = 1.25  # of the noise, from black to the bright parts
_STEEPER = 16.0  # The estimate overstates the noise at black, and the curve weighs errors there.
_CLIPPED = 0.005  # of the values
_CLIPPED_OFFSET = 4.0  # times the noise at black
_FLOOR_PER_NOISE = 0.3  # about what cleaning leaves of it


def are_lifted(recipe: Recipe) -> bool:
    """Whether they are, for a model that takes no m′ and may be given another space.

    The other settings here speak of the values as they are, or have a curve of their own.
    """
    stated = recipe.weight is not None or recipe.noise is not None
    selects = recipe.threshold is not None or recipe.segments or recipe.per_channel
    if stated or selects or recipe.keep_sums or undoes_blur(recipe) or recipe.space == "lab":
        return False
    return recipe.gamma >= _LIFTING_GAMMA and not MODELS[recipe.model].follows_tone


def square_root(values: Planes, space: Space, profile: NoiseProfile) -> tuple[float, ...]:
    """The darkest value and the offset of a `SquareRoot`, or nothing if it would not help.

    As in Anscombe's transform, the offset is the light at which the variance has doubled. Noise
    that is the same at every brightness is best cleaned as it is, unless it was cut off at zero,
    and so fades out there.
    """
    first = profile[0]
    bright = max(int(np.searchsorted(np.cumsum(first.shares), 0.9)), 2)
    dark, light = _pixel_noise(space, profile)[[0, bright]].tolist()
    rises = light > _LEAST_RISE * dark
    if not values.size or dark < 1e-12 or not (rises or np.mean(values == 0) > _CLIPPED):
        return ()
    offset = _CLIPPED_OFFSET * dark
    if rises:
        doubling = float(first.levels[bright] - first.levels[0]) / ((light / dark) ** 2 - 1)
        offset = max(doubling / _STEEPER, dark / 2)
    return float(np.percentile(values, 0.3, axis=1).min()), min(offset, 1.0)


def noise_floor(values: Planes, quantum: float, space: Space, profile: NoiseProfile) -> float:
    """How far from zero a black may lie after cleaning, through noise and rounding."""
    levels = 255 * values
    if levels.size and np.ptp(levels) > 1 and np.abs(levels - np.rint(levels)).max() < 1e-3:
        quantum = 1 / 255  # 8 bits in a deeper type
    return min(math.hypot(quantum, _FLOOR_PER_NOISE * _pixel_noise(space, profile)[0]), 1e6)


def _pixel_noise(space: Space, profile: NoiseProfile) -> Floats:
    """That of a typical channel, from the darkest level to the brightest."""
    sizes = [space.linear(c, each.levels, each.per_pixel) for c, each in enumerate(profile)]
    return np.sqrt(np.mean(np.square(sizes), axis=0))
