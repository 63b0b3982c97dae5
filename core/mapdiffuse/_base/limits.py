"""Living within a limit on memory, as on a cluster. This must be imported before NumPy.

NumPy, SciPy and OpenCV each load an OpenBLAS, which sets memory aside for each thread, and which
tries for ever or crashes if it gets none.
"""

import ctypes
import mmap
import os
import sys
from functools import cache

# What the libraries and a small solve take: memory that is written to, and addresses.
_DATA, _ADDRESSES = 400 * 2**20, 820 * 2**20
_PER_THREAD = 200 * 2**20


def _limit() -> int | None:
    if sys.platform == "win32":
        return None
    import resource

    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min((each for each in limits if each != resource.RLIM_INFINITY), default=None)


_LIMIT = _limit()
if _LIMIT is not None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("OPENCV_FOR_THREADS_NUM", "1")  # Each of its own threads takes some too.


def affordable(threads: int) -> int:
    return threads if _LIMIT is None else max(min(threads, (_LIMIT - _DATA) // _PER_THREAD), 1)


@cache
def make_room() -> None:
    """Load the libraries while there is room for them, or raise a `MemoryError`."""
    if _LIMIT is None or sys.platform == "win32":
        return
    try:
        for size, access in ((_DATA, mmap.PROT_WRITE), (_ADDRESSES, mmap.PROT_READ)):
            mmap.mmap(-1, size, mmap.MAP_PRIVATE, access).close()
    except OSError:
        raise MemoryError(
            f"the limit of {_LIMIT >> 20} MB on memory leaves too little; raise it with ulimit"
        ) from None
    import cv2  # noqa: F401
    import numba  # noqa: F401
    import numpy as np
    import scipy.linalg  # noqa: F401

    np.ones((256, 256)) @ np.ones((256, 256))  # takes OpenBLAS's buffer


@cache
def keep_freed() -> None:
    """Have the memory of one tile serve the next, since the system would clear it in between.

    GNU's allocator keeps up to twice the largest block that it has seen freed, of at most 32 MB.
    """
    import numpy as np

    np.empty(30 * 2**20, np.uint8)  # never touched, so it takes no memory


def give_back() -> None:
    """Return freed memory to the system. GNU's allocator keeps it for the thread that freed it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
