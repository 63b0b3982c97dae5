"""Which input of a batch each result's name belongs to."""

from __future__ import annotations

import glob
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from mapdiffuse._base.errors import FileError
from mapdiffuse._files import RAW_SUFFIXES, READ_SUFFIXES, format_of, has_suffix, split_name
from mapdiffuse._files.names import folded, identity


class Claims:
    """Even with overwriting on, a result replaces neither another result nor another input."""

    def __init__(self, inputs: Sequence[Path]) -> None:
        self._taken: dict[str, Path] = {}
        self._inputs: dict[object, dict[Path, Path]] = {}
        self._stems: dict[str, list[Path]] = {}
        for each in inputs:
            self._stems.setdefault(_stem(each), []).append(each)
            if (found := identity(each)) is not None:
                self._inputs.setdefault(found, {}).setdefault(entry_of(each), each)

    def twins(self, source: Path) -> list[Path]:
        """The inputs whose paths differ from this one at most in the extension."""
        return self._stems.get(_stem(source), [])

    def add(self, targets: dict[Path, Path]) -> None:
        """Claim the target of each source, or none."""
        claimed = {}
        for source, target in targets.items():
            there = self._inputs.get(identity(target), {})
            others = (path for entry, path in there.items() if entry != entry_of(source))
            claimed[real := folded(os.path.realpath(target))] = source
            if rival := self._taken.get(real) or next(others, None):
                if target.is_symlink() or rival.is_symlink():
                    raise FileError(
                        f"{source}: a link makes its result, {target}, the same file as {rival} "
                        "or its result; leave one of them out, or choose another folder"
                    )
                raise FileError(
                    f"{source}: its result would have the same name, {target}, as that of {rival}; "
                    "rename one, or send them to different folders"
                )
        self._taken |= claimed


def twins_of(source: Path) -> list[Path]:
    """The images beside a file that cannot be written, with its name up to the extension."""
    pattern = glob.escape(split_name(source)[0]) + ".*"
    found = () if _own_format(source) else source.parent.glob(pattern)
    return [each for each in found if has_suffix(each, READ_SUFFIXES)]


def twin_tag(source: Path, others: Iterable[Path], suffix: str, *, for_all: bool) -> str:
    """What keeps the result of a RAW file, or another that cannot be written, from its twin's.

    That result ends in ``suffix``, as those of the ``others`` do if it is ``for_all``.
    """
    extension, wanted = split_name(source)[1], format_of(Path("result" + suffix))
    if not extension[1:2].isalpha() or _own_format(source):
        return ""
    twins = (x for x in others if _stem(x) == _stem(source) and x.name != source.name)
    if wanted == "DNG":  # which only RAW files become
        twins = (x for x in twins if has_suffix(x, RAW_SUFFIXES))
    collides = any(for_all or (_own_format(each) or "TIFF") == wanted for each in twins)
    return twin_mark(extension) if collides else ""


def _own_format(source: Path) -> str:
    """That which its result keeps by default. A RAW file is written as DNG only on request."""
    return "" if (name := format_of(source)) == "DNG" else name


def twin_mark(suffix: str) -> str:
    """A source's extension as a part of its result's name."""
    return suffix.replace(".", "-")


def entry_of(path: Path) -> Path:
    # Path.resolve would raise on a link that leads to itself.
    return Path(os.path.realpath(path.parent), path.name)


def _stem(path: Path) -> str:
    return folded(str(path.parent / split_name(path)[0]))
