"""How reading and writing fail."""

from __future__ import annotations

from pathlib import Path

from mapdiffuse._base.errors import FileError


class Refusal(Exception):
    """A cause and its remedy, to which the caller adds the file's name."""


class CutOff(Refusal):
    def __init__(self) -> None:
        super().__init__("the file is cut off or damaged. Copy or download it again.")


def failure(verb: str, path: Path, reason: object) -> FileError:
    return FileError(" ".join(f"Cannot {verb} {path}: {reason}".splitlines()))
