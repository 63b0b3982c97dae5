"""The images that some files and folders hold, as a list for people to look through."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from mapdiffuse._files import Catalogue, has_suffix, is_plain_folder, whole_store
from mapdiffuse._files.formats import raw
from mapdiffuse._files.formats.dicom.sorting import Stack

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
    return [int(x) if place % 2 else x for place, x in enumerate(parts)], str(path)


def list_images(inputs: Iterable[Path], catalogue: Catalogue) -> tuple[list[Entry], list[str]]:
    """Each image once, in the order of ``inputs``, and an error for each folder with none."""
    # Path.resolve would raise on a link that leads to itself.
    real: Callable[[Path], Path] = cache(lambda folder: Path(os.path.realpath(folder)))
    entries: dict[Path, Entry] = {}
    errors = []
    for path in map(whole_store, inputs):
        if is_plain_folder(path):
            try:
                found = list(_inside(real(path), catalogue))
            except OSError as error:
                reason = f"cannot be opened ({error.strerror}); check the path and rights"
                errors.append(f"{path}: {reason}")
                continue
            if not found:
                errors.append(f"{path}: the folder holds no images; choose another folder")
        else:
            path = real(path) if os.path.isdir(path) else real(path.parent) / path.name  # noqa: PTH112
            found = [_entry(path, catalogue.group(path))]
        entries |= {each.path: each for each in found}
    return list(entries.values()), errors


def _inside(path: Path, catalogue: Catalogue) -> Iterator[Entry]:
    folder = catalogue.folder(path)
    for each in sorted(folder.images, key=natural_order):
        yield _entry(path / each.name, folder.series_by_name.get(each.name))


def _entry(path: Path, series: object) -> Entry:
    if not isinstance(series, Stack):
        return Entry(path, path, is_raw=has_suffix(path, raw.FORMAT.suffixes))
    count = len(series.slices)
    first, middle = (path.parent / series.slices[k].path.name for k in (0, count // 2))
    return Entry(first, middle, count)
