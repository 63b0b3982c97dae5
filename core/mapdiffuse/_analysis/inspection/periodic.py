"""Halftones, interference and other patterns that repeat all over a picture.

Bricks and fabrics repeat too, but perspective and folds change their period from place to place.
A screen or a hum has one narrow peak, at the same frequency wherever the picture is read.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mapdiffuse._analysis.patches import Patches
from mapdiffuse._base.arrays import Planes
from mapdiffuse._image.source import Source

_SIDE = 64
_PATCHES = 12
_BANDS = 4  # at a time, since the work takes ten times their memory
_STEPS = 1, 3, 9  # between the pixels that are read
_EDGE = 1.5  # times the usual steps down and across together
_LOWEST = 4.5  # waves in a patch
_RING = 3  # frequencies from a peak: the window spreads it over two
_PROMINENCE = 8.0  # times the power on that ring
_CHANCE = 3.0  # and so many times more, over the number of patches
_IN_SCREEN = 2.0  # and this much more again, where its strength follows the tones
_IF_COARSE = 3.0  # times the least size, since tiles and slats repeat at such periods
_STEADY = 2.0  # the most by which a hum's power differs between the quartiles of the patches
_DOWN, _ACROSS = np.meshgrid(np.fft.fftfreq(_SIDE), np.fft.rfftfreq(_SIDE), indexing="ij")
_FREQUENCY = np.hypot(_DOWN, _ACROSS)
_LAPLACIAN = 4 * (np.sin(np.pi * _DOWN) ** 2 + np.sin(np.pi * _ACROSS) ** 2)
_FROM_BENDS = (2 / _LAPLACIAN.clip(0.005) ** 2).astype(np.float32)


@dataclass(frozen=True)
class Pattern:
    """The ``period`` of its strongest wave in pixels, and the lines that its crests run ``along``.

    Those are ``rows``, ``columns`` or neither. It ``is_one_way`` unless other waves cross it.
    """

    period: float
    along: str | None
    is_one_way: bool


def periodic_pattern(
    source: Source, period: int, least: float, read: Callable[[Patches], Planes]
) -> Pattern | None:
    """One whose root mean square is ``least`` or more, in the values that ``read`` gives.

    Of a mosaic with this ``period``, one filter is read.
    """
    shorter = min(source.bounds.height, source.bounds.width) // period
    for step in (each for each in _STEPS if each * _SIDE * 1.25 <= shorter):
        patches = np.stack([read(each) for each in _spread(source, step * period)])
        groups = np.split(patches, range(_BANDS, patches.shape[1], _BANDS), axis=1)
        peaks = np.concatenate([_peaks(_bends(each), step == 1) for each in groups])
        if peaks.max() > (least if step == 1 else least * _IF_COARSE) ** 2:
            peak = np.unravel_index(peaks.argmax(), peaks.shape)[1:]
            along = "rows" if not _ACROSS[peak] else "columns" if not _DOWN[peak] else None
            return Pattern(step * period / float(_FREQUENCY[peak]), along, _is_one_way(peaks))
    return None


def _peaks(bends: Planes, is_fine: bool) -> Planes:
    """The power of each wave that belongs to a pattern."""
    if not len(bends):
        return np.zeros((1, *_FREQUENCY.shape), np.float32)
    low, middle, high = _quartiles_of_power(bends)
    prominence = _PROMINENCE * (1 + _CHANCE / len(bends))
    around, is_short = _around(low), _FREQUENCY > _LOWEST / _SIDE
    # A hum is as strong everywhere, and shows best where the scene is flat.
    is_hum = is_short & (low > prominence * around) & (high < _STEADY * low)
    if not is_fine:  # Shorter waves were seen at the step before.
        return np.asarray(low * (is_hum & (_FREQUENCY < 0.4)))
    everywhere = low * (is_hum | (is_short & (low > _IN_SCREEN * prominence * around)))
    # A screen need not cover the page, but then it must run two ways, as no fence does.
    screen = middle * (is_short & (middle > _IN_SCREEN * prominence * _around(middle)))
    return np.asarray(np.maximum(everywhere, screen * (not _is_one_way(screen))))


def _is_one_way(power: Planes) -> bool:
    return bool(abs(np.sum(power * np.exp(2j * np.arctan2(_DOWN, _ACROSS)))) >= 0.9 * power.sum())


def _spread(source: Source, step: int) -> list[Patches]:
    """No two lie in the same rows or columns, and so they share no stripe or edge."""
    reach, bounds, pixels = (_SIDE + 2) * step, source.bounds, source.pixels
    count = int(np.clip(2 * bounds.area // reach**2, 1, _PATCHES))
    places, lines = np.arange(count) + 0.5, np.arange(0, reach, step)
    tops = (places / count * (bounds.height - reach)).astype(int)
    lefts = (places * 0.618034 % 1 * (bounds.width - reach)).astype(int)
    return [
        Patches(
            pixels[y : y + reach : step, x : x + reach : step],
            y + lines,
            x + lines,
            (len(lines),) * 2,
        )
        for y, x in zip(tops, lefts, strict=True)
    ]


def _bends(patches: Planes) -> Planes:
    """The Laplacian of those that are not blank, with the scene's edges cut down to usual steps."""
    corner = patches[..., :-1, :-1]
    steps = np.stack([patches[..., 1:, :-1] - corner, patches[..., :-1, 1:] - corner])
    if np.isnan(steps.max()):
        steps[np.isnan(steps)] = 0
    sizes = np.abs(steps[..., ::5, ::5]).sum(axis=0).reshape(*patches.shape[:2], -1)
    most = _EDGE * np.sort(sizes)[..., sizes.shape[2] // 2, None, None]
    down, across = np.minimum(np.maximum(steps, -most), most)[:, most.any(axis=(1, 2, 3))]
    return np.asarray(np.diff(down, axis=2)[..., 1:] + np.diff(across, axis=3)[..., 1:, :])


def _quartiles_of_power(bends: Planes) -> Planes:
    """``(3, channels, down, across)``: the mean square of each wave, over the patches."""
    taper = np.hanning(_SIDE + 1)[:-1].astype(np.float32)
    waves = np.fft.rfft2(bends * (np.outer(taper, taper) / taper.sum() ** 2))
    ordered, last = np.sort(waves.real**2 + waves.imag**2, axis=0), len(bends) - 1
    return np.asarray(ordered[[last // 4, last // 2, last - last // 4]] * _FROM_BENDS)


def _around(power: Planes) -> Planes:
    """The highest ridge through each frequency, such as an edge or a stripe gives.

    Each is the geometric mean of two opposite sides, on which neither the slope of the spectrum
    nor the peak of another ink's screen has much hold.
    """
    roots = np.sqrt(power)
    mirrored = np.roll(roots[:, ::-1], 1, axis=1)
    wide = np.dstack([mirrored[..., _RING:0:-1], roots, mirrored[..., -2 : -2 - _RING : -1]])
    wide = np.hstack([wide[:, -_RING:], wide, wide[:, :_RING]])

    def shifted(down: int, across: int) -> Planes:
        return wide[:, _RING + down :, _RING + across :][:, :_SIDE, : power.shape[2]]

    ways = [way for k in range(-_RING, _RING) for way in ((_RING, k), (-k, _RING))]
    return np.asarray(np.max([shifted(y, x) * shifted(-y, -x) for y, x in ways], axis=0))
