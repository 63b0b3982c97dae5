"""The place to which cleaning is limited: a mask, and what was drawn over it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from operator import eq

import numpy as np

from mapdiffuse._analysis.samples import enclosed
from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.planes import Index
from mapdiffuse._mappings.base import centres_of
from mapdiffuse._recipe.mask import StoredMask
from mapdiffuse._recipe.parts import has_place
from mapdiffuse._recipe.place import Place
from mapdiffuse._recipe.recipe import Recipe

_FEATHER, _LEAST_FEATHER = 0.02, 3.0  # of an outline's shorter side, and in pixels


@dataclass(frozen=True)
class Area:
    """Without a mask it starts from nothing, or from everything if the first place erases."""

    mask: StoredMask | None
    places: tuple[Place, ...]

    @classmethod
    def build(
        cls, recipe: Recipe, bounds: Box, index: Index = (), stack: tuple[int, ...] = ()
    ) -> Area | None:
        """That of the plane at ``index`` in a ``stack`` of this shape."""
        if mask := recipe.mask and recipe.mask.of_plane(index, stack):
            mask.check_size(bounds.width, bounds.height)
            mask.levels  # noqa: B018  decoded once, before the tiles' threads ask
        return cls(mask, recipe.places) if has_place(recipe) else None

    @property
    def _start(self) -> StoredMask | bool:
        return self.mask or not self.places or self.places[0].erase

    def over(self, box: Box, step: int = 1) -> Planes:
        """From 0 to 1, as one plane with a pixel for every ``step``."""
        rows, columns = centres_of(box, step)
        if self.mask is None:
            shares: Planes = np.full((len(rows), len(columns)), self._start is True, np.float32)
        else:
            import cv2

            levels = self.mask.levels[box.slices]
            if step > 1:
                size = len(columns), len(rows)
                levels = np.asarray(cv2.resize(levels, size, interpolation=cv2.INTER_AREA), "u1")
            shares = levels.astype(np.float32) / np.float32(255)
        for place in self.places:
            down, across = (
                slice(*np.searchsorted(centres, (span.start, span.stop)))
                for centres, span in zip((rows, columns), place.bounds.slices, strict=True)
            )
            if (part := shares[down, across]).size:
                cover = _cover(place, rows[down], columns[across])
                part[...] = np.minimum(part, 1 - cover) if place.erase else np.maximum(part, cover)
        return shares[None]

    def changes_from(self, before: Area) -> list[Box] | None:
        """Boxes outside which the two are the same, or None if they may differ anywhere."""
        if self._start != before._start:
            return None
        shared = _shared(self.places, before.places)
        others = [*self.places[shared:], *before.places[shared:]]
        is_one_each = len(self.places) == len(before.places) == shared + 1
        if is_one_each and others[0].width and len({(x.width, x.erase) for x in others}) == 1:
            last = max(_shared(*(each.points for each in others)) // 2 - 1, 0)  # a stroke goes on
            others = [replace(each, points=each.points[2 * last :]) for each in others]
        return [each.bounds for each in others]


def _shared(*lists: Sequence[object]) -> int:
    """The length of their common beginning."""
    return sum(takewhile(bool, map(eq, *lists)))


def _cover(place: Place, rows: Planes, columns: Planes) -> Planes:
    """A brush fades over the outer half of its radius, and an outline a little way inwards."""
    from mapdiffuse._mappings.path_kernel import distance_to_path

    points = np.reshape(place.points, (-1, 2)).astype(np.float32)
    if place.width is None:
        feather = max(_FEATHER * min(place.bounds[2:]), _LEAST_FEATHER)
        closed = np.concatenate([points, points[:1]])
        depth = distance_to_path(closed, rows, columns, feather) / np.float32(feather)
        depth *= enclosed(points, rows, columns, or_all=False)
    else:
        radius = place.width / 2
        path = np.concatenate([points[:1], points])
        depth = 2 - distance_to_path(path, rows, columns, radius) / np.float32(radius / 2)
    depth = depth.clip(0, 1)
    return depth * depth * (3 - 2 * depth)
