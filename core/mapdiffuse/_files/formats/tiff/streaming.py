"""Reading a TIFF's pages one at a time, long after the file was first opened."""

from __future__ import annotations

import threading
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.errors import CutOff
from mapdiffuse._files.formats.common import arrays
from mapdiffuse._files.formats.common.handle import Handle
from mapdiffuse._files.formats.tiff import segments
from mapdiffuse._files.input_file import InputFile


class Pages:
    """The `count` planes of tifffile's pages or series, each an equal share. Safe on any thread."""

    def __init__(self, source: InputFile, handle: Handle, parts: list[Any], count: int) -> None:
        self._handle, self._parts, self._share = handle, parts, count // len(parts)
        self._lock = threading.Lock()
        # ImageJ lists only the first page of a file beyond 4 GB, and the others follow its data.
        self._starts = [
            None if segments.is_sparse(x) else getattr(x, "dataoffset", None) for x in parts
        ]
        for part, start in zip(parts, self._starts, strict=True):
            if start is None and hasattr(part, "levels") and len(part) != self._share:
                raise CutOff
            if start is not None and start + self._share * part.keyframe.nbytes > source.size:
                raise CutOff

    def stored(self, source: InputFile, number: int) -> tuple[NDArray[Any], Any]:
        """A plane as tifffile gives it, and the page that says what its samples mean."""
        which, place = divmod(number, self._share)
        part, start = self._parts[which], self._starts[which]
        key = part.keyframe
        if start is not None:
            dtype = np.dtype(key.parent.byteorder + key.dtype.char)
            return arrays.load(source, start + place * key.nbytes, key.size, dtype), key
        with self._lock:
            self._handle.file = source.file
            page = part[place] if hasattr(part, "levels") else part
            return segments.decoded(page), key
