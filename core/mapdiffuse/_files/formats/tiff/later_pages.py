"""The tags of the pages after the first."""

from __future__ import annotations

import math
from typing import Any, BinaryIO

from mapdiffuse._files.export import Export
from mapdiffuse._files.formats.tiff import gdal, shaped, tag_kinds
from mapdiffuse._files.formats.tiff.records import PageTags
from mapdiffuse._files.metadata import exif
from mapdiffuse._files.metadata.ifd import Directory, Entry, Layout
from mapdiffuse._image.metadata import Metadata, UnreadTags

_KEPT = (exif.DESCRIPTIVE | tag_kinds.COPIED | tag_kinds.GEOTIFF) - {gdal.METADATA}
_SHARED = {
    tag_kinds.ICC: "colour profile",
    exif.X_RESOLUTION: "resolution",
    exif.PHOTO: "EXIF data",
    exif.GPS: "GPS data",
    tag_kinds.XMP: "XMP data",
    tag_kinds.IPTC: "IPTC data",
    gdal.METADATA: "GDAL's band information",
    gdal.NODATA: "no-data value",
}
# GDAL takes each page for an image of its own.
_REPEATED = tag_kinds.GEOTIFF | {gdal.NODATA}
_DESCRIBING = (b"ImageJ=", b'{"shape":', b"<?xml", b"<OME")


def with_tags(
    metadata: Metadata,
    file: BinaryIO,
    layout: Layout,
    first: Directory,
    parts: list[Any],
    offsets: list[int],
) -> Metadata:
    """With what the later pages say of themselves, and a sentence on each thing that is lost."""
    known = tag_kinds.private(first, text=False)
    kept, differing, unread = [], set(), set()
    for number, offset in enumerate(offsets[1:], 1):
        tags = layout.read(file, offset) if offset else {}
        page = parts[number].keyframe if len(parts) == len(offsets) else None
        if (words := tags.pop(exif.DESCRIPTION, None)) and (text := _free_text(page, words)):
            tags[exif.DESCRIPTION] = text
        kept.append(tag_kinds.raw(tags, _KEPT | tag_kinds.private(tags, text=True)))
        differing |= {what for code, what in _SHARED.items() if _differs(tags, first, code)}
        unread |= tag_kinds.private(tags, text=False) - known
    notes = [
        f"The pages differ in {x}, and only the first page's is kept." for x in sorted(differing)
    ]
    if unread:
        codes = ", ".join(map(str, sorted(unread)))
        notes.append(UnreadTags(f"The private TIFF tags of later pages ({codes}) are not kept."))
    on_first = set(tag_kinds.raw(first, first.keys()))
    if not all(on_first.issuperset(each) for each in kept):
        metadata = metadata.with_record(PageTags(tuple(kept)))
    return metadata.noting(*notes)


def _free_text(page: Any, entry: Entry) -> Entry | None:
    """A description, less what only describes the layout of the old file."""
    if not entry.data.startswith(_DESCRIBING):
        return entry
    words, notes = (
        shaped.parts(page) if page is not None and entry.data.startswith(b"{") else ("", "")
    )
    return Entry.text(f"{words}\n{notes}".strip()) if words or notes else None


def _differs(tags: Directory, first: Directory, code: int) -> bool:
    return code in tags and (code not in first or tags[code].data != first[code].data)


def size(export: Export) -> int:
    record = export.metadata.get(PageTags) or PageTags(())
    return sum(len(data) + 20 for page in record.pages for _, _, data in page)


def note_loss(export: Export) -> None:
    if export.metadata.get(PageTags):
        export.cannot_hold(f"{PageTags.name} in this layout")


def build(export: Export, first: Directory) -> list[Directory]:
    """What to add to each page after the first, whose own additions are `first`."""
    count, record = math.prod(export.picture.stack_shape) - 1, export.metadata.get(PageTags)
    shared = {code: first[code] for code in first.keys() & _REPEATED}
    if record is None or len(record.pages) != count:
        note_loss(export)
        return [shared] * count if shared else []
    values = {code: shared[code] for code in shared.keys() & {gdal.METADATA, gdal.NODATA}}
    return [values | {code: Entry(kind, data) for code, kind, data in x} for x in record.pages]
