"""The threads that solve tiles."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import copy_context
from functools import cache, partial
from itertools import islice
from operator import call
from typing import TypeVar

from mapdiffuse._base.limits import affordable

_NAME = "mapdiffuse-tile"
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def thread_count() -> int:
    """The cores that this process may use, unless MAPDIFFUSE_THREADS says otherwise."""
    stated = os.environ.get("MAPDIFFUSE_THREADS", "")
    if stated.isdecimal() and int(stated) > 0:
        return int(stated)
    if hasattr(os, "sched_getaffinity"):
        return affordable(len(os.sched_getaffinity(0)))
    return affordable(os.cpu_count() or 1)


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """One pool for each process, since a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(threads, thread_name_prefix=_NAME)


def _submit(
    pool: ThreadPoolExecutor, work: Callable[[_Item], _Result], item: _Item
) -> Future[_Result]:
    """The work is done at once if the pool refuses it.

    That happens once the main thread has ended, and when there is no memory for another thread.
    In the second case the pool has queued it all the same, so whoever comes first takes it.
    """
    future: Future[_Result] = Future()
    claim = threading.Lock()

    def run() -> None:
        if claim.acquire(blocking=False) and future.set_running_or_notify_cancel():
            try:
                future.set_result(work(item))
            except BaseException as error:
                future.set_exception(error)

    try:
        pool.submit(copy_context().run, run)
    except RuntimeError:
        run()
    return future


@contextmanager
def beside(name: str) -> Iterator[Callable[[Callable[[], _Result]], Future[_Result]]]:
    """Gives a way to start work on a thread of its own, all of which has ended with the block."""
    with ThreadPoolExecutor(1, thread_name_prefix=f"mapdiffuse-{name}") as pool:
        yield partial(_submit, pool, call)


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
    pending = deque(_submit(pool, work, item) for item in first)
    try:
        while pending:
            result = pending[0].result()
            pending.popleft()
            pending.extend(_submit(pool, work, item) for item in islice(waiting, 1))
            yield result
    finally:
        wait([future for future in pending if not future.cancel()])
