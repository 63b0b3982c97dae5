"""The rule for replacing a file or a store: nothing goes that the result does not carry over."""

from __future__ import annotations

import filecmp
import math
import os
from dataclasses import replace
from pathlib import Path

from mapdiffuse._files.capabilities import Capabilities
from mapdiffuse._files.errors import failure
from mapdiffuse._files.formats.dicom.records import OtherFrames
from mapdiffuse._files.formats.exr.records import Untouched
from mapdiffuse._files.formats.fits.records import OtherHdus
from mapdiffuse._files.formats.tiff.records import WorldFile
from mapdiffuse._files.formats.zarr import hierarchy
from mapdiffuse._files.formats.zarr.records import Labels
from mapdiffuse._files.metadata import filtering
from mapdiffuse._files.names import is_same, listed
from mapdiffuse._files.stores import is_store, whole_store
from mapdiffuse._image.metadata import Origin, Remark, UnreadTags
from mapdiffuse._image.picture import Picture

# The records that take a file's other images to the result.
_OTHER_IMAGES = Untouched, OtherHdus, OtherFrames


def with_origin(picture: Picture, path: Path) -> Picture:
    """Note what the file holds, as the picture comes from its reader."""
    metadata = picture.metadata
    has_others = len(metadata.contents.names) > 1 if metadata.contents else False
    origin = Origin(
        whole_store(path).absolute(),
        _planes(picture),
        has_others or any(isinstance(each, _OTHER_IMAGES) for each in metadata.records),
        tuple(each for each in metadata.omitted if not isinstance(each, Remark)),
    )
    return replace(picture, metadata=replace(metadata, origin=origin))


def check_original(path: Path, picture: Picture, writer: Capabilities, stripped: bool) -> None:
    """Refuse to put a picture in the place of a file that it came from, if that holds more."""
    metadata = picture.metadata
    members = (each.metadata() for each in metadata.members if is_same(each.path, path))
    origin = next(members, metadata).origin
    if origin is None or not is_same(origin.path, path):
        return
    writer = writer.narrowed(picture) if writer.narrowed else writer
    metadata = filtering.stripped(metadata) if stripped else metadata.without(WorldFile)
    kept, lost = filtering.supported(metadata, writer)
    if origin.has_others and not any(isinstance(each, _OTHER_IMAGES) for each in kept.records):
        lost.insert(0, "its other images")
    elif _planes(picture) < origin.planes:
        lost.insert(0, "its other planes or channels")
    elif unread := [x for x in origin.unread if not (stripped and isinstance(x, UnreadTags))]:
        lost.insert(0, f"what was not read ({' '.join(unread).rstrip('.')})")
    elif picture.raw is not None:
        lost.insert(0, "the camera's own data")
    if lost:
        reason = f"it is the original, and replacing it would destroy {listed(lost)}."
        raise failure("write", path, f"{reason} Choose another name.")


def check_store(path: Path, picture: Picture, stage: Path | None = None) -> None:
    """Refuse to replace a store that is more than one image, whatever the result came from.

    Its label images may go if the result has them too, as the `stage` shows once it is filled.
    """
    if not is_store(path):
        return
    origin, labels = picture.metadata.origin, picture.metadata.get(Labels)
    if origin and any(is_same(each, path) for each in Path(os.path.realpath(origin.path)).parents):
        raise failure("write", path, "the image is only a part of that store. Choose another name.")
    carrier = stage or (labels.folder.parent if labels else None)
    try:
        is_indexed = hierarchy.is_indexed(path)
        lost = dict.fromkeys(
            each
            for each in hierarchy.besides_the_image(path)
            if not (carrier and each.parts[0] == "labels" and _is_copy(carrier / each, path / each))
        )
    except Exception as error:  # Zarr reports bad data with every kind of exception.
        reason = "that store cannot be read, and may hold more. Delete it, or choose another name."
        raise failure("write", path, reason) from error
    if is_indexed:
        reason = "the store around it has an index, which would no longer fit. Choose another name."
        raise failure("write", path, reason)
    if tops := [each.as_posix() for each in lost if each.parent not in lost]:
        reason = f"replacing that store would destroy its other parts: {listed(tops)}."
        raise failure("write", path, f"{reason} Choose another name.")


def _is_copy(new: Path, old: Path) -> bool:
    if old.is_dir():
        return new.is_dir()
    return new.is_file() and (is_same(new, old) or filecmp.cmp(new, old, shallow=False))


def _planes(picture: Picture) -> int:
    return math.prod(picture.stack_shape) * (picture.channels if picture.colour == "bands" else 1)
