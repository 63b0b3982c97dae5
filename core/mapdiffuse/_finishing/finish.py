"""The one stage after the solve: develop an iterate, tone it and round it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mapdiffuse._analysis.clipping import lift
from mapdiffuse._base.arrays import Mask, Pixels, Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._finishing.form import ResultForm
from mapdiffuse._image.filters import blurred
from mapdiffuse._image.light import lost_to_the_curve
from mapdiffuse._planning.plan import SUM_BLUR, Plan
from mapdiffuse._solving.solver import Iterate


class Developed(NamedTuple):
    """Both are on the 0-1 scale, and before any tone curve."""

    cleaning: Planes
    """What the solve adds to the prepared values of the padded tile. It is zero off the data."""
    change: Planes
    """What the stored values of the tile take."""


class Finish:
    """The preview keeps what is developed, and tones and rounds it anew for every frame."""

    def __init__(self, plan: Plan, form: ResultForm | None = None) -> None:
        self.plan = plan
        self.renderer = form.renderer(plan.source) if form else plan.source
        self._dithers = form is not None and form.dither

    def develop(self, iterate: Iterate) -> Developed:
        """From the working space to the picture's own channels, with the defects removed."""
        plan, tile, solved = self.plan, iterate.tile, iterate.whole
        # Grain and sums are about the measured picture, so a deconvolution has seen to them.
        if not plan.deconvolution:
            solved = plan.denoiser.with_grain(solved, tile.working, iterate.padded)
        change = cleaning = self._cleaning(iterate, solved)
        if plan.keeps_light:
            lost = lost_to_the_curve(tile.values + change, tile.values)
            change = np.where(change == 0, change, change + lost)
        if plan.clipped_noise:
            change = self._unclipped(iterate, change)
        if tile.repair is not None:
            change = change + tile.repair
            if tile.replaced is not None:  # A replaced pixel takes the value that was solved.
                change += tile.replaced * plan.space.change(solved, tile.working)
            change = change if tile.gaps is None else change * ~tile.gaps
        return Developed(cleaning, change[iterate.inner])

    def render(self, box: Box, change: Planes, toned: bool = True) -> Pixels:
        """``box`` with its ``change`` and the tone curve, rounded to the type of the result."""
        plan = self.plan
        return self.renderer.render(
            plan.source.pixels[box.slices],
            change,
            plan.tone.toned if plan.tone and toned else None,
            positive=plan.preparation.findings.positive,
            dither=self.dither(box, change),
        )

    def dither(self, box: Box, change: Planes) -> Planes | None:
        """Offsets within half a step, so evenly mixed that rounding keeps a small area's sum."""
        if not (self._dithers or self.plan.recipe.keep_sums):
            return None
        rows, columns = (np.arange(each.start, each.stop) for each in box.slices)
        # Roberts' R2 sequence.
        offsets = np.add.outer(rows * 0.5698402909980532, columns * 0.7548776662466927) % 1
        return (offsets - 0.5).astype(np.float32) * (self._dithers | (change != 0))

    def _cleaning(self, iterate: Iterate, solved: Planes) -> Planes:
        space, noisy, data = self.plan.space, iterate.tile.working, iterate.tile.data
        if space.reach:
            is_alike = data is None or len(data) == len(noisy)
            solved = space.unbiased(solved, noisy, data if is_alike else np.all(data, axis=0))
        change = space.change(solved, noisy)
        if data is not None:
            change *= data
        if self.plan.deconvolution or not self.plan.recipe.keep_sums:
            return change
        # Unless a selection or a logarithm spares some pixels, a change of exactly 0 is chance.
        if self.plan.coverage or space.reach:
            cleaned = change != 0
        else:
            cleaned = np.broadcast_to(True if data is None else data, change.shape)
        return _with_sums_kept(change, cleaned, space.period)

    def _unclipped(self, iterate: Iterate, change: Planes) -> Planes:
        """Less what clipped noise has added to the shadows, as far as they are cleaned."""
        recipe, tile, part = self.plan.recipe, iterate.tile, iterate.shares.cleaned
        share = min(recipe.strength * recipe.luminance, 1) * (1 - recipe.grain)
        cleaned = share if part is None else share * part
        lowered = cleaned * lift(tile.values + change, self.plan.clipped_noise)
        return change - (lowered if (data := tile.data) is None else lowered * data)


def _with_sums_kept(change: Planes, cleaned: Mask, period: int) -> Planes:
    """Hand what each pixel has lost to its nearest neighbours, among those that were cleaned."""
    moved = cleaned.astype(np.float32)
    share = blurred(moved, SUM_BLUR, period) + np.float32(1e-12)
    spread = blurred(blurred(change, SUM_BLUR, period) / share, SUM_BLUR, period)
    return change - moved * spread
