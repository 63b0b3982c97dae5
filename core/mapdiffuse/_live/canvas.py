"""What the solve has added to the original so far, at every zoom level."""

from __future__ import annotations

import threading
from copy import copy

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._check.evidence import Evidence
from mapdiffuse._image.source import Source
from mapdiffuse._live.pyramid import TOP_LEVEL, Pyramid, at_level, halved
from mapdiffuse._pipeline.pipeline import FinishedTile
from mapdiffuse._planning.plan import Plan


class Canvas:
    """Outlives each solve, so the last result stands in for the next.

    It holds the change unrounded and before any tone curve. A new curve thus shows at once, and
    dim data show no steps when they are stretched. Threads may paint different tiles at once.
    """

    def __init__(self, source: Source, original: Pyramid) -> None:
        self._source, self._original = source, original
        boxes = (at_level(source.bounds, level) for level in range(TOP_LEVEL + 1))
        self._levels = [np.zeros((source.channels, x.height, x.width), np.float32) for x in boxes]
        self._finished: dict[Box, tuple[object, Evidence]] = {}
        self._lock = threading.Lock()

    def copy(self) -> Canvas:
        clone = copy(self)
        clone._levels = [each.copy() for each in self._levels]
        clone._finished, clone._lock = {}, threading.Lock()
        return clone

    def change(self, box: Box, level: int) -> Planes:
        """A view, not a copy, of ``box`` in full-size coordinates."""
        return self._levels[level][:, *at_level(box, level).slices]

    def values(self, box: Box) -> Planes:
        return self._source.changed(self._source.pixels[box.slices], self.change(box, 0))

    def mark_finished(self, plan: Plan, box: Box, evidence: Evidence) -> None:
        with self._lock:
            self._finished[box] = plan.work, evidence

    def carry_over(self, before: Plan, plan: Plan, box: Box) -> bool:
        """Let a tile count as finished under ``plan``, if it is so under the one ``before``."""
        with self._lock:
            work, evidence = self._finished.get(box, (None, None))
            if evidence is None or work != before.work:
                return False
            self._finished[box] = plan.work, evidence
            return True

    def finished(self, plan: Plan, box: Box) -> FinishedTile | None:
        """A copy of a tile, while it holds what ``plan`` would make of it. For any thread."""
        with self._lock:
            found = self._finished.get(box) if plan.source.index == self._source.index else None
            if found is None or found[0] != plan.work:
                return None
            return FinishedTile(self.change(box, 0).copy(), found[1])

    def paint(self, box: Box, change: Planes) -> None:
        with self._lock:
            for each in [x for x in self._finished if x.overlap(box).area]:
                del self._finished[each]
        self.change(box, 0)[...] = change
        values = self.values(box)
        for level in range(1, TOP_LEVEL + 1):
            values = np.stack(
                [halved(x[..., None], self._original.averaged)[..., 0] for x in values]
            )
            original = self._source.scaled(self._original.crop(box, level))
            self.change(box, level)[...] = np.nan_to_num(values - np.nan_to_num(original))
