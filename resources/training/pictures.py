"""The list of training pictures in ``pictures.tsv``, and whether the folders hold just those."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

import skimage.data

LIST = Path(__file__).with_name("pictures.tsv")


class Listed(NamedTuple):
    """A ``file`` in the ``folder`` "data", "wallpapers" or "scikit-image".

    ``parts`` are the parts of the training that learn from it, with spaces between them.
    """

    folder: str
    file: str
    parts: str
    credit: str
    terms: str
    source: str
    sha256: str

    def path(self, data: Path, wallpapers: Path) -> Path:
        bundled = Path(skimage.data.__file__).parent
        folders = {"data": data, "wallpapers": wallpapers, "scikit-image": bundled}
        return folders[self.folder] / self.file


def listed(parts: Collection[str] | None = None) -> list[Listed]:
    """Those that any of the ``parts`` learns from, or all."""
    _, *lines = LIST.read_text(encoding="utf-8").splitlines()
    rows = (Listed(*line.split("\t")) for line in lines)
    return [each for each in rows if parts is None or set(parts) & set(each.parts.split())]


def faults(parts: Collection[str], data: Path, wallpapers: Path) -> Iterator[str]:
    """A sentence for each picture of these ``parts`` that is missing, changed or too many."""
    wanted = {each.path(data, wallpapers): each for each in listed(parts)}
    for path, each in wanted.items():
        if not path.is_file():
            yield f"{path} is missing. It comes from {each.source}."
        elif hashlib.sha256(path.read_bytes()).hexdigest() != each.sha256:
            yield f"{path} is not the listed picture. That comes from {each.source}."
    # These folders are read by patterns, so a stray picture would be learned from without credit.
    known = {each.path(data, wallpapers) for each in listed()}
    for folder in sorted({path.parent for path, each in wanted.items() if each.folder == "data"}):
        for path in sorted(set(folder.glob("[!.]*")) - known):
            yield f"{path} is not in {LIST.name}. Remove it, or list it with its credit."
