"""Whether a sharpened picture, blurred again, gives the data. Where it does not, it has stripes."""

from __future__ import annotations

import numpy as np

from mapdiffuse._base.arrays import Floats
from mapdiffuse._check.verdict import Notice
from mapdiffuse._image.filters import block_means
from mapdiffuse._image.noise_profile import ChannelNoise
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._solving.solver import Iterate

_BLOCK = 16
_NOISE, _BUSY = 1.5, 2.0  # times the noise: what a misfit may be, and from where there is detail
_UNEXPLAINED = 0.03  # of the detail's power
_LEAST_BLOCKS, _LEAST_SHARE = 4, 0.02  # the share is of the blocks with detail


def misfit_blocks(iterate: Iterate, judged: int) -> Floats:
    """``(3, judged, blocks)``: the mean, the power of the detail nearby, and that of the misfit."""
    if iterate.misfit is None or min(iterate.box.width, iterate.box.height) < _BLOCK:
        return np.empty((3, judged, 0))
    # Only now, since every solve comes this way, and SciPy's filters are slow to load.
    import cv2
    from scipy.ndimage import maximum_filter

    data = iterate.tile.working[:judged].astype(np.float64)
    detail = np.stack([each - cv2.blur(each, (_BLOCK - 1, _BLOCK - 1)) for each in data])
    parts = data, detail**2, np.square(iterate.misfit, dtype=np.float64)
    level, power, misfit = (block_means(each[iterate.inner], _BLOCK) for each in parts)
    return np.array([level, maximum_filter(power, (1, 3, 3)), misfit]).reshape(3, judged, -1)


def unexplained(blocks: Floats, noise: ChannelNoise, least: float) -> float:
    """The share of their detail that the unfit blocks lack, or 0 if they are too few to matter.

    They are counted among those with detail, so that one wire in an empty sky is enough.
    """
    level, detail, misfit = blocks
    sigma = np.interp(level, noise.levels, noise.per_pixel)
    sigma = np.maximum(sigma * noise.highest_factor, least)
    busy, excess = detail > (_BUSY * sigma) ** 2, misfit - (_NOISE * sigma) ** 2
    unfit = busy & (excess > _UNEXPLAINED * detail)
    if unfit.sum() < max(_LEAST_BLOCKS, _LEAST_SHARE * busy.sum()):
        return 0.0
    return min(float(excess[unfit].sum() / detail[unfit].sum()), 1)


def too_sharp(recipe: Recipe, share: float) -> Notice:
    """The more that is unexplained, the smaller is the blur to try."""
    harm = "so stripes along edges and other detail may be false"
    if recipe.psf:
        remedy = "measure it again, or state a small blur instead"
        return Notice("blur", f"The picture does not fit this PSF, {harm}; {remedy}")
    key = "deblur" if recipe.deblur else "deblur_z"
    blur = "this blur sideways or in depth" if recipe.deblur and recipe.deblur_z else "this blur"
    smaller = round(getattr(recipe, key) * max(0.6 * (1 - share) ** 2, 0.2), 1)
    return Notice(
        "blur", f"The picture is sharper than {blur} would leave it, {harm}", (key, smaller)
    )
