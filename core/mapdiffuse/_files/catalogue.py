"""Which files of a folder are images, and which of them make one image together."""

from __future__ import annotations

import os
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from mapdiffuse._files import numbering
from mapdiffuse._files.access import READ_SUFFIXES
from mapdiffuse._files.formats import dicom, mrc
from mapdiffuse._files.formats.dicom.stacks import slices, sorting
from mapdiffuse._files.formats.dicom.stacks.slices import Slice
from mapdiffuse._files.formats.dicom.stacks.sorting import Stack
from mapdiffuse._files.names import folded, has_suffix
from mapdiffuse._files.numbering import FileSequence
from mapdiffuse._files.stores import is_store


def is_dicom(path: Path) -> bool:
    try:
        if not path.is_file():  # Opening a pipe would block.
            return False
        with path.open("rb") as file:
            head = file.read(1024)
        return dicom.FORMAT.matches(head) and not mrc.FORMAT.matches(head)
    except OSError:
        return False


def is_dead_link(path: Path) -> bool:
    """It stands for a file that has not been fetched, which must not just be passed over."""
    return path.is_symlink() and not os.path.exists(path)  # noqa: PTH110  pathlib raises on loops


class Folder:
    """What a folder held when it was first looked at. Listing it may raise an `OSError`."""

    def __init__(self, path: Path) -> None:
        self.path = path

    @cached_property
    def files(self) -> list[Path]:
        # A leading dot marks hidden files, and the resource forks that macOS leaves on cards.
        shown = (each for each in self.path.iterdir() if each.name[0] != ".")
        return sorted(each for each in shown if each.is_file() or is_dead_link(each))

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for each in self.files:
            found.setdefault(folded(each.name), []).append(each.name)
        return found

    def listed(self, name: str) -> str:
        """A name as the folder spells it. Windows and macOS also open a file in other letters."""
        alike = self._spellings.get(folded(name), [])
        if name not in alike:
            with suppress(OSError):
                return next((x for x in alike if (self.path / x).samefile(self.path / name)), name)
        return name

    @cached_property
    def _dicom(self) -> tuple[dict[Path, Slice | None], list[Path]]:
        """What each DICOM file holds, and those whose header is damaged."""
        found, damaged = {}, []
        for path in filter(is_dicom, self.files):
            head = b""
            try:
                with path.open("rb") as file:
                    head = file.read(132)
                    file.seek(0)
                    found[path] = slices.examine(path, file)
            except Exception:  # pydicom reports bad data with every kind of exception.
                # Without the mark or the extension, the likeness may be chance.
                if head[128:] == b"DICM" or path.suffix.lower() in dicom.FORMAT.suffixes:
                    damaged.append(path)
        suffixes = {each.suffix for each in found}
        return found, damaged + [x for x in self.files if x.suffix in suffixes and is_dead_link(x)]

    @property
    def damaged(self) -> list[Path]:
        return self._dicom[1]

    @cached_property
    def images(self) -> list[Path]:
        """DICOM images are found by their content, as are stores, and the rest by extension."""
        found, damaged = self._dicom
        files = (
            x for x in self.files if found.get(x, has_suffix(x, READ_SUFFIXES) or x in damaged)
        )
        stores = (x for x in self.path.iterdir() if x.name[0] != "." and x.is_dir() and is_store(x))
        return sorted([*files, *stores])

    @cached_property
    def stacks(self) -> list[Stack]:
        """The DICOM images, in the order of their files' names."""
        found = sorting.stacks(each for each in self._dicom[0].values() if each)
        return sorted(found, key=lambda stack: min(each.path for each in stack.slices))

    @cached_property
    def sequences(self) -> list[FileSequence]:
        return numbering.sequences(self.files)

    @cached_property
    def series_by_name(self) -> dict[str, Stack]:
        return {path.name: x for x in self.stacks if x.shape for path in paths_of(x)}

    @cached_property
    def sequences_by_name(self) -> dict[str, FileSequence]:
        return {path.name: each for each in self.sequences for path in each.paths}


class Catalogue:
    """Looks at each folder once, however many of its files are asked about."""

    def __init__(self) -> None:
        self._folders: dict[str, Folder] = {}

    def folder(self, path: Path) -> Folder:
        # Path.resolve would raise on a link that leads to itself.
        return self._folders.setdefault(os.path.realpath(path), Folder(path))

    def group(self, path: Path, *, as_stack: bool = False) -> Stack | FileSequence | None:
        """The series that a file is a slice of, or on request the frames that it is one of."""
        folder = self.folder(path.parent)
        with suppress(OSError):  # A file may be readable in a folder that cannot be listed.
            if is_dicom(path) and (series := folder.series_by_name.get(folder.listed(path.name))):
                return series
            if as_stack:
                return folder.sequences_by_name.get(folder.listed(path.name))
        return None


def paths_of(group: Stack | FileSequence) -> tuple[Path, ...]:
    if isinstance(group, FileSequence):
        return group.paths
    return (*(each.path for each in group.slices), *group.copies)


def numbered_siblings(path: Path, catalogue: Catalogue | None = None) -> int:
    """How many files `as_stack` would join, this one included, or 0. Only names are read."""
    folder = (catalogue or Catalogue()).folder(path.parent)
    with suppress(OSError):
        if sequence := folder.sequences_by_name.get(folder.listed(path.name)):
            return len(sequence.paths)
    return 0
