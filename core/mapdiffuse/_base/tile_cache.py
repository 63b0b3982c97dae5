"""What one solve of a tile leaves for the next, so that a change repeats only what it affects."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

_Value = TypeVar("_Value")


class TileCache:
    """The latest result under each name, with a key that says what it was made from.

    This base keeps nothing. For one thread at a time.
    """

    def holds(self, name: str, key: object) -> bool:
        return False

    def value(self, name: str, key: object, make: Callable[[], _Value]) -> _Value:
        return make()

    def series(
        self, name: str, key: object, items: Iterator[_Value], count: int
    ) -> Iterator[_Value]:
        """``items`` is not started if an earlier one has given all its ``count``."""
        return items

    def cover(self, extent: object) -> None:
        """Forget everything unless it was made for this ``extent`` of the image."""


NO_CACHE = TileCache()


class MemoryCache(TileCache):
    def __init__(self) -> None:
        self._extent: object = None
        self._results: dict[str, tuple[object, Any]] = {}

    def holds(self, name: str, key: object) -> bool:
        return name in self._results and self._results[name][0] == key

    def value(self, name: str, key: object, make: Callable[[], _Value]) -> _Value:
        if not self.holds(name, key):
            self._results[name] = key, make()
        return self._results[name][1]

    def series(
        self, name: str, key: object, items: Iterator[_Value], count: int
    ) -> Iterator[_Value]:
        if self.holds(name, key):
            yield from self._results[name][1]
            return
        made = []
        for item in items:
            made.append(item)
            if len(made) == count:
                self._results[name] = key, made
            yield item

    def cover(self, extent: object) -> None:
        if extent != self._extent:
            self._extent, self._results = extent, {}
