"""The threads that solve tiles."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from functools import cache
from itertools import islice
from typing import TypeVar

_NAME = "mapdiffuse-tile"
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
    return ThreadPoolExecutor(threads, thread_name_prefix=_NAME)


def in_parallel(
    work: Callable[[_Item], _Result], items: Iterable[_Item], ahead: int = 2
) -> Generator[_Result, None, None]:
    """Yield ``work(item)`` in order, taking at most ``ahead`` items for each thread at a time.

    Once it is closed or fails, no work is left running. Called from within such work it runs
    serially, since waiting for the pool there could deadlock.
    """
    waiting, threads = iter(items), thread_count()
    if threads == 1 or threading.current_thread().name.startswith(_NAME):
        yield from map(work, waiting)
        return
    first = list(islice(waiting, ahead * threads))
    if len(first) == 1:
        yield work(first[0])
        return
    pool = _pool(threads, os.getpid())
    pending = deque(pool.submit(copy_context().run, work, item) for item in first)
    try:
        while pending:
            result = pending[0].result()
            pending.popleft()
            pending.extend(pool.submit(copy_context().run, work, x) for x in islice(waiting, 1))
            yield result
    finally:
        wait([future for future in pending if not future.cancel()])
