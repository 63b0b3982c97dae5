"""Values that are no amounts, so that a mean of them means nothing: angles, labels and holes."""

from __future__ import annotations

import numpy as np

from mapdiffuse._base.arrays import Planes

_BLOCK = 8
_LEAST_BLOCKS = 4
_LEAST_SHARE = 0.01
_AGREED = 0.7  # the length of the mean of a block's angles
_SEAM = 0.25  # of the spread of those angles
_CLIPPED = 0.1  # of the pixels, at one end
_FLAT = 0.4  # of the pixels
_FEW = 12  # values
_APART = 20  # steps between two values


def wraps_around(plane: Planes, quantum: float) -> bool:
    """Whether the highest value is next to the lowest, as with a phase or a hue. Gaps are NaN.

    A block then has values at both ends that crowd up to the seam. Those of a noisy edge thin out
    towards the ends, or are cut off there.
    """
    rows, columns = (size // _BLOCK for size in plane.shape)
    whole = plane[: rows * _BLOCK, : columns * _BLOCK].reshape(rows, _BLOCK, columns, _BLOCK)
    blocks = whole.swapaxes(1, 2).reshape(-1, _BLOCK**2)
    lows, highs = blocks.min(axis=1), blocks.max(axis=1)
    if (count := np.count_nonzero(highs > lows)) < _LEAST_BLOCKS:
        return False
    low, high = np.nanmin(lows), np.nanmax(highs)
    if max(np.sum(blocks == low), np.sum(blocks == high)) > _CLIPPED * count * _BLOCK**2:
        return False
    turns = (blocks[highs - lows > 0.9 * (high - low)] - low) / (high - low)
    mean = np.exp(2j * np.pi * turns).mean(axis=1)
    spread = np.sqrt(2 * (1 - np.abs(mean)).clip(0)) / (2 * np.pi)
    is_end = turns % 1 == 0
    gap = 1 - np.ptp(np.where(is_end, 0.5, turns), axis=1) - 2 * quantum / (high - low)
    is_seam = (np.abs(mean) > _AGREED) & (gap < _SEAM * spread)
    is_seam &= (np.abs(turns - 0.5) < 0.2).sum(axis=1) < 2  # a lens would have blurred the jump
    for side in (turns < 0.5, turns >= 0.5):
        is_seam &= side.sum(axis=1) > 2 + 2 * (side & is_end).sum(axis=1)
    return bool(is_seam.sum() >= max(_LEAST_BLOCKS, _LEAST_SHARE * count))


def are_labels(planes: Planes, quantum: float) -> bool:
    """Whether it has only a few values, or patches of one value with no shading between them."""
    code = np.einsum("c,cyx->yx", 1 / np.sqrt(np.arange(len(planes)) + 1.0), planes)
    here, right, below = code[:-1, :-1], code[:-1, 1:], code[1:, :-1]
    known = np.isfinite(here + right + below)
    is_flat = (here == right) & (here == below)
    if is_flat.sum() < _FLAT * known.sum() and len(np.unique(here[known][::31])) > _FEW:
        return False
    values, counts = np.unique(here[known], return_counts=True)
    if len(values) < 2:
        return False
    # Counted photons are few too, but their highest count is rare.
    if len(values) <= _FEW and counts[-1] > max(0.02 * known.sum(), 0.3 * counts[-2]):
        return True
    # The zeros between sparse photons are flat too, and so is a page around its print.
    others = known & (here != values[counts.argmax()])
    if is_flat[others].mean() < _FLAT:
        return False
    # A drawing's smoothed outlines have values of their own.
    if np.isin(here[known & ~is_flat], here[is_flat]).sum() < 0.75 * (known & ~is_flat).sum():
        return False
    has_steps = (known & (here != right)).any(axis=0)
    if np.mean(has_steps[1:] & has_steps[:-1]) < 0.1 < has_steps.mean():  # enlarged pixels
        return False
    steps = np.abs(planes[:, :-1, 1:] - planes[:, :-1, :-1]).max(axis=0)[known & (here != right)]
    return len(values) <= _FEW or bool(steps.size and np.median(steps) > 3 * quantum)


def lone_value(plane: Planes) -> tuple[float, float] | None:
    """An end of the values that many pixels share, far from all others, and the share of those.

    Values that were clipped have near neighbours. An area is left alone by a solve, and is no harm.
    """
    known = np.count_nonzero(~np.isnan(plane))
    for end in (np.fmin.reduce(plane, axis=None), np.fmax.reduce(plane, axis=None)):
        marked = plane == end
        if (count := np.count_nonzero(marked)) < max(_LEAST_SHARE * known, _BLOCK):
            continue
        others = np.unique(plane[~marked & ~np.isnan(plane)])
        if len(others) <= _FEW:
            continue
        gap = min(abs(others[0] - end), abs(others[-1] - end))
        is_far = gap > max(_APART * np.median(np.diff(others)), 0.03 * (others[-1] - others[0]))
        if is_far and np.count_nonzero(marked[:, 1:] != marked[:, :-1]) > 0.1 * count:
            return float(end), count / known
    return None
