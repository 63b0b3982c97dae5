"""Which input of a batch each result's name belongs to."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from mapdiffuse._base.errors import FileError
from mapdiffuse._files.names import folded


class Claims:
    """Even with overwriting on, a result replaces neither another result nor another input."""

    def __init__(self, inputs: Sequence[Path]) -> None:
        self._taken: dict[str, Path] = {}
        self._inputs: dict[object, dict[Path, Path]] = {}
        for each in inputs:
            if (identity := _identity(each)) is not None:
                self._inputs.setdefault(identity, {}).setdefault(entry_of(each), each)

    def add(self, targets: dict[Path, Path]) -> None:
        """Claim the target of each source, or none."""
        for source, target in targets.items():
            there = self._inputs.get(_identity(target), {})
            others = (path for entry, path in there.items() if entry != entry_of(source))
            if rival := self._taken.get(folded(target.name)) or next(others, None):
                raise FileError(
                    f"{source}: its result would have the same name, {target}, as that of {rival}; "
                    "rename one, or send them to different folders"
                )
        self._taken |= {folded(target.name): source for source, target in targets.items()}


def entry_of(path: Path) -> Path:
    # Path.resolve would raise on a link that leads to itself.
    return Path(os.path.realpath(path.parent), path.name)


def _identity(path: Path) -> tuple[int, int] | str | None:
    """Equal for two names of one file."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    if not status.st_ino:  # Some of Windows' network and cloud drives number no files.
        return folded(os.path.realpath(path))
    return status.st_dev, status.st_ino
