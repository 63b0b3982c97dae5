"""Edits kept against a crash.

Each window has its own record and holds a lock beside it. A record whose lock is free was left
by a window that did not close.
"""

from __future__ import annotations

import json
import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QLockFile

from mapdiffuse import Recipe
from mapdiffuse._files import write
from mapdiffuse._output import Borrowed, Scale, with_choice
from mapdiffuse._settings import Output
from mapdiffuse_app.document import Image
from mapdiffuse_app.storage.disk import NewerVersion, read_versioned, write_text

_OF_ONE, _OF_MANY = 1, 2  # versions; a release that knows only the first leaves the second alone
_log = logging.getLogger("mapdiffuse")


@dataclass(frozen=True)
class Record:
    """``image`` is None for one without a file, whose pixels are kept beside the record.

    The record of many pictures has the ``sources`` that list them, and ``edits`` for a ``recipe``.
    """

    file: Path
    name: str
    image: Path | None
    recipe: Recipe
    time: float
    sources: tuple[Path, ...] = field(default=(), compare=False)
    edits: Mapping[Path, Recipe] = field(default_factory=dict, compare=False)
    borrowed: Mapping[Path, Borrowed] = field(default_factory=dict, compare=False)

    @property
    def pixels(self) -> Path:
        return _pixels(self.file)


class Journal:
    """For one thread at a time."""

    def __init__(self, folder: Path) -> None:
        self._file = folder / f"{os.urandom(8).hex()}.json"
        self._lock = _lock(self._file)
        self._copied: Image | None = None

    def keep(self, image: Image, recipe: Recipe) -> None:
        self._claim()
        if image.path is None and image is not self._copied:
            write(_pixels(self._file), image.picture, overwrite=True)
            self._copied = image
        content = {
            "version": _OF_ONE,
            "name": image.name,
            "image": image.path and str(image.path),
            "recipe": json.loads(with_choice(recipe, image.picture).to_json()),
        }
        write_text(self._file, json.dumps(content))

    def keep_many(
        self,
        sources: Sequence[Path],
        shown: Path,
        edits: Mapping[Path, tuple[Recipe, int | str | None, Borrowed]],
    ) -> None:
        """``edits`` holds each picture's settings, and which of its file's images they are for."""
        self._claim()
        groups: dict[object, dict[str, Any]] = {}
        for path, (recipe, choice, borrowed) in edits.items():
            if (key := (id(recipe), choice, *borrowed)) not in groups:  # a paste is stored once
                chosen = replace(recipe, output=Output(image=choice)) if choice else recipe
                groups[key] = {"recipe": json.loads(chosen.to_json()), "images": []}
                groups[key]["borrowed"] = {name: asdict(x) for name, x in borrowed.items()}
            groups[key]["images"].append(str(path))
        first = next(iter(edits))
        content = {
            "version": _OF_MANY,
            "name": f"{len(edits)} pictures in {first.parent.name}"
            if edits.keys() - {first}
            else first.name,
            "image": str(shown),
            "sources": list(map(str, sources)),
            "edits": list(groups.values()),
        }
        write_text(self._file, json.dumps(content))

    def _claim(self) -> None:
        self._file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not (self._lock.isLocked() or self._lock.tryLock(0)):
            raise OSError(f"cannot lock {self._file}")

    def clear(self) -> None:
        if self._lock.isLocked():
            remove(self._file)
            self._copied = None
            self._lock.unlock()

    def abandoned(self) -> list[Record]:
        """The readable records of windows that are gone, the newest first."""
        records = []
        for file in self._file.parent.glob("*.json"):
            lock = _lock(file)
            if file == self._file or not lock.tryLock(0):
                continue
            try:
                records.append(_read(file))
            except (OSError, ValueError, NewerVersion) as error:
                _log.warning("Cannot offer the edits in %s: %s", file, error)
            finally:
                lock.unlock()
        return sorted(records, key=lambda record: -record.time)


def remove(file: Path) -> None:
    file.unlink(missing_ok=True)
    _pixels(file).unlink(missing_ok=True)


def _pixels(file: Path) -> Path:
    return file.with_suffix(".tif")


def _lock(file: Path) -> QLockFile:
    lock = QLockFile(str(file.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale once its process is gone, and never by age
    return lock


def _read(file: Path) -> Record:
    content = read_versioned(file, _OF_MANY, _OF_ONE)
    name, image = content.get("name"), content.get("image")
    if not isinstance(name, str) or not isinstance(image, str | None):
        raise ValueError("it names no image")
    known = file, name, Path(image) if image else None
    if content["version"] == _OF_ONE:
        return Record(*known, _recipe(content), file.stat().st_mtime)
    edits: dict[Path, Recipe] = {}
    borrowed: dict[Path, Borrowed] = {}
    try:
        sources = tuple(map(Path, content["sources"]))
        for group in content["edits"]:
            paths = list(map(Path, group["images"]))
            edits |= dict.fromkeys(paths, _recipe(group))
            scales = {name: _scale(**x) for name, x in dict(group.get("borrowed", {})).items()}
            borrowed |= dict.fromkeys(paths, scales)
    except (KeyError, TypeError):
        edits = {}
    if not edits:
        raise ValueError("it names no pictures")
    return Record(*known, Recipe(), file.stat().st_mtime, sources, edits, borrowed)


def _scale(dtype: str, is_rgb: bool, black: float, white: float) -> Scale:
    return Scale(str(dtype), bool(is_rgb), float(black), float(white))


def _recipe(content: dict[str, Any]) -> Recipe:
    return Recipe.from_json(json.dumps(content.get("recipe")))
