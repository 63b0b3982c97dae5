"""The one grid of tiles that the preview and the export share, so that they agree to the bit."""

from __future__ import annotations

import math
from dataclasses import dataclass

from mapdiffuse._base.geometry import Box, tiles

TILE = 256
SMALL_TILE, MANY_CHANNELS = 128, 16  # a tile holds all channels in several forms at once
LARGE = 2**21  # pixels from which large tiles are enough to keep the threads busy
_MARGIN_PER_TILE = 40  # with a wider margin, tiles grow so that it stays a small part of the work


@dataclass(frozen=True)
class Tiling:
    """A tile is solved with a ``margin`` around it, and from a multiple of ``grid`` on.

    Attributes
    ----------
    reach
        How far around a tile the finish reads its iterates.
    beyond
        How far past the margin the work reads on which the solve draws.
    may_grow
        Whether the tiles of a large picture are larger, which saves margins.
    side
        That of the tiles, if their margin is not to decide it.
    """

    bounds: Box
    grid: int
    margin: int
    reach: int
    beyond: int
    may_grow: bool
    side: int | None = None

    @property
    def overlap(self) -> int:
        """A tile depends on the pixels within this distance."""
        return self.margin + self.beyond

    def boxes(self, side: int | None = None) -> list[Box]:
        least = 2 if self.may_grow and self.bounds.area >= LARGE else 1
        side = side or self.side or TILE * max(math.ceil(self.margin / _MARGIN_PER_TILE), least)
        return tiles(self.bounds, side, side)

    def padded(self, box: Box) -> Box:
        return box.grown(self.margin).aligned(self.grid).overlap(self.bounds)

    def wanted(self, box: Box) -> Box:
        """Where the iterates of ``box`` are read."""
        return box.grown(self.reach).overlap(self.bounds)
