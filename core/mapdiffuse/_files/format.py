"""What a format module provides."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from mapdiffuse._files.capabilities import Capabilities
from mapdiffuse._files.export import Export
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._image.picture import Picture


@dataclass(frozen=True)
class Writer(Capabilities):
    """A function that writes a format. `suffixes` are in lower case, the usual one first."""

    write: Callable[[BinaryIO, Export], None]
    suffixes: tuple[str, ...]


@dataclass(frozen=True)
class StoreWriter(Capabilities):
    """The same for a format that fills an empty folder."""

    write: Callable[[Path, Export], None]
    suffixes: tuple[str, ...]


@dataclass(frozen=True)
class Format:
    """A file format. `matches` is shown the first kilobyte of a file.

    A result that cannot stay in this format gets the extension `saved_as`.

    `read` lists what it leaves out in `Metadata.omitted`. Such a note keeps a result from replacing
    the file, unless it is a `Remark`. A remedy that needs an option is an `Advice`, which the
    command line, Python and the window each word in their own terms.
    """

    name: str
    suffixes: tuple[str, ...]
    matches: Callable[[bytes], bool]
    read: Callable[[InputFile], Picture]
    writer: Writer | StoreWriter | None = None
    saved_as: str = ".tif"
