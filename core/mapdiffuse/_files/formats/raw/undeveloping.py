"""From a result's pixels back to the sensor's values."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mapdiffuse._base.arrays import Floats, Mask, Pixels
from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._base.pool import in_parallel
from mapdiffuse._image.lattice import Colours, repeated
from mapdiffuse._image.raw import WHITE, Photosites, Raw

_TILE = 512
_SATURATED = 0.97  # a photosite that was, and is cleaned to this light or more, stays so
_DARK, _LIGHT = 0.15 * WHITE, 0.97 * WHITE  # Grain or sharpening may have moved a cut pixel so far.
_CLEAN_MEAN, _NOISY_MEAN, _CELL = 4, 16, 4  # pixels, over which a mean is taken
_OFTEN = 0.05  # the share of pixels that were cut off, from which all of it is restored
_EXACT = 5e-4  # of white


class Undeveloping:
    """Each photosite takes its own colour of the result, with the light that developing cut off.

    So a DNG holds whatever was done to the picture, and keeps the highlights and the colours that
    sRGB has no room for. A photosite whose pixel was left alone keeps its value.
    """

    def __init__(self, raw: Raw, sites: Photosites, result: Pixels) -> None:
        self._raw, self._sites, self._result = raw, sites, result
        self._given = raw.pixels if raw.is_shown_by(raw.pixels) else raw.develop(raw.balance)
        changed = (result[::7, ::7] != self._given[::7, ::7]).any(axis=2)
        self._cleans_the_rim = raw.unshown is not None and changed.mean() > 0.5

    def fill(self, target: Pixels, scale: int, progress: Callable[[float], None]) -> None:
        """``target`` is laid out like the photosites, and gets their values times ``scale``."""
        sites = self._sites

        def work(box: Box) -> None:
            black, given = repeated(sites.black, box), sites.values[box.slices]
            white = sites.span + sites.black.min()
            values = np.minimum(self._light(box) * sites.span + black, np.maximum(given, white))
            is_blown = (given >= white) & (values >= white - (1 - _SATURATED) * sites.span)
            target[box.slices] = np.rint(np.where(is_blown, given, values) * scale).clip(0, 65535)

        areas = [sites.crop, *(_around(sites.crop, sites.bounds) if self._cleans_the_rim else ())]
        boxes = [box for area in areas for box in tiles(area, _TILE, _TILE)]
        for number, _ in enumerate(in_parallel(work, boxes)):
            progress(number / len(boxes))

    def _light(self, wanted: Box) -> Floats:
        raw, sites = self._raw, self._sites
        if raw.unshown and not wanted.overlap(sites.crop).area:
            return raw.unshown(wanted).clean[..., None].astype(np.float32)
        box = wanted if raw.unshown else wanted.grown(3 * _NOISY_MEAN).overlap(sites.crop)
        light, colours, inner = sites.light(box), sites.colours(box), wanted.within(box).slices
        result, given = (x[box.within(sites.crop).slices] for x in (self._result, self._given))
        if (is_same := _everywhere(result == given)).all():
            return light[inner]
        new = sites.undeveloped(result, colours, raw.balance)
        is_light, was_cut = ~_everywhere(result < _LIGHT), ~_everywhere(given > 0)
        if raw.unshown is None:
            is_blown = is_light & ~_everywhere(given < WHITE)
            new += is_blown * (light - sites.undeveloped(given, colours, raw.balance))
            new += _lost_mean(light - new, ~is_same, was_cut, colours, _NOISY_MEAN)
        elif is_light.any() or was_cut.any() or not result.all():
            clean, cut, is_alike = raw.unshown(box)
            new += (is_light | ~_everywhere(result > _DARK)) * cut[..., None]
            is_same &= ~is_alike[..., None]  # It is the same by chance, and was not spared.
            new += _lost_mean(clean[..., None] - new, ~is_same, was_cut, colours, _CLEAN_MEAN)
        return np.where(is_same, light, new)[inner]


def _lost_mean(lost: Floats, changed: Mask, was_cut: Mask, colours: Colours, blur: int) -> Floats:
    """The local mean of what each colour has ``lost``, where the developed noise ``was_cut`` off.

    Whatever a result keeps of that noise is too light and tinted, and the sensor's data were not.
    """
    import cv2

    rows, columns, _ = lost.shape
    if not was_cut.any() or np.abs(lost * changed).max() < _EXACT:
        return np.zeros_like(lost)

    def mean(planes: Floats) -> Floats:
        cells = -(-columns // _CELL), -(-rows // _CELL)
        small = cv2.resize(planes.astype(np.float32), cells, interpolation=cv2.INTER_AREA)
        small = cv2.GaussianBlur(small, (0, 0), blur / _CELL)
        return np.atleast_3d(cv2.resize(small, (columns, rows)))

    own = changed & (colours == np.arange(3))
    means = mean(lost * own) / (mean(own.astype(np.float32)) + np.float32(1e-6))
    share = np.minimum(mean(was_cut.astype(np.float32)) * np.float32(1 / _OFTEN), 1)
    return np.asarray(share * np.take_along_axis(means, colours, axis=2))


def _everywhere(marks: Mask) -> Mask:
    """In all three colours."""
    return marks[..., :1] & marks[..., 1:2] & marks[..., 2:]


def _around(inner: Box, outer: Box) -> list[Box]:
    right, bottom = inner.x + inner.width, inner.y + inner.height
    return [
        Box(0, 0, outer.width, inner.y),
        Box(0, bottom, outer.width, outer.height - bottom),
        Box(0, inner.y, inner.x, inner.height),
        Box(right, inner.y, outer.width - right, inner.height),
    ]
