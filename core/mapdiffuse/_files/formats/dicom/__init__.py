"""DICOM, the format of medicine."""

from __future__ import annotations

import struct
from dataclasses import replace

from mapdiffuse._files.format import Format, Writer
from mapdiffuse._files.formats.common import arrays
from mapdiffuse._files.formats.dicom import classes, header, writing
from mapdiffuse._files.formats.dicom.records import DicomHeader, Gradients, HiddenUnits, OtherFrames
from mapdiffuse._files.formats.dicom.stacks import packing, unpacking
from mapdiffuse._image.picture import Picture

_MEASURES = frozenset({"inverted", "nodata", "rescale", "window"})


def _matches(head: bytes) -> bool:
    if head[128:132] == b"DICM":
        return True
    if len(head) < 8:
        return False
    # Old files have no preamble, and start with a short element early in group 2 or 8.
    explicit = head[4:6] in (b"UL", b"CS", b"UI", b"OB", b"DA")
    for order in "<>" if explicit else "<":
        group, element, length = struct.unpack(f"{order}HHI", head[:8])
        if group in (2, 8) and element <= 0x20 and (explicit or length <= 128):
            return True
    return False


def _narrowed(picture: Picture) -> Writer:
    """A DICOM source keeps its class and type. Secondary Capture allows less, for stacks least."""
    if kept := picture.metadata.get(DicomHeader):
        writer = replace(_WRITER, holds=_WRITER.holds | {"placement"})
        is_deep = picture.channels == 3 and picture.pixels.itemsize > 1  # as from a palette
        if is_deep and classes.kind(header.decode(kept.encoded)) in classes.ULTRASOUND:
            return replace(writer, dtypes=("uint8",))
        return writer
    stack = picture.pixels.size > picture.height * picture.width * picture.channels
    if picture.channels > 1 or (stack and picture.inverted):
        deep = not stack or picture.channels < 3
        dtypes = ("uint8", "uint16") if deep else ("uint8",)
        return replace(_WRITER, dtypes=dtypes, holds=_WRITER.holds - _MEASURES)
    name = picture.pixels.dtype.name
    if stack:
        fits = name == "uint8" and picture.rescale == (1, 0)
    else:
        fits = name in arrays.INTEGERS and picture.pixels.itemsize <= 4
    return replace(_WRITER, dtypes=(name if fits else "uint16",))


def _objection(picture: Picture) -> str | None:
    if picture.stack_shape and picture.metadata.members and picture.metadata.get(DicomHeader):
        return (
            "a DICOM series has a file for each slice or volume. Name a folder, or save it as .tif."
        )
    return None


_WRITER = Writer(
    writing.write,
    suffixes=(".dcm", ".dicom", ".ima"),
    dtypes=(*arrays.INTEGERS, "float32", "float64"),
    colours=("grey", "rgb"),
    holds=_MEASURES | {"stack", "bits", "icc", "resolution"},
    records=(DicomHeader, HiddenUnits, OtherFrames, Gradients),
    longest_side=65535,
    narrowed=_narrowed,
    prepared=packing.as_stored,
    objection=_objection,
)

FORMAT = Format("DICOM", _WRITER.suffixes, _matches, unpacking.read, _WRITER)
