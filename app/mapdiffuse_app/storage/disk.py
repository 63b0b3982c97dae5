"""Small files, read with suspicion and written whole."""

from __future__ import annotations

import json
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from mapdiffuse._files import atomic_write
from mapdiffuse_app.background.priority import await_drawing

_log = logging.getLogger("mapdiffuse")
_LARGEST = 2**24  # bytes


class NewerVersion(Exception):
    """The file is from a later release, which will want it back as it is."""


def read_versioned(path: Path, version: int, *older: int) -> dict[str, Any]:
    """Raises ``OSError`` if unreadable, ``ValueError`` if damaged, or ``NewerVersion``."""
    if path.exists() and not path.is_file():
        raise OSError(f"{path} is not a file")
    with path.open("rb") as file:
        try:
            content = json.loads(file.read(_LARGEST))
        except RecursionError:
            raise ValueError("it is nested too deeply") from None
    stated = content.get("version") if isinstance(content, dict) else None
    if isinstance(stated, int | float) and stated > version:
        raise NewerVersion(f"it has version {stated}")
    if stated not in (version, *older):
        raise ValueError("it states no version")
    return content


def write_text(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(path, overwrite=True) as file:
        file.write(text.encode())


class DiskQueue:
    """Does file work in order on one thread, since a write can wait seconds for a busy disk."""

    def __init__(self) -> None:
        self._pool: ThreadPoolExecutor | None = ThreadPoolExecutor(1, "disk")

    def add(self, work: Callable[[], None]) -> None:
        if self._pool is not None:
            self._pool.submit(_logged, work)

    def finish(self) -> None:
        """Return once all are done, and take no more."""
        if self._pool is not None:
            self._pool.shutdown()
            self._pool = None


def _logged(work: Callable[[], None]) -> None:
    await_drawing()
    try:
        work()
    except Exception:
        _log.warning("Could not keep a file up to date", exc_info=True)
