"""A lazy stack on its way to a file. Making a plane may cost a solve, so each is made once."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Pixels
from mapdiffuse._image.planes import Index, LazyPlanes

_HOLDING_SHARE = 0.9  # of the progress bar


class Outgoing(LazyPlanes):
    """Passes on the planes of `origin`, on the writer's thread.

    Attributes
    ----------
    failure
        What making a plane raised, which is no fault of the encoder.
    """

    def __init__(
        self, origin: NDArray[Any], folder: Path, progress: Callable[[float], None] | None
    ) -> None:
        super().__init__(origin.shape, origin.dtype, origin.ndim - 3, self._next, cache_bytes=0)
        self.failure: Exception | None = None
        self._origin, self._folder, self._progress = origin, folder, progress
        self._held: IO[bytes] | None = None

    def hold(self) -> None:
        """Make all planes now, into a nameless file, so that they can be read more than once."""
        if self._held is not None:
            return
        # Beside the result, since the system's temporary folder may lie in memory.
        self._held = tempfile.TemporaryFile(prefix=".mapdiffuse-", dir=self._folder)  # noqa: SIM115
        for number, index in enumerate(np.ndindex(self.shape[:-3])):
            if self._progress:
                self._progress(_HOLDING_SHARE * number / math.prod(self.shape[:-3]))
            self._held.write(np.ascontiguousarray(self._made(index)).data)

    def report(self, written: float) -> None:
        start = 0.0 if self._held is None else _HOLDING_SHARE
        if self._progress:
            self._progress(1 - (1 - start) * (1 - written))

    def close(self) -> None:
        if self._held is not None:
            self._held.close()

    def _next(self, index: Index) -> Pixels:
        if self._held is None:
            return self._made(index)
        size = math.prod(self.shape[-3:]) * self.itemsize
        self._held.seek(int(np.ravel_multi_index(index, self.shape[:-3])) * size)
        return np.frombuffer(self._held.read(size), self.dtype).reshape(self.shape[-3:])

    def _made(self, index: Index) -> Pixels:
        try:
            return self._origin[index]
        except Exception as error:
            self.failure = error
            raise


def look_ahead(pixels: object) -> None:
    """Call this before any pass over a picture's values other than the one that writes them."""
    if isinstance(pixels, Outgoing):
        pixels.hold()
