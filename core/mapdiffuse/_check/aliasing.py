"""Whether a mosaic's texture has passed for noise.

Behind one filter, the scene is sampled so sparsely that fine texture looks white. All pixels
together still show that it is not.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mapdiffuse._analysis.patches import Patches, spaced_runs
from mapdiffuse._check.verdict import Notice
from mapdiffuse._models.sensor.model import OnSensor
from mapdiffuse._planning.plan import Plan

_SIDE, _PLACES = 24, 9  # a whole number of any mosaic's periods, and patches along each side
_LEAST_PATCHES = 9
_TOO_LITTLE = 0.74  # white noise of the measured size reads about 0.93


def about_aliasing(plan: Plan) -> Iterator[Notice]:
    recipe, bounds = plan.recipe, plan.source.bounds
    is_measured = recipe.noise is None and recipe.weight is None
    if isinstance(plan.denoiser.model, OnSensor):  # whose noise is read from all filters together
        return
    if plan.space.period == 1 or not is_measured or min(bounds.height, bounds.width) < _SIDE:
        return
    share, strength = _most_noise(plan), recipe.strength * recipe.luminance
    if share < _TOO_LITTLE * min(strength, 1) and strength > (
        less := max(round(share**2, 2), 0.05)
    ):
        text = "Behind each filter of the mosaic, texture was taken for noise and removed"
        yield Notice("structure", text, ("strength", less))


def _most_noise(plan: Plan) -> float:
    """The weakest part of the spectrum, over the noise that was measured."""
    from scipy.fft import fft2
    from scipy.ndimage import uniform_filter

    source, period, noise = plan.source, plan.space.period, plan.noise[0]
    runs = (
        spaced_runs(0, n, _SIDE, min(n // _SIDE, _PLACES), period) for n in source.pixels.shape[:2]
    )
    grid, count = Patches.of_runs(source, *runs), _SIDE // period
    patches = grid.apart(source.scaled(grid.pixels)).reshape(-1, count, period, count, period)
    patches = patches[np.ptp(patches, axis=(1, 3)).min(axis=(1, 2)) > 0]
    if len(patches) < _LEAST_PATCHES or not noise.per_pixel.all():
        return 1
    means = patches.mean(axis=(1, 3), keepdims=True)
    scaled = (patches - means) / np.interp(means, noise.levels, noise.per_pixel)
    window = np.outer(*[np.hanning(_SIDE + 2)[1:-1]] * 2)
    power = np.abs(fft2(scaled.reshape(-1, _SIDE, _SIDE) * window)) ** 2 / np.square(window).sum()
    smooth = uniform_filter(power, (1, 5, 5), mode="wrap")
    return float(np.exp(np.log(smooth.clip(1e-9)).mean(axis=0).min() / 2))
