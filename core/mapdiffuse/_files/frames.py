"""Files that differ only in a number in their names, as the planes of one stack."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from mapdiffuse._base.arrays import Pixels
from mapdiffuse._base.errors import FileError
from mapdiffuse._files import companions
from mapdiffuse._files.access import decode
from mapdiffuse._files.errors import reading
from mapdiffuse._files.input_file import InputFile, Original
from mapdiffuse._image.metadata import Member
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import Index, LazyPlanes

_SHARED = {
    "colour": "colour model",
    "alpha": "transparency",
    "inverted": "colour model",
    "value_range": "depth",
    "rescale": "units",
    "nodata": "no-data value",
    "mosaic": "colour mosaic",
}


@dataclass(frozen=True)
class Run:
    """Numbered files in the order of their numbers."""

    paths: tuple[Path, ...]
    numbers: tuple[int, ...]
    axis: str


def runs(paths: Iterable[Path]) -> list[Run]:
    """Of several numbers in a name, the one with the longest run counts, and else the last."""
    patterns: dict[tuple[str, str], list[tuple[int, Path]]] = defaultdict(list)
    for path in paths:
        # "scan.001" is numbered, and "scan.jp2" is not.
        name = path.name if path.suffix[1:].isdecimal() else path.stem
        for digits in re.finditer(r"[0-9]+", name):
            around = path.name[: digits.start()], path.name[digits.end() :]
            patterns[around].append((int(digits[0]), path))
    found: list[Run] = []
    taken: set[Path] = set()
    for before, after in sorted(patterns, key=lambda x: (-len(patterns[x]), -len(x[0]), x)):
        free = sorted(each for each in patterns[before, after] if each[1] not in taken)
        if len(free) > 1:
            numbers, files = zip(*free, strict=True)
            is_depth = re.search(r"(?<![a-z])(z|slice)[-_ ]?$", before.lower())
            found.append(Run(files, numbers, "Z" if is_depth else "T"))
            taken.update(files)
    return found


def assemble(run: Run, max_megapixels: float) -> Picture:
    """With lazy pixels. Every frame is decoded once now, so that an odd one is refused at once."""
    first: Picture | None = None
    originals, members = [], []
    for path in run.paths:
        with reading(path), path.open("rb") as file:
            original = Original.of(path, file)
            frame = decode(InputFile(file, original.stamp[0], max_megapixels, original))
            frame = companions.joined(path, frame)
        first = first or frame
        if difference := _difference(frame, first, run.paths[0].name):
            raise FileError(
                f"Cannot read {path} as a plane of a stack: {difference}. Move it to another "
                "folder, or open the files one by one, without --as-stack."
            )
        originals.append(original)
        members.append(Member(path, frame.metadata))
    assert first is not None

    def load(index: Index) -> Pixels:
        with originals[index[0]].reopened(first.format) as source:
            return decode(source).pixels

    skipped = run.numbers[-1] - run.numbers[0] + 1 - len(set(run.numbers))
    steps = {b - a for a, b in zip(run.numbers, run.numbers[1:], strict=False)}
    gaps = [f"The frames' numbers are uneven, and skip {skipped}."] * (len(steps - {0}) > 1)
    metadata = replace(
        first.metadata, members=tuple(members), omitted=(*first.metadata.omitted, *gaps)
    )
    pixels = LazyPlanes((len(members), *first.pixels.shape), first.pixels.dtype, 1, load)
    return replace(first, pixels=pixels.as_pixels(), axes=run.axis, metadata=metadata)


def _difference(frame: Picture, first: Picture, name: str) -> str | None:
    if frame.stack_shape:
        return "it holds several planes itself"
    if _form(frame) != _form(first):
        return f"it is {_form(frame)}, but {name} is {_form(first)}"
    for key, what in _SHARED.items():
        if repr(getattr(frame, key)) != repr(getattr(first, key)):  # NaN equals itself as text
            return f"it differs from {name} in its {what}"
    if frame.metadata.icc != first.metadata.icc:
        return f"it differs from {name} in its colour profile"
    return None


def _form(frame: Picture) -> str:
    return f"{frame.width} × {frame.height} × {frame.channels} in {frame.pixels.dtype.name}"
