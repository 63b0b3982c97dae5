"""Which files are one stack by the numbers in their names, and along which axes."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

_ORDER = "TZC"
_NUMBER = re.compile(r"([0-9]+)(?:(?<=_w[1-9])[A-Za-z][^_.]*)?")  # MetaMorph adds a name: _w1DAPI
# Cameras count with a letter and four digits or more, as in C0001 and P1010001.
_LABELS = {
    "Z": r"(z|zs|slice|focal|focalplane)[-_ ]?\d+",
    "T": r"(t|tl|tp|time|timepoint|frame)[-_ ]?\d+",
    "C": r"(ch|chan|channel|wl|wavelength|band)[-_ ]?\d+"
    r"|c[-_]?\d\d?|c\d{3}|b\d|w(ave)?\d{1,3}|w[1-9]\d{3}",
    "I": r"(pos|position|well|site|tile|fov|fld|xy)[-_ ]?([a-p][-_ ]*)?\d+"
    r"|(s|sp|series|scene|field|stage)\d{1,3}",
}
_WELL = re.compile(r"(?<![A-Za-z\d])[A-P](0[1-9]|1\d|2[0-4])$")
_SLICE = re.compile(r"img_\d{9}_.+_\d{3}")  # Micro-Manager 1: time, the channel's name, and depth


@dataclass(frozen=True)
class FileSequence:
    """Numbered files, with the last axis changing fastest, and the numbers along each axis."""

    paths: tuple[Path, ...]
    numbers: tuple[tuple[int, ...], ...]
    axes: str

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.numbers))


def sequences(paths: Iterable[Path]) -> list[FileSequence]:
    """Of several numbers in a name, the one with the longest sequence counts, and else the last.

    Positions count only if nothing else varies. Those that differ in a labelled number are joined.
    """
    patterns: dict[tuple[str, str], list[tuple[int, Path, int]]] = defaultdict(list)
    for path in paths:
        for digits in _numbers(path):
            patterns[_around(path, digits)].append((int(digits[1]), path, digits.end(1)))
    lasts = {pattern: max(files) for pattern, files in patterns.items() if len(files) > 1}
    axes = {pattern: _axis(path.name[:end]) or "T" for pattern, (_, path, end) in lasts.items()}
    found: list[FileSequence] = []
    taken: set[Path] = set()
    for pattern in sorted(axes, key=lambda x: (axes[x] == "I", -len(patterns[x]), -len(x[0]), x)):
        free = sorted(each for each in patterns[pattern] if each[1] not in taken)
        if len(free) > 1:
            numbers, files, _ = zip(*free, strict=True)
            found.append(FileSequence(files, (numbers,), axes[pattern]))
            taken.update(files)
    for letter in _ORDER:
        found = _joined(found, letter)
    return found


def _numbers(path: Path) -> Iterable[re.Match[str]]:
    # "scan.001" is numbered, and "scan.jp2" is not.
    return _NUMBER.finditer(path.name if path.suffix[1:].isdecimal() else path.stem)


def _around(path: Path, digits: re.Match[str]) -> tuple[str, str]:
    return path.name[: digits.start()], path.name[digits.end() :]


def _axis(start: str) -> str:
    """What the number at the end of `start` counts, or "" if nothing tells."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", start).lower()
    for letter, label in _LABELS.items():
        if re.search(rf"(?<![a-z])({label})$", words):
            return letter
    return "Z" if _SLICE.fullmatch(start) else "I" if _WELL.search(start) else ""


def _joined(found: list[FileSequence], letter: str) -> list[FileSequence]:
    """With those as one that have the same numbers, but for one on the axis `letter`."""
    groups: dict[object, list[tuple[int, FileSequence]]] = defaultdict(list)
    for sequence in found:
        labelled = [x for x in _numbers(sequence.paths[0]) if _axis(x.string[: x.end(1)]) == letter]
        if labelled and not {letter, "I"} & set(sequence.axes):
            key = _around(sequence.paths[0], labelled[-1]), sequence.axes, sequence.numbers
            groups[key].append((int(labelled[-1][1]), sequence))
        else:
            groups[sequence].append((0, sequence))
    return [_stacked(sorted(group, key=lambda x: x[0]), letter) for group in groups.values()]


def _stacked(group: list[tuple[int, FileSequence]], letter: str) -> FileSequence:
    numbers, (first, *others) = zip(*group, strict=True)
    if not others:
        return first
    axes = "".join(each for each in _ORDER if each in first.axes + letter)
    at = axes.index(letter)
    paths = tuple(np.stack([np.reshape(x.paths, x.shape) for x in (first, *others)], at).flat)
    return FileSequence(paths, (*first.numbers[:at], numbers, *first.numbers[at:]), axes)
