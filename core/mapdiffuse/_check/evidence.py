"""The few numbers that each finished tile hands in for the check."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._check.misfit import misfit_blocks
from mapdiffuse._finishing.finish import Finish
from mapdiffuse._image.filters import block_means, blurred
from mapdiffuse._image.gaps import missing
from mapdiffuse._image.source import Source
from mapdiffuse._planning.plan import Plan, Together
from mapdiffuse._solving.solver import Iterate

BLOCK = 16
_PART = 256
_SIDE = 96  # of what is read in a part; twice that in a small picture
_SMALL = 2**17
_READ_PIXELS = 2**19  # in the parts that are read


@dataclass(frozen=True, eq=False)
class Evidence:
    """Of one tile, or with ``pooled`` of many.

    Attributes
    ----------
    counts
        The values in all, those that are an undeclared fill, the outliers, and those selected.
        Then the pixels that were made up, and those in gaps too wide for that, and last those
        that were not sharpened because they are blown.
    detail
        ``(7, judged channels, blocks)``, NaN at gaps. The mean of the result. The mean square of
        the detail before and after, of the steps between pixels after, and of what was removed.
        The mean product of that with the detail that stayed, and the mean cube of this.
    sums
        ``(4, channels, blocks)``: the mean, the least value, and what the solve and rounding add.
    points
        How many faint bright points and faint dark ones there are, and the light of the bright
        ones before and after.
    misfit
        Under a blur, :func:`misfit_blocks` of the whole tile.
    """

    counts: Floats
    detail: Floats
    sums: Floats
    points: Floats
    misfit: Floats


def pooled(parts: list[Evidence]) -> Evidence:
    return Evidence(
        np.sum([each.counts for each in parts], axis=0),
        np.concatenate([each.detail for each in parts], axis=2),
        np.concatenate([each.sums for each in parts], axis=2),
        np.sum([each.points for each in parts], axis=0),
        np.concatenate([each.misfit for each in parts], axis=2),
    )


def judges_detail(plan: Plan) -> bool:
    """Whether the solve is meant to remove the noise, all of it and no more."""
    is_partial = bool(plan.coverage) or plan.steps.stop_early
    return not (is_partial or plan.deconvolution) and plan.recipe.weight is None


def evidence_of(
    finish: Finish, iterate: Iterate, cleaning: Planes, insist: bool, offers: bool
) -> Evidence:
    """Of most parts of a large picture only the counts, unless the caller will ``insist``."""
    plan, judged = finish.plan, finish.plan.judged
    unread = np.empty((7, judged, 0)), np.empty((4, plan.source.channels, 0)), np.zeros(4)
    parts = _parts(iterate.box, plan.source.bounds, insist)
    read = (_read(finish, iterate, cleaning, each, offers) for each in parts)
    counts = _counts(plan.source, iterate)
    return pooled([Evidence(counts, *unread, misfit_blocks(iterate, judged)), *read])


def rounded_by(finish: Finish, evidence: Evidence, box: Box, change: Planes) -> Evidence:
    """The ``evidence`` of a tile with this stored ``change``, for a result of another type."""
    source, sums = finish.plan.source, evidence.sums.copy()
    results = (
        source.changed(source.pixels[each.slices], change[:, *each.within(box).slices])
        for each in _parts(box, source.bounds, insist=False)
    )
    if rounding := [_rounding(finish, each) for each in results]:
        sums[3] = np.where(np.isnan(sums[3]), np.nan, np.nan_to_num(np.hstack(rounding)))
    return replace(evidence, sums=sums)


def _parts(box: Box, bounds: Box, insist: bool) -> list[Box]:
    side = _SIDE * (2 if bounds.area <= _SMALL else 1)
    return [
        Box(x.x + x.width // 2, x.y + x.height // 2, 0, 0).grown(side // 2).overlap(x)
        for x in tiles(box, _PART, _PART)
        if insist or _is_read(x, bounds)
    ]


def _read(finish: Finish, iterate: Iterate, cleaning: Planes, box: Box, offers: bool) -> Evidence:
    plan, judged, tile = finish.plan, finish.plan.judged, iterate.tile
    part = (slice(None), *box.within(iterate.padded).slices)
    values, change, data = tile.values[part], cleaning[part], tile.data
    period = plan.space.period
    before, after = (x[part][:judged, ::period, ::period] for x in (tile.working, iterate.whole))
    has_blocks, sums = min(before.shape[1:]) >= BLOCK, _sums(finish, values, change)
    is_judged = has_blocks and judges_detail(plan)
    detail = _detail(before, after) if is_judged else np.empty((7, judged, 0))
    if plan.neighbours and plan.neighbours.method is Together.BLUR_IN_DEPTH:
        sums[2] = 0  # Light goes from plane to plane.
    if data is not None:
        # A few outliers leave a block fit to be read.
        unfit = np.asarray((~data[part]).any(axis=0), np.float32)
        if is_judged:
            detail[..., _means(unfit[None, ::period, ::period])[0] > 0.1] = np.nan
        sums[..., _means(unfit[None])[0] > 0.1] = np.nan
    is_photograph = plan.source.pixels.dtype == np.uint8 or plan.space.has_chroma
    has_points = offers and has_blocks and not is_photograph
    points = _points(before[:1], after[:1]) if has_points else np.zeros(4)
    return Evidence(np.zeros(7), detail, sums, points, np.empty((3, judged, 0)))


def _is_read(box: Box, bounds: Box) -> bool:
    """True for an even spread of parts, the first among them."""
    share = max(_READ_PIXELS / bounds.area, 0.1)
    return (box.x // _PART * 0.7548777 + box.y // _PART * 0.5698403) % 1 < share


def _counts(source: Source, iterate: Iterate) -> Floats:
    tile = iterate.tile
    fills, outliers = (
        0 if each is None else np.count_nonzero(each[iterate.inner])
        for each in (tile.gaps, tile.outliers)
    )
    if fills:
        declared = missing(replace(source.picture, fills=()), source.pixels[iterate.box.slices])
        if declared is not None and tile.gaps is not None:
            fills -= np.count_nonzero(declared & tile.gaps[iterate.inner].transpose(1, 2, 0))
    values, selected = iterate.box.area * source.channels, iterate.shares.selected
    share = 1 if selected is None else np.mean(selected[iterate.inner], dtype=np.float64)
    holes = (
        0 if each is None else np.count_nonzero(each[iterate.inner].any(axis=0))
        for each in (tile.inpainted, tile.too_wide)
    )
    blown = 0 if iterate.blown is None else iterate.blown[iterate.inner].sum() * source.channels
    return np.array([values, fills, outliers, share * values, *holes, blown], float)


def _means(planes: Floats) -> Floats:
    return block_means(planes, BLOCK).reshape(len(planes), -1)


def _detail(before: Planes, after: Planes) -> Floats:
    import cv2

    # Scaled, so that the squares of faint data stay clear of underflow.
    scale = np.float32(1 / max(float(np.ptp(before)), float(np.ptp(after)), 1e-20))
    was, now = (
        scale * np.stack([plane - cv2.blur(plane, (BLOCK - 1, BLOCK - 1)) for plane in each])
        for each in (before, after)
    )
    removed = was - now
    steps = (now - np.roll(now, 1, axis=1)) ** 2 + (now - np.roll(now, 1, axis=2)) ** 2
    parts = (
        after,
        was * was,
        now * now,
        steps / 2,
        removed * removed,
        removed * now,
        now * now * now,
    )
    powers = np.array([0, 2, 2, 2, 2, 2, 3])[:, None, None]
    return np.array([_means(each) for each in parts], np.float64) / float(scale) ** powers


def _sums(finish: Finish, values: Planes, change: Planes) -> Floats:
    means = [_means(values), _means(change), _rounding(finish, values + change)]
    least = np.broadcast_to(values.min(axis=(1, 2))[:, None], means[0].shape)
    return np.array([means[0], least, *means[1:]], np.float64)


def _rounding(finish: Finish, result: Planes) -> Floats:
    return _means((finish.renderer.rounded(result) - result).astype(np.float32))


def _points(before: Planes, after: Planes) -> Floats:
    was, now = (blurred(each, 1.0) - blurred(each, 3.0) for each in (before, after))
    noise = 1.48 * float(np.median(np.abs(was[:, ::3, ::3]))) + 1e-30
    bright, dark = ((sign * was > 4 * noise) & (sign * was < 9 * noise) for sign in (1, -1))
    return np.array([bright.sum(), dark.sum(), was[bright].sum(), now[bright].sum()], float)
