"""Compiling or loading the window's kernels before they are needed."""

import gc
import threading
from contextlib import suppress
from functools import cache

from mapdiffuse._live import rehearsals
from mapdiffuse._recipe.choices import DEFAULT_MODEL


class WarmUp:
    """A compilation cannot be interrupted, so only the default model's holds up the caller."""

    def __init__(self) -> None:
        self._ending = False
        self._others: threading.Thread | None = None

    def begin(self) -> None:
        if self._others is None:
            _try(DEFAULT_MODEL)  # also imports numba, which two threads must not do at once
            self._others = threading.Thread(target=self._try_others, name="mapdiffuse-warm-up")
            self._others.start()

    def end(self) -> None:
        """Return once nothing is being compiled."""
        self._ending = True
        if self._others is not None:
            self._others.join()

    def _try_others(self) -> None:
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
