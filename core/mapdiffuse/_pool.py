"""The threads that solve tiles."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from itertools import islice
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def thread_count() -> int:
    """The cores that this process may use, unless MAPDIFFUSE_THREADS says otherwise."""
    stated = os.environ.get("MAPDIFFUSE_THREADS", "")
    if stated.isdecimal() and int(stated) > 0:
        return int(stated)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """One pool for each process, since a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(threads, thread_name_prefix="mapdiffuse-tile")


def in_parallel(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> Iterator[_Result]:
    """Yield ``work(item)`` in order. Once it is closed or fails, no work is left running."""
    items, threads = list(items), thread_count()
    if len(items) < 2 or threads == 1:
        yield from map(work, items)
        return
    pool = _pool(threads, os.getpid())
    pending = [pool.submit(work, item) for item in items[: 2 * threads]]
    waiting = iter(items[2 * threads :])
    try:
        while pending:
            result = pending[0].result()
            del pending[0]
            pending += [pool.submit(work, item) for item in islice(waiting, 1)]
            yield result
    finally:
        wait([future for future in pending if not future.cancel()])
