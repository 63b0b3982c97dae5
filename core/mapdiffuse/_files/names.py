"""Where a file's name ends and its extension begins."""

from __future__ import annotations

import re
from pathlib import PurePath

_DOUBLE = re.compile(r"(?<=.)(\.[a-z]{3,4}\.gz|\.ome\.(tiff?|btf|tf8|zarr))\Z", re.IGNORECASE)


def split_name(path: PurePath) -> tuple[str, str]:
    """The stem and the extension, which may have two parts, as ``.nii.gz`` and ``.ome.tif`` do."""
    if double := _DOUBLE.search(path.name):
        return path.name[: double.start()], double[0]
    return path.stem, path.suffix


def has_suffix(path: PurePath, suffixes: tuple[str, ...]) -> bool:
    return path.suffix != "" and path.name.lower().endswith(suffixes)
