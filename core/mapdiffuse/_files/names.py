"""Files' names: where the extension begins, which are alike, and which Windows forbids."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path, PurePath

_DOUBLE = re.compile(r"(?<=.)(\.[a-z]{3,4}\.gz|\.ome\.(tiff?|btf|tf8|zarr))\Z", re.IGNORECASE)
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com[1-9¹²³]|lpt[1-9¹²³]) *(\.|\Z)", re.IGNORECASE)


def split_name(path: PurePath) -> tuple[str, str]:
    """The stem and the extension, which may have two parts, as ``.nii.gz`` and ``.ome.tif`` do."""
    if double := _DOUBLE.search(path.name):
        return path.name[: double.start()], double[0]
    return path.stem, path.suffix


def has_suffix(path: PurePath, suffixes: tuple[str, ...]) -> bool:
    return path.suffix != "" and path.name.lower().endswith(suffixes)


def folded(name: str) -> str:
    """Many file systems tell neither upper from lower case, nor the two ways to write an accent."""
    return unicodedata.normalize("NFC", name).casefold()


def identity(path: Path) -> object:
    """Equal for all paths that lead to one entry of one folder, and None if there is none.

    A hard link is another entry, which a rename does not touch.
    """
    try:
        real = Path(os.path.realpath(path))
        entry, folder = real.stat(), real.parent.stat()
    except (OSError, ValueError):
        return None
    # Some of Windows' network and cloud drives number no files.
    return entry.st_dev, entry.st_ino, folder.st_ino or folded(str(real.parent)), folded(real.name)


def is_same(first: Path, second: Path) -> bool:
    return (found := identity(second)) is not None and found == identity(first)


def listed(names: Sequence[str], most: int = 4) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def windows_objection(path: PurePath) -> str | None:
    """Not all of these fail there: what follows a colon names a hidden stream of another file."""
    for part in path.parts[bool(path.anchor) :]:
        if found := _FORBIDDEN.search(part):
            return f"Windows allows no {found[0]!r} in a name. Choose another name."
    if found := _DEVICE.match(path.name):
        return f"Windows takes {found[1]} for a device. Choose another name."
    return None
