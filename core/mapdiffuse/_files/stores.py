"""Telling a Zarr store from other folders."""

from __future__ import annotations

import os
from pathlib import Path

_ENTRIES = ("zarr.json", ".zgroup", ".zarray")


def entry_of(path: Path) -> Path | None:
    """The file that makes a folder a store."""
    # os.path answers False where pathlib raises, as for a name that is too long.
    return next((path / x for x in _ENTRIES if os.path.isfile(path / x)), None)  # noqa: PTH113


def is_store(path: Path) -> bool:
    return entry_of(path) is not None


def is_plain_folder(path: Path) -> bool:
    """A folder of files, as opposed to a store, which is one image."""
    return os.path.isdir(path) and not is_store(path)  # noqa: PTH112


def whole_store(path: Path) -> Path:
    """The store for one of its metadata files, which is all that a file dialog can choose."""
    is_inside = path.name in (*_ENTRIES, ".zattrs") and is_store(path.parent)
    return path.absolute().parent if is_inside else path
