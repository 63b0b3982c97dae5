"""A bounded cache that several threads share."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

_Key = TypeVar("_Key", bound=Hashable)
_Value = TypeVar("_Value")


@dataclass
class _Entry(Generic[_Value]):
    lock: threading.Lock = field(default_factory=threading.Lock)
    value: _Value | None = None


class LruCache(Generic[_Key, _Value]):
    """Unlike ``lru_cache``, a thread waits for a value that another is making."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._lock = threading.Lock()
        self._entries: OrderedDict[_Key, _Entry[_Value]] = OrderedDict()

    def make_room(self, capacity: int) -> None:
        self._capacity = max(self._capacity, capacity)

    def get(self, key: _Key, make: Callable[[_Key], _Value]) -> _Value:
        with self._lock:
            entry = self._entries.setdefault(key, _Entry())
            self._entries.move_to_end(key)
            if len(self._entries) > self._capacity:
                self._entries.popitem(last=False)
        with entry.lock:
            if entry.value is None:
                entry.value = make(key)
            return entry.value
