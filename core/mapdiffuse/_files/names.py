"""Files' names: where the extension begins, which are alike, and which Windows forbids."""

from __future__ import annotations

import re
import unicodedata
from pathlib import PurePath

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


def windows_objection(path: PurePath) -> str | None:
    """Not all of these fail there: what follows a colon names a hidden stream of another file."""
    for part in path.parts[bool(path.anchor) :]:
        if found := _FORBIDDEN.search(part):
            return f"Windows allows no {found[0]!r} in a name. Choose another name."
    if found := _DEVICE.match(path.name):
        return f"Windows takes {found[1]} for a device. Choose another name."
    return None
