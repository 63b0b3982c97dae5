"""The finished tiles of a stack's planes, so that coming back to one costs no solve."""

from __future__ import annotations

import threading
from collections import OrderedDict

from mapdiffuse._base.geometry import Box
from mapdiffuse._image.planes import Index
from mapdiffuse._pipeline.pipeline import FinishedTile
from mapdiffuse._planning.plan import Plan

_ROOM = 2**27  # bytes
_LEAST = 2**14  # bytes that a tile counts as, since it holds more than its change


class TileStore:
    """Drops what was used longest ago. For any thread."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._tiles: OrderedDict[tuple[Index, object, Box], FinishedTile] = OrderedDict()
        self._size = 0

    def put(self, plan: Plan, box: Box, tile: FinishedTile) -> None:
        with self._lock:
            if self._tiles.setdefault((plan.source.index, plan.work, box), tile) is tile:
                self._size += tile.change.nbytes + _LEAST
            while self._size > _ROOM:
                self._size -= self._tiles.popitem(last=False)[1].change.nbytes + _LEAST

    def get(self, plan: Plan, box: Box) -> FinishedTile | None:
        key = plan.source.index, plan.work, box
        with self._lock:
            if key in self._tiles:
                self._tiles.move_to_end(key)
            return self._tiles.get(key)

    def holds(self, index: Index, work: object, box: Box) -> bool:
        with self._lock:
            tiles = [key[2] for key in self._tiles if key[:2] == (index, work)]
        return sum(each.overlap(box).area for each in tiles) >= box.area
