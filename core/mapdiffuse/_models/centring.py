"""Moving a measured blur to its centre, so that undoing it does not shift the picture."""

from __future__ import annotations

import numpy as np

from mapdiffuse._base.arrays import Floats

_NOISE = 4.5  # times the median deviation, which is three σ
_NEAR = 0.1  # pixels; a centre cannot be measured more exactly
_MOST_DAMAGE = 0.1  # of its norm, by a move between pixels and back


def centred(kernel: Floats) -> Floats:
    """Planes, rows and columns with odd sides, around the point that is to stay in its place."""
    centre = _centre(kernel)
    whole = np.floor(centre + 0.501).astype(int)
    after = np.array(kernel.shape) - 1 - whole
    more = np.maximum(whole, after)
    kernel = np.pad(kernel, np.transpose([more - whole, more - after]))
    for axis, rest in enumerate(centre - whole):
        if abs(rest) > _NEAR:
            kernel = _moved_if_smooth(kernel, axis, -rest)
    return kernel


def _centre(kernel: Floats) -> Floats:
    """The centre of the light, unless a lopsided blur was given with its peak in the middle."""
    ground = np.median(kernel)
    light = np.where(kernel - ground > _NOISE * np.median(abs(kernel - ground)), kernel - ground, 0)
    light = light if light.any() else kernel.clip(0)
    # A microscope gathers as much light in every plane, so in depth only the focus counts.
    focus = (light - light.max() / 2).clip(0)
    centre = np.array([_mean_place(x, axis) for axis, x in enumerate((focus, light, light))])
    middle = np.array(kernel.shape) // 2
    is_peak = np.count_nonzero(kernel >= kernel[tuple(middle)]) == 1
    return middle.astype(float) if is_peak and abs(centre - middle).max() > 0.5 else centre


def _mean_place(weights: Floats, axis: int) -> float:
    return float(np.average(np.indices(weights.shape)[axis], weights=weights))


def _moved_if_smooth(kernel: Floats, axis: int, by: float) -> Floats:
    """By part of a pixel. A thin streak has no values between its pixels, and is left."""
    from scipy.ndimage import convolve1d

    room = np.pad(kernel, [(2 * (each == axis),) * 2 for each in range(3)])
    far = np.abs(np.arange(-2, 3) - by).clip(max=2)
    # Keys' cubic, which moves the centre of the light by exactly as much.
    taps = np.where(far < 1, (1.5 * far - 2.5) * far**2 + 1, -0.5 * (far - 1) * (far - 2) ** 2)
    moved: Floats = convolve1d(room, taps, axis, mode="constant")
    damage = convolve1d(moved, taps[::-1], axis, mode="constant") - room
    return moved if np.linalg.norm(damage) < _MOST_DAMAGE * np.linalg.norm(room) else kernel
