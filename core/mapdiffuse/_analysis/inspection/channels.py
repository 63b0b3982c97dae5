"""How the channels of an RGB image relate, and whether a last channel is really opacity."""

from __future__ import annotations

import numpy as np

from mapdiffuse._analysis.patches import spaced_runs
from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._image.filters import block_means
from mapdiffuse._image.picture import Picture

Tint = tuple[tuple[float, ...], ...]

_ON_LINE = 0.95  # the rest may be labels and scale bars in another colour
_BLOCK = 8
_READ = 6000
_VISIBLE_GRAIN = 0.02  # of full opacity


def alpha_looks_like_data(picture: Picture) -> bool:
    """A real alpha channel is mostly opaque, clear or smooth. A measurement is noisy all over."""
    if picture.alpha == "none" or min(picture.height, picture.width) < _BLOCK:
        return False
    middle = tuple(size // 2 for size in picture.stack_shape)
    alpha = np.asarray(picture.pixels[middle][:: picture.height // 64 + 1, :, -1])
    with np.errstate(all="ignore"):
        values = np.nan_to_num(alpha.astype(np.float64))
        steps = np.diff(values)
        # A smooth ramp flickers by a level or two once it has been compressed.
        steps = np.sign(steps) * (np.abs(steps) > 0.003 * np.ptp(np.percentile(values, (2, 98))))
    turns = np.mean(steps[:, 1:] * steps[:, :-1] < 0)
    opaque = np.mean(alpha == alpha.max())
    return bool((turns > 0.25 and opaque < 0.2) or (turns > 0.03 and opaque < 0.01))


def alpha_is_grainy(picture: Picture) -> bool:
    """Whether partly clear areas have sampling noise, as under a render's motion blur.

    Noise steps up and down at random, both ways. A soft mask has slopes, and hair has lines.
    """
    if picture.alpha == "none" or min(picture.height, picture.width) < 2 * _BLOCK:
        return False
    rows, columns = (
        spaced_runs(0, n, _BLOCK, min(n // _BLOCK, 32)) for n in picture.pixels.shape[-3:-1]
    )
    alpha = picture.pixels[tuple(size // 2 for size in picture.stack_shape)][..., -1]
    blocks = np.asarray(alpha[rows[:, None, :, None], columns[None, :, None, :]], np.float64)
    blocks = np.nan_to_num(blocks.reshape(-1, _BLOCK, _BLOCK)).clip(0, 1e30)
    blocks /= blocks.max() or 1
    blocks = blocks[((blocks > 0) & (blocks < 1)).mean(axis=(1, 2)) > 0.5]
    is_grainy = np.ones(len(blocks), bool)
    for lines in (blocks, blocks.swapaxes(1, 2)):
        steps = np.diff(lines)
        power = np.square(steps).mean(axis=(1, 2))
        # One step of white noise takes back half of the last.
        taken_back = -(steps[..., 1:] * steps[..., :-1]).mean(axis=(1, 2))
        is_grainy &= (power > 2 * _VISIBLE_GRAIN**2) & (taken_back > 0.3 * power)
    return bool(is_grainy.sum() >= max(6, 0.005 * len(rows) * len(columns), len(blocks) / 4))


def tint_of(planes: Planes, insist: bool = False) -> Tint:
    """Each channel's offset and slope against the strongest, if one signal explains them all."""
    here, beside = (each.reshape(3, -1) for each in (planes[..., :-1], planes[..., 1:]))
    step = here.shape[1] // _READ | 1
    values, steps = here[:, ::step].astype(float), (beside[:, ::step] - here[:, ::step])
    varied = np.isfinite(steps).all(axis=0) & steps.any(axis=0)
    values, steps = values[:, varied], np.abs(steps[:, varied])
    if values.shape[1] < 16:
        return ((0.0, 1.0),) * 3 if insist else ()
    main = values[np.argmax(steps.mean(axis=1))]
    if len(np.unique(main)) < 3 and not insist:  # any two colours lie on a line
        return ()
    lines = [_line(main, each) for each in values]
    on_line = np.ones(len(main), bool)
    for (offset, slope), channel, its in zip(lines, values, steps, strict=True):
        # A channel that follows the strongest may still be off by the rounding of both.
        rounding = its[its > 0].min() if its.any() and _correlation(main, channel) > 0.7 else 0
        allowed = max(0.1 * np.median(its), min(rounding, 0.4 * np.median(steps.max(axis=0))))
        on_line &= np.abs(channel - offset - slope * main) <= allowed + 1e-6 * np.ptp(main)
    return tuple(lines) if insist or on_line.mean() >= _ON_LINE else ()


def _line(main: Floats, channel: Floats) -> tuple[float, float]:
    if np.mean(channel == main) >= _ON_LINE:
        return 0.0, 1.0
    chosen, offset, slope = np.ones(len(main), bool), 0.0, 0.0
    for _ in range(3):
        x, y = main[chosen] - main[chosen].mean(), channel[chosen] - channel[chosen].mean()
        slope = float(np.clip((x * y).sum() / ((x * x).sum() + 1e-300), -0.9999, 0.9999))
        offset = float(channel[chosen].mean() - slope * main[chosen].mean())
        errors = np.abs(channel - offset - slope * main)
        chosen = errors <= np.percentile(errors, 90)
    return round(offset, 12), round(slope, 6)


def _correlation(first: Floats, second: Floats) -> float:
    first, second = first - first.mean(), second - second.mean()
    size = np.sqrt((first * first).sum() * (second * second).sum())
    return abs(float((first * second).sum() / size)) if size else 0.0


def are_unrelated(planes: Planes) -> bool:
    """Whether mixing the channels would carry the noise or the outlines of one into another."""
    if min(planes.shape[1:]) < 4 * _BLOCK:
        return False
    steps = np.diff(np.diff(planes, axis=1), axis=2).astype(np.float64)
    power = block_means(steps**2, _BLOCK).reshape(3, -1)
    usable = np.isfinite(power).all(axis=0) & power.any(axis=0)
    if usable.sum() < 8:
        return False
    power = power[:, usable]
    if not power.any(axis=1).all():
        return True
    # A camera's channels share their finest grain, and so do those of any clean picture.
    others = np.roll(power, 1, axis=0)
    shared = block_means(steps * np.roll(steps, 1, axis=0), _BLOCK).reshape(3, -1)[:, usable]
    # A colour matrix hands on that of green with the opposite sign.
    if np.abs(np.median(shared / np.sqrt(power * others + 1e-300), axis=1)).min() > 0.15:
        return False
    ratios = np.sqrt(power.max(axis=0) / (power.min(axis=0) + 1e-300))
    if np.median(ratios) > 2.2:
        return True
    return bool(np.percentile(ratios, 90) > 1.7 and _shared_structure(planes) < 0.5)


def _shared_structure(planes: Planes) -> float:
    """The least correlation between the outlines of two channels, with their noise taken out."""
    halves = [
        block_means(planes[:, k::2, k::2][:, : planes.shape[1] // 2, : planes.shape[2] // 2], 2)
        for k in (0, 1)
    ]
    first, second = (
        np.nan_to_num(np.hstack([np.diff(each, axis=axis).reshape(3, -1) for axis in (1, 2)]))
        for each in halves
    )
    products = np.einsum("an,bn->ab", first, second, dtype=np.float64)
    sizes = np.sqrt(np.maximum(np.diag(products), 1e-300))
    return float(((products + products.T) / 2 / np.outer(sizes, sizes)).min())
