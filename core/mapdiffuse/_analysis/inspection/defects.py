"""A small trained network that tells a sensor's defects from glints, stars, text and photons.

It is asked about each value that stands out. It sees the values around it, those of the other
colours, and how common such spikes are nearby, all in units of the value's own height.
It knows single pixels, pairs, clusters of up to 3×3, and the spots that demosaicing makes of them.
It leaves stars with a FWHM of 1.5 pixels or more.
``resources/training/fit_defects.py`` makes the weights.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mapdiffuse._analysis.samples import Indices
from mapdiffuse._base.arrays import Mask, Planes
from mapdiffuse._base.trained import trained
from mapdiffuse._image.filters import blurred
from mapdiffuse._image.gaps import with_stand_ins
from mapdiffuse._image.lattice import sub_grids

REACH = 34
"""How far a pixel has a say in whether another is a defect."""
FEATURES = 120
WINDOWS = (0, 7), (49, 5), (74, 5)
"""For each plane of the suspects: where its window begins among the features, and its side."""

_SUSPECT, _SUSPECT_AT_END = 3.5, 0.6  # times the usual distance from the median
_FAINT = 6.5  # the same measure, and about four standard deviations
_NEAR, _FAR = 1.5, 6.0  # the widths of the two means over the surroundings
_EXTREME = 19  # pixels across, in which a stuck value is the highest or the lowest
_SURE = 2.5  # the logarithm of the odds that it takes to replace a value by itself
_COMMON = 0.02  # the share of sure defects nearby at which even odds will do
_TOWER = 5.0  # times the height of all else nearby, which settles a doubt
_CROWD = 0.005  # of all values
_AT_ONCE = 2**13


@dataclass(frozen=True, eq=False)
class Suspects:
    """The values of one plane that stand out, and all that the network is to know of them.

    Attributes
    ----------
    planes
        The plane, and two of other colours in the same places if there are any.
    medians
        Of each of these, over 5×5 pixels.
    usual
        The plane's usual distance from its median.
    sided, either
        Measures of the surroundings: ``(2, maps, rows, columns)`` for the values above and below
        the median, and a list for both alike.
    kind
        Whether the plane is one of three colours, is the green one, and is part of a mosaic.
    faint
        The values that are neither stuck nor beyond what the noise may do.
    """

    planes: list[Planes]
    medians: list[Planes]
    usual: Planes
    sided: Planes
    either: list[Planes]
    kind: tuple[bool, bool, bool]
    quantum: float
    faint: Mask
    indices: tuple[Indices, ...]

    def features(self, rows: Indices, columns: Indices) -> Planes:
        """``(count, FEATURES)``"""
        height = (self.planes[0][rows, columns] - self.medians[0][rows, columns])[:, None]
        result = np.zeros((len(rows), FEATURES), np.float32)  # 99 of windows, 17 sizes, 4 flags
        for plane, median, (first, side) in zip(self.planes, self.medians, WINDOWS, strict=False):
            around = _around(plane, median, side, rows, columns)
            result[:, first : first + side**2] = np.arcsinh(around * (4 / height)).clip(-5, 5)
        sided = self.sided[:, :, rows, columns].T
        sided = np.where(height[..., None] > 0, sided, sided[..., ::-1])
        either = np.stack([x[rows, columns] for x in (self.usual, *self.either)], axis=1)
        quantum = np.full_like(height, self.quantum)
        sizes = np.hstack([sided[:, :3].reshape(-1, 6), either, quantum]) / np.abs(height)
        shares = sided[:, 3:].reshape(len(rows), -1)
        result[:, 99:116] = 0.6 * np.log(np.hstack([sizes, shares]) + 1e-3).clip(None, 3) + 1.8
        result[:, 116], result[:, 117:] = np.sign(height[:, 0]), self.kind
        return result

    def towers(self, rows: Indices, columns: Indices) -> Mask:
        """Whether they are several times as high as all else nearby, in any colour."""
        height = (self.planes[0] - self.medians[0])[rows, columns, None]
        rivals, side = np.zeros(len(rows)), 5 if self.kind[2] else 11
        for plane, median in zip(self.planes, self.medians, strict=True):
            around = _around(plane, median, side, rows, columns) / height
            around[:, side**2 // 2] *= plane is not self.planes[0]
            rivals = np.maximum(rivals, around.max(axis=1))
        return np.asarray(_TOWER * rivals < 1)


def find_defects(
    planes: Planes, quantum: float, coloured: bool, period: int, crowded: bool = False
) -> Mask:
    """Gaps are NaN. The ``planes`` are red, green and blue if they are ``coloured``.

    Even odds will do in a ``crowded`` picture, and among sure defects.
    """
    found = _judged(planes, quantum, coloured, period)
    if crowded:
        return found > 0
    sure = (found > _SURE).astype(np.float32)
    share = blurred(sure.mean(axis=0, keepdims=True) if coloured else sure, 4.0)
    return np.asarray(found > _SURE * np.maximum(1 - share / _COMMON, 0))


def are_crowded(planes: Planes, quantum: float, coloured: bool, period: int) -> bool:
    """Whether there are far more likely defects than a scene has things that look like one."""
    return bool(np.mean(_judged(planes, quantum, coloured, period) > 1) > _CROWD)


def _judged(planes: Planes, quantum: float, coloured: bool, period: int) -> Planes:
    """The logarithm of each value's odds."""
    gaps, found = np.isnan(planes), np.full(planes.shape, -np.inf, planes.dtype)
    if min(planes.shape[1:]) < 3 * period:
        return found
    for part, each in suspects(with_stand_ins(planes, period), quantum, coloured, period):
        for first in range(0, len(each.indices[0]), _AT_ONCE):
            rows, columns = (x[first : first + _AT_ONCE] for x in each.indices)
            answers = odds(each.features(rows, columns))
            # Cutting off the tail of the noise would hide how strong that is.
            answers[each.faint[rows, columns] & (answers < _SURE)] = -np.inf
            unsure = np.flatnonzero((answers > -1) & (answers <= _SURE))
            answers[unsure[each.towers(rows[unsure], columns[unsure])]] = 2 * _SURE
            found[part][rows, columns] = answers
    found[gaps] = -np.inf
    return found


