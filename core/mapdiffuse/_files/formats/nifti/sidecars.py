"""The files that go with a scan under its name, as dcm2niix writes them and BIDS wants them."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import ClassVar

from mapdiffuse._files.atomic import atomic_write, check_destination
from mapdiffuse._files.errors import failure
from mapdiffuse._files.names import is_same, listed, split_name
from mapdiffuse._image.metadata import Essential, Record, Remark
from mapdiffuse._image.picture import Picture

_LARGEST = 2**24


@dataclass(frozen=True)
class Sidecar(Record):
    suffix: ClassVar[str]
    content: bytes = field(repr=False)


class BValues(Sidecar, Essential):
    name, suffix = "the b-values of the .bval file", ".bval"


class BVectors(Sidecar, Essential):
    """They count along the voxels' axes, whose order a NIfTI result keeps."""

    name, suffix = "the gradient directions of the .bvec file", ".bvec"


class Parameters(Sidecar):
    name, suffix = "the scan's parameters of the .json file", ".json"


_KINDS = BValues, BVectors, Parameters


def joined(path: Path, picture: Picture) -> Picture:
    metadata = picture.metadata
    for kind in _KINDS:
        beside = _beside(path, kind)
        if is_same(beside, path) or not os.path.lexists(beside):
            continue
        if (content := _content(beside)) is not None:
            metadata = metadata.with_record(kind(content))
        else:
            note = f"{beside.name} cannot be read. Copy it under the result's name."
            metadata = metadata.noting(Remark(note))
    return replace(picture, metadata=metadata)


def pending(path: Path, picture: Picture, stripped: bool) -> dict[Path, bytes]:
    """Those of a result at `path`, unless they are there already."""
    return {x: new for x, new in _carried(path, picture, stripped).items() if _content(x) != new}


def check(path: Path, picture: Picture, stripped: bool, overwrite: bool) -> None:
    stem, suffix = split_name(path)
    twin = path.with_name(stem + (".nii" if suffix.lower().endswith(".gz") else ".nii.gz"))
    for target in pending(path, picture, stripped):
        if os.path.lexists(target) and os.path.lexists(twin):
            reason = f"it belongs to {twin.name}. Choose another name for the result."
            raise failure("write", target, reason)
        check_destination(target, overwrite=overwrite)


@contextmanager
def following(path: Path, picture: Picture, stripped: bool, overwrite: bool) -> Iterator[list[str]]:
    """They take their names once the block has written the image. It yields the warnings."""
    carried, warnings = _carried(path, picture, stripped), []
    if stripped and picture.metadata.get(Parameters):
        warnings.append("The .json file is left behind, since it may name the patient.")
    others = (x for kind in _KINDS if (x := _beside(path, kind)) not in carried)
    if strays := [each.name for each in others if os.path.lexists(each)]:
        warnings.append(
            f"Programs will take {listed(strays)} for a part of the result, which did not bring "
            "it. Check that it fits, or choose another name."
        )
    with ExitStack() as files:
        for target, content in pending(path, picture, stripped).items():
            files.enter_context(atomic_write(target, overwrite=overwrite)).write(content)
        yield warnings


def _carried(path: Path, picture: Picture, stripped: bool) -> dict[Path, bytes]:
    records = (each.stripped() if stripped else each for each in picture.metadata.records)
    return {_beside(path, type(x)): x.content for x in records if isinstance(x, Sidecar)}


def _beside(path: Path, kind: type[Sidecar]) -> Path:
    return path.with_name(split_name(path)[0] + kind.suffix)


def _content(path: Path) -> bytes | None:
    with suppress(OSError):
        if path.is_file() and path.stat().st_size <= _LARGEST:
            return path.read_bytes()
    return None
