"""Where the tiles keep their work from one solve to the next."""

from __future__ import annotations

from collections.abc import Callable
from itertools import accumulate
from typing import TypeVar

from mapdiffuse._base.geometry import Box
from mapdiffuse._base.tile_cache import NO_CACHE, MemoryCache, TileCache
from mapdiffuse._planning.plan import Plan

_LARGEST_VIEW = 2_000_000  # pixels, each of which can come to hold over a hundred bytes
_LASTING = "last", "local", "movements"
_ROOM = 2**27  # values of the networks' last change, at four bytes each

_Value = TypeVar("_Value")


class _Layered(MemoryCache):
    """It leaves what the networks have found to a cache that outlasts it."""

    def __init__(self, lasting: MemoryCache) -> None:
        super().__init__()
        self._lasting = lasting

    def holds(self, name: str, key: object) -> bool:
        return self._lasting.holds(name, key) if name in _LASTING else super().holds(name, key)

    def value(self, name: str, key: object, make: Callable[[], _Value]) -> _Value:
        if name in _LASTING:
            return self._lasting.value(name, key, make)
        return super().value(name, key, make)

    def cover(self, extent: object) -> None:
        super().cover(extent)
        self._lasting.cover(extent)


class ViewCache:
    """A cache for each visible tile and purpose. Threads may ask for different tiles at once."""

    def __init__(self) -> None:
        self._view = Box(0, 0, 0, 0)
        self._caches: dict[tuple[Box, str], TileCache] = {}
        self._lasting: dict[Box, MemoryCache] = {}

    def look_at(self, view: Box) -> None:
        self._view = view if view.area <= _LARGEST_VIEW else Box(0, 0, 0, 0)
        self._caches = {key: cache for key, cache in self._caches.items() if self._shows(key[0])}

    def keep_networks_of(self, plan: Plan) -> None:
        """Also out of view, so that a new selection needs them nowhere in the picture."""
        is_kept = plan.denoiser.model.is_own_pilot and not (
            plan.draws_on_others or plan.deconvolution
        )
        boxes = plan.tiling.boxes() if is_kept else []
        sizes = accumulate(plan.tiling.padded(each).area * plan.channels for each in boxes)
        kept = [box for box, size in zip(boxes, sizes, strict=True) if size <= _ROOM]
        if kept != list(self._lasting):
            self._lasting = {box: MemoryCache() for box in kept}
            self._caches = {key: x for key, x in self._caches.items() if key[1] != "result"}

    def for_tile(self, tile: Box, purpose: str) -> TileCache:
        lasting = self._lasting.get(tile) if purpose == "result" else None
        if not self._shows(tile):
            return _Layered(lasting) if lasting else NO_CACHE
        return self._caches.setdefault(
            (tile, purpose), _Layered(lasting) if lasting else MemoryCache()
        )

    def _shows(self, tile: Box) -> bool:
        return tile.overlap(self._view).area > 0
