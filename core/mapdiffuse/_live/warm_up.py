"""Compiling or loading the window's kernels before they are needed."""

import gc
import threading
from contextlib import suppress
from functools import cache

from mapdiffuse._base.limits import make_room
from mapdiffuse._live import rehearsals
from mapdiffuse._recipe.choices import DEFAULT_MODEL


class WarmUp:
    """On a thread of its own, so that a picture is shown while its solve waits for the kernels."""

    def __init__(self) -> None:
        self._ending = False
        self._thread: threading.Thread | None = None

    def begin(self) -> None:
        if self._thread is None:
            with suppress(Exception):  # the first real solve will meet the same fault
                make_room()
                import numba  # noqa: F401  which two threads must not do at once
            self._thread = threading.Thread(target=self._try_all, name="mapdiffuse-warm-up")
            self._thread.start()

    def end(self) -> None:
        """Return once nothing is being compiled, which cannot be interrupted."""
        self._ending = True
        if self._thread is not None:
            self._thread.join()

    def _try_all(self) -> None:
        _try(DEFAULT_MODEL)
        for model in (DEFAULT_MODEL, *rehearsals.OTHER_MODELS):
            if not self._ending:
                _try(model, selects=True)


@cache  # kernels stay loaded for the life of the process
def _try(model: str, selects: bool = False) -> None:
    # A full collection over numba's many objects would hold up the GUI thread, now or later.
    young, middle, old = gc.get_threshold()
    gc.set_threshold(young, middle, 2**30)
    with suppress(Exception):  # the first real solve will meet the same fault, and report it
        rehearsals.photograph(model, selects)
    gc.freeze()
    gc.set_threshold(young, middle, old)
