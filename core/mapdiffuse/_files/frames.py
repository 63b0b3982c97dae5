"""Numbered files as the planes of one stack."""

from __future__ import annotations

from dataclasses import dataclass, is_dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from mapdiffuse._base.arrays import Pixels
from mapdiffuse._base.errors import FileError
from mapdiffuse._files import companions
from mapdiffuse._files.access import decode
from mapdiffuse._files.errors import reading
from mapdiffuse._files.format import Format
from mapdiffuse._files.formats import exr
from mapdiffuse._files.formats.tiff.records import ColourMap
from mapdiffuse._files.input_file import InputFile, Original
from mapdiffuse._files.numbering import FileSequence
from mapdiffuse._image.metadata import Channel, Member, Metadata, Record
from mapdiffuse._image.names import type_name
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import Index, LazyPlanes

HELD_BYTES = 2**24
"""The metadata of frames beyond so much are read again when they are written."""

_SHARED = {
    "colour": "colour model",
    "alpha": "transparency",
    "inverted": "colour model",
    "value_range": "depth",
    "rescale": "units",
    "nodata": "no-data value",
    "mosaic": "colour mosaic",
}
_SAID = ("exif", "xmp", "iptc", "photoshop", "resolution", "text", "placement", "omitted")


@dataclass(frozen=True)
class _UnlikeFrames(Record):
    name = "the metadata of each frame after the first, which a folder of frames would keep"


def assemble(
    files: FileSequence, max_megapixels: float, image: int | str | None, form: Format | None = None
) -> Picture:
    """With lazy pixels. Every frame is decoded once now, so that an odd one is refused at once."""

    def again(original: Original) -> Picture:
        with original.reopened(name) as source:
            return decode(replace(source, image=image), form)

    def metadata_again(original: Original) -> Metadata:
        return companions.joined(original.path, again(original)).metadata

    def load(index: Index) -> Pixels:
        return again(originals[np.ravel_multi_index(index, files.shape)]).pixels

    first: Picture | None = None
    originals, members, channels, ranges, held, differ = [], [], [], [], 0, False
    for path in files.paths:
        with reading(path), path.open("rb") as file:
            original = Original.of(path, file)
            source = InputFile(file, original.stamp[0], max_megapixels, original, image)
            frame = companions.joined(path, decode(source, form))
        first, stated = first or frame, frame.metadata
        if frame.alpha != first.alpha and frame.format == first.format == "OpenEXR" and not form:
            return assemble(files, max_megapixels, image, exr.WITH_EVERY_ALPHA)
        if frame.pixels.dtype.kind == "f":  # Their range comes from their values.
            ranges += [frame.value_range] * bool(frame.pixels[..., :3].any())
            frame = replace(frame, value_range=first.value_range)
        if difference := _difference(frame, first, files.paths[0].name):
            raise FileError(
                f"Cannot read {path} as a plane of a stack: {difference}. Move it to another "
                "folder, or open the files one by one, without --as-stack."
            )
        held += _size(stated)
        differ = differ or _said(stated) != _said(first.metadata)
        members.append(
            Member(path, stated if held <= HELD_BYTES else partial(metadata_again, original))
        )
        originals.append(original)
        channels.append(stated.channels[0] if stated.channels else Channel())
    assert first is not None
    name, metadata = first.format, replace(first.metadata, members=tuple(members))
    if "C" in files.axes:
        named = tuple(channels[: files.shape[-1]])
        metadata = replace(metadata, channels=named * (set(named) != {Channel()}))
        metadata = metadata.without(ColourMap) if differ else metadata
    metadata = metadata.with_record(_UnlikeFrames()) if differ else metadata
    shape = (*files.shape, *first.pixels.shape)
    pixels = LazyPlanes(shape, first.pixels.dtype, len(files.axes), load)
    return replace(
        first,
        pixels=pixels.as_pixels(),
        axes=files.axes,
        value_range=_common(ranges) if ranges else first.value_range,
        metadata=metadata.noting(*_gaps(files)),
    )


def _size(item: object) -> int:
    """The bytes in its texts and arrays."""
    if isinstance(item, dict) or is_dataclass(item):
        item = list((item if isinstance(item, dict) else vars(item)).values())
    if isinstance(item, tuple | list):
        return sum(map(_size, item))
    return len(item) if isinstance(item, str | bytes) else getattr(item, "nbytes", 0)


def _said(metadata: Metadata) -> list[object]:
    return [*(getattr(metadata, key) for key in _SAID), *(x for x in metadata.records if x.name)]


def _common(ranges: list[tuple[float, float] | None]) -> tuple[float, float] | None:
    """That of most frames, unless it is below 1 and would clip the others, as in a fade."""
    whites = sorted(each[1] for each in ranges if each)
    if 2 * len(whites) <= len(ranges):
        return None
    return 0.0, max(whites[len(whites) // 2], min(whites[-1], 1.0))


def _gaps(files: FileSequence) -> list[str]:
    """Channels and positions need not be numbered evenly."""
    return [
        f"The frames' numbers are uneven, and skip {each[-1] - each[0] + 1 - len(set(each))}."
        for axis, each in zip(files.axes, files.numbers, strict=True)
        if axis in "TZ" and len({b - a for a, b in pairwise(each)} - {0}) > 1
    ]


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
    return f"{frame.width} × {frame.height} × {frame.channels} in {type_name(frame.pixels.dtype)}"