def odds(features: Planes, weights: Mapping[str, Planes] | None = None) -> Planes:
    """Their logarithm, for each row of ``features``. The ``weights`` default to those shipped."""
    from mapdiffuse._base.filtering import matrix_product

    weights = weights or trained("defects")
    for layer in range(0, len(weights), 2):
        features = np.maximum(features, 0) if layer else features
        features = matrix_product(features, weights[f"{layer}.weight"].T) + weights[f"{layer}.bias"]
    return features[:, 0]


def suspects(
    planes: Planes, quantum: float, coloured: bool, period: int
) -> Iterator[tuple[tuple[int, slice, slice], Suspects]]:
    """For each channel or sub-grid, with its index into ``planes``."""
    if period > 1:  # the neighbours in the row and those in the column are the other colours
        wide = np.pad(planes[0], 1, "reflect")
        along, down = wide[1:-1, 2:] + wide[1:-1, :-2], wide[2:, 1:-1] + wide[:-2, 1:-1]
        for grid in sub_grids(period, planes.shape):
            parts = [np.ascontiguousarray(each[grid]) for each in (planes[0], along / 2, down / 2)]
            found = _suspects(parts, list(map(_median, parts)), quantum, (False, False, True))
            yield (0, grid[1], grid[2]), found
        return
    medians = list(map(_median, planes))
    for channel in range(len(planes)):
        order = [(channel + k) % len(planes) for k in range(3 if coloured else 1)]
        kind = coloured, coloured and channel == 1, False
        found = _suspects([planes[k] for k in order], [medians[k] for k in order], quantum, kind)
        yield (channel, slice(None), slice(None)), found


def _suspects(
    planes: list[Planes], medians: list[Planes], quantum: float, kind: tuple[bool, bool, bool]
) -> Suspects:
    import cv2

    plane, square = planes[0], np.ones((_EXTREME, _EXTREME), np.uint8)
    heights = plane - medians[0]
    sizes = np.abs(heights)
    usual = blurred(_median(sizes)[None], _NEAR)[0]
    least = usual + np.float32(quantum / 2 + 1e-7)
    suspect, sided = sizes > _SUSPECT * least, []
    for sign, end in ((1, cv2.dilate), (-1, cv2.erode)):
        size = np.maximum(sign * heights, 0)
        at_end = plane == end(plane, square)
        stuck = at_end & (size > _SUSPECT_AT_END * least + quantum)
        suspect |= stuck
        # Three means of the heights show the shape of their tail: that of photons falls off evenly.
        means = blurred(np.stack([np.sqrt(size), size, size**2, size > 8 * least, stuck]), _FAR)
        sided.append([means[0] ** 2, means[1], np.sqrt(means[2]), *means[3:], at_end])
    either = [blurred(sizes[None], _NEAR)[0], blurred(usual[None], _FAR)[0]]
    # The least of all heights shows the step of counts that were scaled.
    either.append(np.asarray(cv2.erode(np.where(sizes > 1e-7, sizes, 1e9), square), np.float32))
    faint = (sizes < _FAINT * either[1]) & ~np.logical_or(sided[0][-1], sided[1][-1])
    maps = np.array(sided, np.float32)
    return Suspects(planes, medians, usual, maps, either, kind, quantum, faint, np.nonzero(suspect))


def _around(plane: Planes, median: Planes, side: int, rows: Indices, columns: Indices) -> Planes:
    windows = sliding_window_view(np.pad(plane, side // 2, "reflect"), (side, side))
    return np.asarray(windows[rows, columns].reshape(-1, side**2) - median[rows, columns, None])


def _median(plane: Planes) -> Planes:
    import cv2

    return np.asarray(cv2.medianBlur(np.pad(plane, 2, "reflect"), 5), np.float32)[2:-2, 2:-2]
