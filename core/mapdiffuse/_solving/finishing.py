"""From a model's iterate to the change that the stored values take."""

from __future__ import annotations

import numpy as np

from mapdiffuse._analysis.clipping import lift
from mapdiffuse._analysis.preparation import Prepared
from mapdiffuse._base.arrays import Mask, Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.filters import blurred
from mapdiffuse._image.spaces import Space
from mapdiffuse._recipe.recipe import Recipe

_SUM_BLUR = 1.2
_SUM_REACH = 6


def reach(space: Space, recipe: Recipe) -> int:
    """How far around a pixel the finishing reads the iterate."""
    return space.reach + _SUM_REACH * space.period * recipe.keep_sums


def solved_change(
    tile: Prepared, solved: Planes, space: Space, recipe: Recipe, is_selective: bool
) -> Planes:
    """What the solve adds to ``tile.values``. It is zero at all that is not data."""
    noisy, data = tile.working, tile.data
    solved = with_grain(solved, noisy, space, recipe.grain)
    if space.reach:
        counted = data if data is None or len(data) == len(noisy) else np.asarray(data.all(axis=0))
        solved = space.unbiased(solved, noisy, counted)
    change = space.change(solved, noisy)
    if data is not None:
        change *= data
    if not recipe.keep_sums:
        return change
    # Unless a selection or a logarithm spares some pixels, a change of exactly 0 is chance.
    if is_selective or space.reach:
        cleaned = change != 0
    else:
        cleaned = np.broadcast_to(True if data is None else data, change.shape)
    return _with_sums_kept(change, cleaned, space.period)


def with_grain(solved: Planes, noisy: Planes, space: Space, share: float) -> Planes:
    """With this ``share`` of the brightness noise put back."""
    if share:
        solved, bright = solved.copy(), slice(1 if space.has_chroma else None)
        solved[bright] += np.float32(share) * (noisy[bright] - solved[bright])
    return solved


def unclipped(
    change: Planes, tile: Prepared, noise: tuple[float, ...], cleaned: Planes | float
) -> Planes:
    """``change``, less what clipped ``noise`` added to the shadows, as far as they are cleaned."""
    lowered = cleaned * lift(tile.values + change, noise)
    return change - (lowered if (data := tile.data) is None else lowered * data)


def with_repairs(
    change: Planes, tile: Prepared, solved: Planes, space: Space, recipe: Recipe
) -> Planes:
    """``change`` with the defects removed. A replaced pixel takes the value that was solved."""
    if tile.repair is None:
        return change
    change = change + tile.repair
    if tile.replaced is not None:
        solved = with_grain(solved, tile.working, space, recipe.grain)
        change += tile.replaced * space.change(solved, tile.working)
    return change if tile.gaps is None else change * ~tile.gaps


def _with_sums_kept(change: Planes, cleaned: Mask, period: int) -> Planes:
    """Hand what each pixel has lost to its nearest neighbours, among those that were cleaned."""
    moved = cleaned.astype(np.float32)
    share = blurred(moved, _SUM_BLUR, period) + np.float32(1e-12)
    spread = blurred(blurred(change, _SUM_BLUR, period) / share, _SUM_BLUR, period)
    return change - moved * spread


def dither(box: Box) -> Planes:
    """Offsets within half a step, so evenly mixed that rounding keeps the sum of a small area."""
    rows, columns = (np.arange(each.start, each.stop) for each in box.slices)
    # Roberts' R2 sequence.
    offsets = np.add.outer(rows * 0.5698402909980532, columns * 0.7548776662466927) % 1
    return (offsets - 0.5).astype(np.float32)
