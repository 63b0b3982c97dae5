"""The finished tiles of a stack's planes, so that coming back to one costs no solve."""

from __future__ import annotations

import threading
from collections import OrderedDict
from dataclasses import dataclass

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.planes import Index
from mapdiffuse._solving.check.evidence import Evidence
from mapdiffuse._solving.solver import Solver

_ROOM = 2**27  # bytes
_LEAST = 2**14  # bytes that a tile counts as, since it holds more than its change


@dataclass(frozen=True, eq=False)
class Finished:
    change: Planes
    movements: tuple[float, ...]
    evidence: Evidence

    @property
    def size(self) -> int:
        return self.change.nbytes + _LEAST


class Shelf:
    """Drops what was used longest ago. For any thread."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._tiles: OrderedDict[tuple[Index, object, Box], Finished] = OrderedDict()
        self._size = 0

    def put(self, solver: Solver, box: Box, tile: Finished) -> None:
        with self._lock:
            if self._tiles.setdefault((solver.source.index, solver.work, box), tile) is tile:
                self._size += tile.size
            while self._size > _ROOM:
                self._size -= self._tiles.popitem(last=False)[1].size

    def get(self, solver: Solver, box: Box) -> Finished | None:
        key = solver.source.index, solver.work, box
        with self._lock:
            if key in self._tiles:
                self._tiles.move_to_end(key)
            return self._tiles.get(key)

    def holds(self, index: Index, work: object, box: Box) -> bool:
        with self._lock:
            tiles = [key[2] for key in self._tiles if key[:2] == (index, work)]
        return sum(each.overlap(box).area for each in tiles) >= box.area
