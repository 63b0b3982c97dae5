"""The hot and dead pixels of one plane, with what only the whole plane can tell of them."""

from __future__ import annotations

import numpy as np

from mapdiffuse._analysis.inspection.defects import are_crowded, find_defects
from mapdiffuse._analysis.inspection.fills import specks
from mapdiffuse._analysis.inspection.outliers import shows_photons
from mapdiffuse._analysis.patches import Patches
from mapdiffuse._base.arrays import Mask, Pixels, Planes
from mapdiffuse._image.source import Source
from mapdiffuse._recipe.findings import Findings
from mapdiffuse._recipe.recipe import Recipe

_BUDGET = 2**16


class Sensor:
    """Finds the defects in any part of a plane. Safe on any thread."""

    def __init__(self, source: Source, findings: Findings, recipe: Recipe, period: int) -> None:
        self._picture = picture = source.picture
        self._stuck = picture.fills[picture.stated_fills :]
        apart = recipe.per_channel or recipe.space == "channels"  # by choice, and not by nature
        is_rgb = picture.colour == "rgb" and source.channels == 3
        pixels = Patches.spread(source, source.bounds, _BUDGET, period).pixels
        step, planes = _step(source, pixels), source.scaled(pixels)
        self._kind = step, is_rgb and (apart or findings.channels == "colour"), period
        self._is_crowded = are_crowded(planes, *self._kind) and not shows_photons(
            planes[:, ::period, ::period], step
        )

    def defects(self, pixels: Pixels, values: Planes) -> Mask:
        """Of the ``values`` of these stored ``pixels``. Specks of a far value are among them."""
        found = find_defects(values, *self._kind, self._is_crowded)
        return found | specks(self._picture, pixels, self._stuck) if self._stuck else found


def _step(source: Source, pixels: Pixels) -> float:
    """Between two values, on the 0-1 scale. Counts of photons are often stored as floats."""
    values = np.asarray(pixels)[np.isfinite(np.asarray(pixels))]
    if source.quantum or np.any(values != np.rint(values)):
        return source.quantum
    return abs(source.picture.rescale[0]) / source.unit
