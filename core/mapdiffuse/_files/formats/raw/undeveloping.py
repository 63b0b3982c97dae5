"""From a result's pixels back to the sensor's values."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from mapdiffuse._base.arrays import Mask, Pixels, Planes
from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._base.pool import in_parallel
from mapdiffuse._image.lattice import repeated
from mapdiffuse._image.raw import WHITE, Photosites, Raw

_TILE = 512
_SATURATED = 0.97  # a photosite that was, and is cleaned to this light or more, stays so
_DARK, _LIGHT = 0.15 * WHITE, 0.97 * WHITE  # Grain or sharpening may have moved a cut pixel so far.
_UNSEEN = WHITE / 255


class Undeveloping:
    """Each photosite takes its own colour of the result, with the light that developing cut off.

    So a DNG holds whatever was done to the picture, and keeps the highlights and the colours that
    sRGB has no room for. A photosite whose pixel was left alone keeps its value.
    """

    def __init__(self, raw: Raw, sites: Photosites, result: Pixels) -> None:
        self._raw, self._sites, self._result = raw, sites, result
        self._given = raw.pixels if raw.is_shown_by(raw.pixels) else raw.develop(raw.balance)
        changed = (result[::7, ::7] != self._given[::7, ::7]).any(axis=2)
        self._cleans_the_rim = raw.cleaned is not None and changed.mean() > 0.5

    def fill(self, target: Pixels, scale: int, progress: Callable[[float], None]) -> None:
        """``target`` is laid out like the photosites, and gets their values times ``scale``."""
        sites = self._sites

        def work(box: Box) -> None:
            black, given = repeated(sites.black, box), sites.values[box.slices]
            white = sites.span + sites.black.min()
            values = np.minimum(self._light(box) * sites.span + black, np.maximum(given, white))
            is_blown = (given >= white) & (values >= white - (1 - _SATURATED) * sites.span)
            target[box.slices] = np.rint(np.where(is_blown, given, values) * scale).clip(0, 65535)

        boxes = tiles(sites.bounds, _TILE, _TILE)
        for number, _ in enumerate(in_parallel(work, boxes)):
            progress(number / len(boxes))

    def _light(self, box: Box) -> Planes:
        raw, sites = self._raw, self._sites
        light, shown = sites.light(box), box.overlap(sites.crop)
        inner = shown.within(box).slices if shown.area else np.s_[:0, :0]
        result, given = (x[shown.within(sites.crop).slices] for x in (self._result, self._given))
        undeveloped = partial(sites.undeveloped, balance=raw.balance)
        colours, is_same = sites.colours(shown), _everywhere(result == given)
        new = undeveloped(result, colours)
        is_light, is_dark = ~_everywhere(result < _LIGHT), ~_everywhere(result > _DARK)
        if raw.cleaned is None:
            is_blown = is_light & ~_everywhere(given < WHITE)
            is_cut = is_blown | ~_everywhere((result > 0) | (given > 0))
            new += is_cut * (light[inner] - undeveloped(given, colours))
        else:
            is_rim = np.full(light.shape, self._cleans_the_rim)
            is_rim[inner] = False
            wanted = is_rim.copy()
            wanted[inner] = (is_light | ~_everywhere(result > 0)) & ~is_same.all()
            cut, developed = (
                np.zeros_like(light),
                np.full((*light.shape[:2], 3), -WHITE, np.float32),
            )
            for part in _parts(wanted[..., 0], box):
                here = part.within(box).slices
                clean, developed[here] = raw.cleaned(part)
                cut[here] = clean - undeveloped(developed[here], sites.colours(part))
                np.copyto(light[here], clean, where=is_rim[here])
            # Black or white may have come out the same by chance, and not because it was spared.
            is_same &= ~_everywhere(np.abs(developed[inner] - result) < _UNSEEN)
            new += (is_light | is_dark) * cut[inner]
        np.copyto(light[inner], new, where=~is_same)
        return light


def _everywhere(marks: Mask) -> Mask:
    """In all three colours."""
    return marks[..., :1] & marks[..., 1:2] & marks[..., 2:]


def _parts(wanted: Mask, box: Box) -> list[Box]:
    """Boxes that cover it: one, or one for each quarter if they are smaller together."""

    def around(part: Box) -> list[Box]:
        marks = wanted[part.within(box).slices]
        ys, xs = (np.flatnonzero(marks.any(axis=k)).tolist() for k in (1, 0))
        found = [Box.around(xs, ys)] if ys else []
        return [each._replace(x=each.x + part.x, y=each.y + part.y) for each in found]

    quarters = [each for part in tiles(box, _TILE // 2, _TILE // 2) for each in around(part)]
    return min(around(box), quarters, key=lambda parts: sum(x.grown(40).area for x in parts))
