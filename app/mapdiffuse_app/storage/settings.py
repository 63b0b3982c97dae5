"""What the window remembers."""

from __future__ import annotations

import json
import logging
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from mapdiffuse_app.storage.disk import DiskQueue, NewerVersion, read_versioned, write_text

VERSION = 1
_log = logging.getLogger("mapdiffuse")
_T = TypeVar("_T")


class Settings:
    """For the GUI thread. A file that is unreadable or from a later release is left alone."""

    def __init__(self, folder: Path, disk_queue: DiskQueue) -> None:
        self._path, self._disk_queue = folder / "settings.json", disk_queue
        self._values: dict[str, Any] = {}
        try:
            self._values = read_versioned(self._path, VERSION)
        except FileNotFoundError:
            pass
        except (OSError, ValueError, NewerVersion) as error:
            _log.warning("Starting with default settings instead of %s: %s", self._path, error)

    def get(self, key: str, default: _T) -> _T:
        """The stored value if it has the type of ``default``."""
        value: Any = self._values.get(key)
        return value if type(value) is type(default) else default

    def update(self, changes: dict[str, Any]) -> None:
        self._values |= changes
        self._disk_queue.add(partial(self._save, changes))

    def _save(self, changes: dict[str, Any]) -> None:
        """Only the changes, so that what another window has saved meanwhile stays."""
        stored = {"version": VERSION}
        try:
            stored = read_versioned(self._path, VERSION)
        except NewerVersion:
            return
        except FileNotFoundError:
            pass
        except ValueError:
            self._path.replace(self._path.with_name("settings.damaged.json"))
        write_text(self._path, json.dumps(stored | changes, indent=2) + "\n")
