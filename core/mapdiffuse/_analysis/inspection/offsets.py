"""The offsets that whole lines share, told from the scene's own lines and edges.

A stripe is irregular from line to line, and runs through all parts of its line. So a mast that ends
within the picture stays, and so does a pole that the lens has blurred to a FWHM of 2.5 pixels.
"""

from __future__ import annotations

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes

_PARTS = 4
_LEAST_PIXELS = 8
_FAR = 4.0  # times the usual step
_SHARP = 0.75  # of its height: the step into a line that no lens has blurred


def middle_means(values: Planes) -> tuple[Floats, Floats]:
    """The mean of the middle half along the last axis, and about its variance.

    They are 0 and infinite where nearly all are gaps.
    """
    ordered, counts = np.sort(values), np.isfinite(values).sum(axis=-1, keepdims=True)
    ranks = np.arange(ordered.shape[-1])
    middle = (ranks >= counts // 4) & (ranks < counts - counts // 4) & (counts >= _LEAST_PIXELS)
    count = np.maximum(middle.sum(axis=-1), 1)
    means = np.where(middle, ordered, 0).sum(axis=-1) / count
    squares = np.where(middle, (ordered - means[..., None]) ** 2, 0).sum(axis=-1)
    return means, np.where(middle.any(axis=-1), 4 * squares / count**2, np.inf)


def steps_in_parts(planes: Planes) -> Floats:
    """``(channels, 2, parts, lines - 1)``: the step to the next line, and its variance."""
    count = int(np.clip(planes.shape[2] // (2 * _LEAST_PIXELS), 1, _PARTS))
    parts = np.array_split(np.diff(planes, axis=1), count, axis=2)
    return np.array(list(map(middle_means, parts))).transpose(2, 1, 0, 3)


def line_offsets(parts: Floats, variances: Floats) -> Floats:
    """From the steps in ``parts`` of the lines: a stripe runs through all of them."""
    from scipy.fft import idct
    from scipy.ndimage import gaussian_filter1d

    weights = _weights(parts, variances)
    steps = _mean(parts, weights, 0.0)
    spread = 1.48 * np.median(np.abs(steps - _median(steps, 9)))
    # A few strong lines come first, or they would pass for the scene.
    strong = _strong(steps, spread)
    halves = (_mean(parts[x], weights[x], steps) for x in np.array_split(np.arange(len(parts)), 2))
    waves, first, second = (_waves(x - np.diff(strong), spread) for x in (steps, *halves))
    width = max(len(waves) / 100, 3)
    power, shared = gaussian_filter1d([waves**2, first * second], width)
    # Stripes are as strong in coarse waves as in the fine ones that both halves of the picture
    # share. What exceeds that is the scene.
    fine = min(np.median(x[len(x) // 4 :]) for x in (power, shared))
    share = np.clip(1.5 * fine / (power + 1e-300), 0, 1)
    share[:2] = 0
    offsets = strong + idct(share * waves, norm="ortho")
    return np.asarray(offsets - offsets.mean() + strong.mean())


def _mean(parts: Floats, weights: Floats, otherwise: Floats | float) -> Floats:
    total = weights.sum(axis=0)
    return np.where(total > 0, (weights * parts).sum(axis=0) / (total + 1e-300), otherwise)


def _weights(parts: Floats, variances: Floats) -> Floats:
    """The scene only adds to the stripes, so the parts with the smallest steps have the say."""
    from scipy.ndimage import gaussian_filter1d

    known = np.isfinite(variances)
    share, power, noise = (
        gaussian_filter1d(np.where(known, x, 0), 2, axis=1) for x in (1.0, parts**2, variances)
    )
    sizes = np.sqrt(power / (share + 1e-9))
    excess = sizes - np.min(sizes, axis=0, where=known, initial=sizes.max())
    usual = np.median(variances[known]) if known.any() else 0
    return np.asarray(known / (0.3 * excess**2 + noise / (share + 1e-9) + 2 * usual + 1e-30))


def _strong(steps: Floats, spread: float) -> Floats:
    """Lines of up to three pixels that stand out, and begin as abruptly as only a sensor's do."""
    from scipy.ndimage import maximum_filter1d

    profile = _profile(steps)
    narrow, wide = (profile - _median(profile, size, "nearest") for size in (7, 15))
    rise = maximum_filter1d(np.abs(np.append(steps - _median(steps, 9), 0)), 5)
    is_sharp = rise + 2 * spread > _SHARP * maximum_filter1d(np.abs(wide), 3)
    return np.where((np.abs(narrow) > _FAR * spread) & is_sharp, narrow, 0)


def _waves(steps: Floats, spread: float) -> Floats:
    """The cosine transform of the profile, without the edges that cross the scene."""
    from scipy.fft import dct

    usual = _median(steps, 9)
    steps = np.where(np.abs(steps - usual) > _FAR * spread, usual, steps)
    return np.asarray(dct(_profile(steps), norm="ortho"))


def _profile(steps: Floats) -> Floats:
    return np.concatenate([[0], np.cumsum(steps, dtype=np.float64)])


def _median(values: Floats, size: int, mode: str = "mirror") -> Floats:
    from scipy.ndimage import median_filter

    return np.asarray(median_filter(values, size, mode=mode))
