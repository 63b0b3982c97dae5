"""The images that some files and folders hold, for a batch or for people to look through."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from mapdiffuse._files import Catalogue, has_suffix, is_plain_folder, whole_store
from mapdiffuse._files.catalogue import Folder
from mapdiffuse._files.formats import raw
from mapdiffuse._files.formats.dicom.stacks.sorting import Stack
from mapdiffuse._output.claims import entry_of

_DIGITS = re.compile(r"([0-9]+)")


@dataclass(frozen=True)
class Entry:
    """One image. Of a DICOM series, ``path`` is the first slice and ``cover`` the middle one."""

    path: Path
    cover: Path
    files: int = 1
    is_raw: bool = False

    @property
    def name(self) -> str:
        return self.path.name + f" and {self.files - 1} more" * (self.files > 1)


def natural_order(path: Path) -> tuple[list[str | int], str]:
    """The key that puts 2.jpg before 10.jpg, as file managers do."""
    parts = _DIGITS.split(str(path).casefold())
    return [int(x) if k % 2 else x for k, x in enumerate(parts)], str(path)


def list_images(inputs: Iterable[Path], catalogue: Catalogue) -> tuple[list[Entry], list[str]]:
    """Each image once, in the order of ``inputs``, and an error for each folder with none."""
    # Path.resolve would raise on a link that leads to itself.
    real: Callable[[Path], Path] = cache(lambda folder: Path(os.path.realpath(folder)))
    entries: dict[Path, Entry] = {}
    errors: list[str] = []
    for path in map(whole_store, inputs):
        if is_plain_folder(path):
            folder, remedy = catalogue.folder(real(path)), "choose another folder"
            inside = sorted(_inside(folder, path, errors, remedy), key=natural_order)
            found = [_entry(real(path) / x.name, folder.series_by_name.get(x.name)) for x in inside]
        else:
            path = real(path) if os.path.isdir(path) else real(path.parent) / path.name  # noqa: PTH112
            found = [_entry(path, catalogue.group(path))]
        entries |= {each.path: each for each in found}
    return list(entries.values()), errors


def gather(
    inputs: Iterable[Path],
    catalogue: Catalogue | None = None,
    *,
    alone: bool = False,
    as_stack: bool = False,
) -> tuple[list[Path], list[str]]:
    """Like `list_images`, but one file for each image, under the path that was given."""
    catalogue, remedy = catalogue or Catalogue(), "name the files, or another folder"
    sources: dict[object, Path] = {}
    errors: list[str] = []
    for path in map(whole_store, inputs):
        found = [path]
        if is_plain_folder(path):
            found = [path / x.name for x in _inside(catalogue.folder(path), path, errors, remedy)]
        for each in found:
            group = None if alone else catalogue.group(each, as_stack=as_stack)
            sources.setdefault(entry_of(each) if group is None else id(group), each)
    return list(sources.values()), errors


def _inside(folder: Folder, path: Path, errors: list[str], remedy: str) -> list[Path]:
    """The images of the folder that was named as ``path``. Without any, ``errors`` gets one."""
    try:
        if folder.images:
            return folder.images
        errors.append(f"{path}: the folder holds no images; {remedy}")
    except OSError as error:
        errors.append(f"{path}: cannot be opened ({error.strerror}); check the path and rights")
    return []


def _entry(path: Path, series: object) -> Entry:
    if not isinstance(series, Stack):
        return Entry(path, path, is_raw=has_suffix(path, raw.FORMAT.suffixes))
    count = len(series.slices)
    first, middle = (path.parent / series.slices[k].path.name for k in (0, count // 2))
    return Entry(first, middle, count)
