"""What a format module provides, and what it is handed."""

from __future__ import annotations

import math
import mmap
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from mapdiffuse._base.errors import FileError
from mapdiffuse._image.picture import Colour, Picture

if TYPE_CHECKING:
    from mapdiffuse._files.export import Export


class Refusal(Exception):
    """A cause and its remedy, to which the caller adds the file's name."""


class CutOff(Refusal):
    def __init__(self) -> None:
        super().__init__("the file is cut off or damaged. Copy or download it again.")


def failure(verb: str, path: Path, reason: object) -> FileError:
    return FileError(" ".join(f"Cannot {verb} {path}: {reason}".splitlines()))


@dataclass(frozen=True)
class Source:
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


@dataclass(frozen=True)
class Writer:
    """A function that writes a format, and what the format can hold.

    Whatever is not declared here is converted, refused or named in a warning before `write` runs.

    Attributes
    ----------
    suffixes
        In lower case, the usual one first.
    dtypes
        The names of the sample types, from narrow to wide.
    holds
        Any of ``stack``, ``alpha``, ``premultiplied``, ``inverted``, ``nodata``, ``rescale`` and
        ``window``, and the names of fields of `Metadata`.
    narrowed
        Gives the declaration for one picture, where the format's limits depend on the picture.
    """

    write: Callable[[BinaryIO, Export], None]
    suffixes: tuple[str, ...]
    dtypes: tuple[str, ...]
    colours: tuple[Colour, ...]
    holds: frozenset[str]
    longest_side: int = 2**31 - 1
    narrowed: Callable[[Picture], Writer] | None = None


@dataclass(frozen=True)
class Format:
    """A file format. `matches` is shown the first kilobyte of a file."""

    name: str
    suffixes: tuple[str, ...]
    matches: Callable[[bytes], bool]
    read: Callable[[Source], Picture]
    writer: Writer | None = None
