"""The open file that a format's reader is handed."""

from __future__ import annotations

import math
import mmap
from dataclasses import dataclass
from typing import BinaryIO

from mapdiffuse._files.errors import CutOff, Refusal


@dataclass(frozen=True)
class InputFile:
    """An open file, with the limit on the size of its image."""

    file: BinaryIO
    size: int
    max_megapixels: float

    def admit(self, *shape: int) -> None:
        """Refuse planes, rows and columns past the limit. Call this before allocating them."""
        megapixels = math.prod(shape) / 1e6
        if megapixels == 0:
            raise Refusal("the image has no pixels. Export it again from its source.")
        if megapixels > self.max_megapixels:
            raise Refusal(
                f"it has {megapixels:g} megapixels, more than the limit of "
                f"{self.max_megapixels:g}. Raise the limit with --max-megapixels."
            )

    def mapped(self) -> mmap.mmap | bytes:
        """The whole file for a decoder that wants it in one piece, if possible without a copy."""
        try:
            return mmap.mmap(self.file.fileno(), 0, access=mmap.ACCESS_READ)
        except OSError:
            self.file.seek(0)
            return self.file.read()


def read_exactly(file: BinaryIO, offset: int, size: int) -> bytes:
    # Checked beforehand, since a damaged length would otherwise be allocated.
    if offset + size > file.seek(0, 2):
        raise CutOff
    file.seek(offset)
    return file.read(size)
