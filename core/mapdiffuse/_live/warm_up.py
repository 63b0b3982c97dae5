"""Compiling or loading the kernels before they are needed."""

import gc
import threading
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._models import MODELS
from mapdiffuse._pipeline.picture import process
from mapdiffuse._recipe.choices import DEFAULT_MODEL
from mapdiffuse._recipe.recipe import Recipe, Sample

_SELECTING: dict[str, Any] = {
    "samples": (
        Sample((0, 0, 16, 48)),
        Sample((32, 0, 16, 48)),
        Sample((20, 0, 8, 8), protect=True),
    ),
    "places": ({"points": (24, 24), "width": 80},),
}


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
        _try(DEFAULT_MODEL, selects=True)
        for name, model in MODELS.items():
            if not (self._ending or issubclass(model, MODELS[DEFAULT_MODEL])):
                _try(name, selects=True)


@cache  # kernels stay loaded for the life of the process
def _try(model: str, selects: bool = False) -> None:
    image = np.random.default_rng(0).integers(0, 40, (48, 48, 3), np.uint8)
    image[:, 24:] += 150
    # A full collection over numba's many objects would hold up the GUI thread, now or later.
    young, middle, old = gc.get_threshold()
    gc.set_threshold(young, middle, 2**30)
    with suppress(Exception):  # the first real solve will meet the same fault, and report it
        process(
            picture_of_array(image),
            Recipe(model=model, mean="light", **_SELECTING if selects else {}),
        )
    gc.freeze()
    gc.set_threshold(young, middle, old)
