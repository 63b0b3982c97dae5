"""Edits kept against a crash.

Each window has its own record and holds a lock beside it. A record whose lock is free was left
by a window that did not close.
"""

from __future__ import annotations

import json
import logging
import os
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QLockFile

from mapdiffuse import Recipe
from mapdiffuse._files import write
from mapdiffuse._output import with_choice
from mapdiffuse_app.document import Image
from mapdiffuse_app.storage.disk import NewerVersion, read_versioned, write_text

VERSION = 1
_log = logging.getLogger("mapdiffuse")


@dataclass(frozen=True)
class Record:
    """``image`` is None for one without a file, whose pixels are kept beside the record."""

    file: Path
    name: str
    image: Path | None
    recipe: Recipe
    time: float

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
        self._file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not (self._lock.isLocked() or self._lock.tryLock(0)):
            raise OSError(f"cannot lock {self._file}")
        if image.path is None and image is not self._copied:
            write(_pixels(self._file), image.picture, overwrite=True)
            self._copied = image
        content = {
            "version": VERSION,
            "name": image.name,
            "image": image.path and str(image.path),
            "recipe": json.loads(with_choice(recipe, image.picture).to_json()),
        }
        write_text(self._file, json.dumps(content))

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
    content = read_versioned(file, VERSION)
    name, image = content.get("name"), content.get("image")
    if not isinstance(name, str) or not isinstance(image, str | None):
        raise ValueError("it names no image")
    recipe = Recipe.from_json(json.dumps(content.get("recipe")))
    return Record(file, name, Path(image) if image else None, recipe, file.stat().st_mtime)
