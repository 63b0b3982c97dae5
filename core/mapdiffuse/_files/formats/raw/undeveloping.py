"""From a result's pixels back to the sensor's values."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mapdiffuse._base.arrays import Mask, Pixels, Planes
from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._base.pool import in_parallel
from mapdiffuse._image.lattice import repeated
from mapdiffuse._image.raw import WHITE, Photosites, Raw

_TILE = 512
_SATURATED = 0.97  # a photosite that was, and is cleaned to this light or more, stays so
_UNSEEN = 1e-4  # of white


class Undeveloping:
    """Each photosite takes its own colour of the result, with the light that developing cut off.

    So a DNG holds whatever was done to the picture, and keeps the highlights and the colours that
    sRGB has no room for. A photosite whose pixel was left alone keeps its value.
    """

    def __init__(self, raw: Raw, sites: Photosites, result: Pixels) -> None:
        self._raw, self._sites, self._result = raw, sites, result
        self._given = raw.pixels if raw.is_shown_by(raw.pixels) else raw.develop(raw.balance)
        changed = (result[::7, ::7] != self._given[::7, ::7]).any(axis=2)
        self._cleans_the_rim = raw.cut_off is not None and changed.mean() > 0.5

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
        colours, is_same = sites.colours(shown), (result == given).all(axis=2, keepdims=True)
        is_cut = ((result == 0) | (result == WHITE)).any(axis=2, keepdims=True)
        wanted = np.full(light.shape[:2], self._cleans_the_rim)
        if is_same.all():
            wanted[inner] = False
        else:
            wanted[inner] = is_cut[..., 0]
        new = sites.undeveloped(result, colours, raw.balance)
        if raw.cut_off is None:
            new += is_cut * (light[inner] - sites.undeveloped(given, colours, raw.balance))
        elif wanted.any():
            cut, kept = np.zeros_like(light), light.copy()
            for part in _parts(wanted, box):
                cut[part.within(box).slices], kept[part.within(box).slices] = raw.cut_off(part)
            # Black or white may have come out the same by chance, and not because it was spared.
            is_same &= ~(is_cut & wanted[inner][..., None] & (abs(kept[inner] - new) < _UNSEEN))
            new += is_cut * cut[inner]
            rim = wanted.copy()
            rim[inner] = False
            light[rim] = (cut + kept)[rim]
        np.copyto(light[inner], new, where=~is_same)
        return light


def _parts(wanted: Mask, box: Box) -> list[Box]:
    """Boxes that cover it: one, or one for each quarter if they are smaller together."""

    def around(part: Box) -> list[Box]:
        marks = wanted[part.within(box).slices]
        ys, xs = (np.flatnonzero(marks.any(axis=k)).tolist() for k in (1, 0))
        found = [Box.around(xs, ys)] if ys else []
        return [each._replace(x=each.x + part.x, y=each.y + part.y) for each in found]

    quarters = [each for part in tiles(box, _TILE // 2, _TILE // 2) for each in around(part)]
    return min(around(box), quarters, key=lambda parts: sum(x.grown(40).area for x in parts))
