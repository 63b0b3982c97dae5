"""Whether noise is light, moderate or heavy. That goes by how it looks, in any depth and range."""

from __future__ import annotations

from bisect import bisect

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.tones import opening_tones
from mapdiffuse._base.arrays import Floats
from mapdiffuse._image import srgb
from mapdiffuse._image.picture import Picture
from mapdiffuse._mappings.base import ToneCurve
from mapdiffuse._mappings.levels import Levels
from mapdiffuse._planning.plan import Plan

_GRADES = "light", "moderate", "heavy"
# Of the screen's range. They were set by looking at real files at 100%: a camera's JPEG at a high
# ISO lies near the first, and a head CT in a brain window near the second.
_BORDERS = 3.5 / 255, 15 / 255
_PIXELS = 2048


def grade_at_opening(plan: Plan, analysis: Analysis) -> str:
    """Under the tone curve, or else the stretch that the window would give the picture."""
    return grade(plan, analysis, plan.tone or Levels(*opening_tones(analysis, plan.recipe)))


def grade(plan: Plan, analysis: Analysis, curve: ToneCurve | None) -> str:
    """As the picture looks through ``curve``."""
    return _GRADES[bisect(_BORDERS, seen_noise(plan, analysis, curve))]


def seen_noise(plan: Plan, analysis: Analysis, curve: ToneCurve | None) -> float:
    """The standard deviation on screen, where the picture is neither black nor white."""
    space, values = analysis.space(plan.recipe), analysis.overview
    values = values[:, :: values.shape[1] // _PIXELS | 1].astype(np.float64)
    noise, curve = analysis.noise(plan.recipe), curve or Levels(0, 1)
    if len(noise) != len(values) or space.has_chroma:
        values = values.mean(axis=0, keepdims=True).repeat(len(noise), axis=0)
    sigma = np.empty_like(values)
    for channel, each in enumerate(noise):
        # Blotches show more than fine grain does whose pixels differ as much.
        coarse = np.maximum(each.per_pixel, each.effective)
        sizes = space.linear(channel, each.levels, np.cbrt(each.per_pixel**2 * coarse))
        sigma[channel] = np.interp(values[channel], space.brightness(each.levels, channel), sizes)

    def shown(levels: Floats) -> Floats:
        toned = curve.apply(levels).clip(0, 1)
        return srgb.encoded(toned) if _is_linear(plan.source.picture) else toned

    middle = shown(values)
    spread = ((shown(values + sigma) - shown(values - sigma)) / 2)[(middle > 0) & (middle < 1)]
    return float(np.sqrt(np.mean(spread**2))) if spread.size else 0.0


def _is_linear(picture: Picture) -> bool:
    """An array has no profile, and so need not load the file formats."""
    if picture.metadata.icc is None:
        return False
    from mapdiffuse._files.colour.light import is_linear

    return is_linear(picture)
