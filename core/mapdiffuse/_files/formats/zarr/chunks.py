"""The files of an array. Zarr itself takes any that it cannot find for the fill value."""

from __future__ import annotations

import asyncio
import itertools
import math
import os
import re
import stat
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from numpy.typing import NDArray

from mapdiffuse._base.pool import beside
from mapdiffuse._files.errors import CutOff, Refusal

_Result = TypeVar("_Result")
Key = tuple[int | slice, ...]
CHUNK = re.compile(r"c|(c[./])?[0-9]+([./][0-9]+)*")
"""The name of one, or of a folder of them."""


def to_the_end(work: Callable[[], _Result]) -> _Result:
    """An interrupt waits for it, where Zarr's own thread would go on unattended."""
    with beside("zarr") as start:
        return start(work).result()


def load(array: Any, key: Key) -> NDArray[Any]:
    """In an event loop of its own, so that no chunk is left pending after another has failed."""
    return to_the_end(lambda: asyncio.run(array.async_array.getitem(key)))


def store(array: Any, key: Key, values: NDArray[Any]) -> None:
    to_the_end(lambda: asyncio.run(array.async_array.setitem(key, values)))


def status_of(path: Path, what: str) -> os.stat_result:
    try:
        return path.stat()
    except OSError:
        cause = "a link that leads nowhere" if path.is_symlink() else "missing or out of reach"
        raise Refusal(
            f"its {what} is {cause}. Fetch the whole store, and leave it in place until the end."
        ) from None


class Chunks:
    """Knows which chunks were there at the start, and fails if one has gone or changed."""

    def __init__(self, array: Any, folder: Path) -> None:
        self._array, self._folder = array, folder
        self._stamps = dict(self._listed("", array.ndim + 1))
        self.stored_bytes = sum(size for size, _ in self._stamps.values())
        self.count = math.prod(-(-n // x) for n, x in zip(array.shape, array.chunks, strict=True))

    def _listed(self, prefix: str, depth: int) -> Iterator[tuple[str, tuple[int, int]]]:
        for path in (self._folder / prefix).iterdir():
            if not CHUNK.fullmatch(name := prefix + path.name):
                continue
            status = status_of(path, f"chunk {name}")
            if not stat.S_ISDIR(status.st_mode):
                if not status.st_size:  # Zarr would take an empty shard for an absent one.
                    raise CutOff
                yield name, (status.st_size, status.st_mtime_ns)
            elif depth:
                yield from self._listed(f"{name}/", depth - 1)

    def read(self, key: tuple[slice, ...]) -> NDArray[Any]:
        array, values = self._array, load(self._array, key)
        spans = (range(size)[part] for size, part in zip(array.shape, key, strict=True))
        steps = zip(spans, array.shards or array.chunks, strict=True)
        for place in itertools.product(*(range(x.start // n, -(-x.stop // n)) for x, n in steps)):
            if stamp := self._stamps.get(name := array.metadata.encode_chunk_key(place)):
                status = status_of(self._folder / name, f"chunk {name}")
                if stamp != (status.st_size, status.st_mtime_ns):
                    raise Refusal(f"its chunk {name} was changed while in use. Open it again.")
        return values
