"""A stream for libraries that keep theirs, while the file is opened anew for each plane."""

from __future__ import annotations

import io
from typing import Any, BinaryIO


class Handle(io.RawIOBase):
    """Passes everything on to `file`, which may be exchanged. Closing it leaves that open."""

    def __init__(self, file: BinaryIO) -> None:
        self.file: Any = file

    def read(self, size: int = -1, /) -> bytes:
        return self.file.read(size)

    def readinto(self, buffer: Any, /) -> int:
        return self.file.readinto(buffer)

    def seek(self, offset: int, whence: int = 0, /) -> int:
        return self.file.seek(offset, whence)

    def tell(self) -> int:
        return self.file.tell()
