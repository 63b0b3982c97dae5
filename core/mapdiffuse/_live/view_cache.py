"""Where the visible tiles keep their work from one solve to the next."""

from __future__ import annotations

from mapdiffuse._base.geometry import Box
from mapdiffuse._base.tile_cache import NO_CACHE, MemoryCache, TileCache

_LARGEST_VIEW = 2_000_000  # pixels, each of which can come to hold over a hundred bytes


class ViewCache:
    """A cache for each visible tile and purpose. Threads may ask for different tiles at once."""

    def __init__(self) -> None:
        self._view = Box(0, 0, 0, 0)
        self._caches: dict[tuple[Box, str], TileCache] = {}

    def look_at(self, view: Box) -> None:
        self._view = view if view.area <= _LARGEST_VIEW else Box(0, 0, 0, 0)
        self._caches = {key: cache for key, cache in self._caches.items() if self._shows(key[0])}

    def for_tile(self, tile: Box, purpose: str) -> TileCache:
        return (
            self._caches.setdefault((tile, purpose), MemoryCache())
            if self._shows(tile)
            else NO_CACHE
        )

    def _shows(self, tile: Box) -> bool:
        return tile.overlap(self._view).area > 0
