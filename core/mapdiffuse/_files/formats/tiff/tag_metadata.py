"""Metadata from and to the tags of a TIFF's first page."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, BinaryIO

from mapdiffuse._files.export import Export
from mapdiffuse._files.formats.tiff import gdal, imagej, ome, shaped, tag_kinds
from mapdiffuse._files.formats.tiff.page_selection import Selection
from mapdiffuse._files.formats.tiff.records import (
    BandScales,
    ColourMap,
    GeoTags,
    ImageJ,
    Notes,
    OmeXml,
    OtherTags,
)
from mapdiffuse._files.formats.tiff.tag_kinds import (
    COLOUR_MAP,
    ICC,
    IPTC,
    MAX_VALUE,
    PHOTOSHOP,
    XMP,
)
from mapdiffuse._files.metadata import exif, photoshop
from mapdiffuse._files.metadata.exif import Exif
from mapdiffuse._files.metadata.ifd import ASCII, BYTE, SHORT, UNDEFINED, Directory, Entry, Layout
from mapdiffuse._image.metadata import Metadata, Record, UnreadTags

_IMAGEJ_EXTRAS = ("Info", "Labels", "Ranges", "LUTs", "Plot", "ROI", "Overlays", "Properties")


def parse(
    file: BinaryIO, layout: Layout, tags: Directory, tiff: Any, selection: Selection
) -> Metadata:
    def data(code: int) -> bytes | None:
        return tags[code].data if code in tags else None

    found = Exif.following(file, layout, tags)
    resolution = found.resolution
    lost = (tags.keys() & exif.POINTERS) - found.children.keys()
    damage = ["The file's damaged EXIF data is not kept."] if lost else []
    found.main = {code: tags[code] for code in tags.keys() & exif.DESCRIPTIVE}
    if tiff.is_imagej or tiff.is_ome or tiff.is_shaped:
        found.main.pop(exif.DESCRIPTION, None)
        if not (tiff.is_imagej or tiff.is_ome) and (words := shaped.parts(selection.first)[0]):
            found.main[exif.DESCRIPTION] = Entry.text(words)
    iptc, resources = photoshop.split(data(PHOTOSHOP) or b"")
    if IPTC in tags:
        # Often typed as integers, yet a plain run of bytes that must not be swapped.
        iptc = layout.stored(tags[IPTC])
    return Metadata(
        icc=data(ICC),
        exif=found.block(),
        xmp=(data(XMP) or b"").rstrip(b"\0") or None,
        iptc=iptc,
        photoshop=resources,
        resolution=resolution,
        records=tuple(_records(tags, tiff, selection)),
        omitted=(*selection.omitted, *damage, *_unread(tags)),
    )


def has_false_colours(tags: Directory, selection: Selection) -> bool:
    """To a microscopist a palette only tints the measurement."""
    page = selection.first
    measured = (selection.kind == "ome" or page.imagej_description) and page.samplesperpixel == 1
    return bool(measured) and page.bitspersample in (8, 16, 32) and COLOUR_MAP in tags


def _records(tags: Directory, tiff: Any, selection: Selection) -> Iterator[Record]:
    if geo := tag_kinds.raw(tags, tag_kinds.GEOTIFF):
        yield GeoTags(geo)
    if other := tag_kinds.raw(tags, tag_kinds.COPIED | tag_kinds.private(tags, text=True)):
        yield OtherTags(other)
    if notes := shaped.parts(selection.first)[1]:
        yield Notes(notes)
    if has_false_colours(tags, selection) and tags[COLOUR_MAP].data:
        yield ColourMap(tags[COLOUR_MAP].data)
    if selection.kind == "ome":
        if xml := tiff.ome_metadata:
            yield OmeXml(ome.only(xml, [any(x is y for y in selection.parts) for x in tiff.series]))
    elif description := selection.first.imagej_description:
        extras = tiff.imagej_metadata or {}
        kept = tuple((x, extras[x]) for x in _IMAGEJ_EXTRAS if x in extras)
        yield ImageJ(description, kept, imagej.shift_of(selection.first.dtype))


def _unread(tags: Directory) -> list[str]:
    codes = ", ".join(map(str, sorted(tag_kinds.private(tags, text=False))))
    return [UnreadTags(f"The file's private TIFF tags ({codes}) are not kept.")] if codes else []


def exif_for(export: Export) -> Exif:
    """The EXIF to write, with the text notes."""
    found = Exif.parse(export.metadata.exif)
    found.main = {code: found.main[code] for code in found.main.keys() & exif.DESCRIPTIVE}
    found.fit_to_tiff()
    lost = [key for key, text in export.metadata.text if not found.adopt_text(key, text)]
    if lost:
        export.cannot_hold(f"the text notes {', '.join(map(repr, dict.fromkeys(lost)))}")
    return found


def build(export: Export, layout: Layout, *, for_imagej: bool) -> Directory:
    """The tags other than EXIF's and those that describe the storage."""
    metadata, picture = export.metadata, export.picture
    copied = (each.tags for each in (metadata.get(GeoTags), metadata.get(OtherTags)) if each)
    tags = {code: Entry(kind, data) for group in copied for code, kind, data in group}
    settings = metadata.get(ImageJ) if for_imagej else None
    for code, data in ((XMP, metadata.xmp), (PHOTOSHOP, metadata.photoshop)):
        if data:
            tags[code] = Entry(BYTE, data)
    if metadata.iptc:
        # Not as integers, whose padding would break Photoshop's checksum of the records.
        tags[IPTC] = Entry(UNDEFINED, metadata.iptc)
    if colours := metadata.get(ColourMap):
        tags[COLOUR_MAP] = Entry(SHORT, colours.table)
    if metadata.bits and metadata.bits < 16:
        tags[MAX_VALUE] = Entry.shorts(*[2**metadata.bits - 1] * export.channels)
    if picture.nodata is not None:
        tags[gdal.NODATA] = Entry.text(f"{picture.nodata:.17g}")
    if xml := _gdal_metadata(export, tags.get(gdal.METADATA)):
        tags[gdal.METADATA] = Entry(ASCII, xml)
    if settings and settings.extras:
        import tifffile

        extras = tifffile.imagej_metadata_tag(dict(settings.extras), layout.order)
        for code, kind, _, data, _ in extras:
            tags[code] = Entry(kind, layout.stored(Entry(kind, data)))
    return tags


def _gdal_metadata(export: Export, kept: Entry | None) -> bytes | None:
    bands, scales = export.channels - (export.alpha != "none"), export.metadata.get(BandScales)
    lines = scales.lines if scales and len(scales.lines) == bands else (export.rescale,) * bands
    return gdal.with_lines(gdal.without_statistics(kept.data) if kept else None, lines)
