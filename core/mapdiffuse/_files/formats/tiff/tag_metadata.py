"""Metadata from and to the tags of a TIFF's first page."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, BinaryIO

from mapdiffuse._files.export import Export
from mapdiffuse._files.formats.tiff import gdal, imagej
from mapdiffuse._files.formats.tiff.page_selection import Selection
from mapdiffuse._files.formats.tiff.records import (
    ColourMap,
    GeoTags,
    ImageJ,
    OmeXml,
    OtherTags,
    Tag,
)
from mapdiffuse._files.metadata import exif, photoshop
from mapdiffuse._files.metadata.exif import Exif
from mapdiffuse._files.metadata.ifd import ASCII, BYTE, SHORT, UNDEFINED, Directory, Entry, Layout
from mapdiffuse._image.metadata import Metadata, Record

MAX_VALUE, COLOUR_MAP, XMP, IPTC, PHOTOSHOP, ICC = 281, 320, 700, 33723, 34377, 34675
_GEOTIFF = frozenset({33550, 33920, 33922, 34264, 34735, 34736, 34737, 50844, gdal.METADATA})
# Page name and position, transfer function, chromaticities and inks.
_COPIED = frozenset({285, 286, 287, 301, 318, 319, 332, 333, 334, 336, 337})
_IMAGEJ_TAGS = frozenset({50838, 50839})
_IMAGEJ_EXTRAS = ("Info", "Labels", "Ranges", "LUTs", "Plot", "ROI", "Overlays", "Properties")
# The private tags that are read here or that only describe the storage.
_UNDERSTOOD = {IPTC, PHOTOSHOP, ICC, gdal.NODATA, 32995, 32996, 32997, 32998, 50674}
_UNDERSTOOD |= _GEOTIFF | _IMAGEJ_TAGS | exif.DESCRIPTIVE | exif.POINTERS
_FIRST_PRIVATE = 32768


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
    if geo := _raw(tags, _GEOTIFF):
        yield GeoTags(geo)
    if other := _raw(tags, _COPIED) + _private_text(tags):
        yield OtherTags(other)
    if has_false_colours(tags, selection) and tags[COLOUR_MAP].data:
        yield ColourMap(tags[COLOUR_MAP].data)
    if selection.kind == "ome":
        if xml := tiff.ome_metadata:
            yield OmeXml(xml)
    elif description := selection.first.imagej_description:
        extras = tiff.imagej_metadata or {}
        yield ImageJ(description, tuple((x, extras[x]) for x in _IMAGEJ_EXTRAS if x in extras))


def _raw(tags: Directory, codes: frozenset[int]) -> tuple[Tag, ...]:
    return tuple((code, tags[code].type, tags[code].data) for code in sorted(tags.keys() & codes))


def _private(tags: Directory) -> list[int]:
    return [code for code in sorted(tags) if code >= _FIRST_PRIVATE and code not in _UNDERSTOOD]


def _private_text(tags: Directory) -> tuple[Tag, ...]:
    """Text can be copied unseen, such as a microscope's settings. Numbers may be offsets."""
    return _raw(tags, frozenset(code for code in _private(tags) if tags[code].type == ASCII))


def _unread(tags: Directory) -> list[str]:
    codes = ", ".join(str(code) for code in _private(tags) if tags[code].type != ASCII)
    return [f"The file's private TIFF tags ({codes}) are not kept."] if codes else []


def exif_for(export: Export, *, described: bool) -> Exif:
    """The EXIF to write, with the text notes. `described` says that the description is taken."""
    found = Exif.parse(export.metadata.exif)
    found.main = {code: found.main[code] for code in found.main.keys() & exif.DESCRIPTIVE}
    lost = [key for key, text in export.metadata.text if not found.adopt_text(key, text)]
    if lost:
        export.cannot_hold(f"the text notes {', '.join(map(repr, dict.fromkeys(lost)))}")
    description = found.main.pop(exif.DESCRIPTION, None) if described else None
    if description and description.data.strip(b"\0 "):
        export.cannot_hold("the image description beside the stack's axes")
    if export.metadata.resolution:
        found.set_resolution(export.metadata.resolution)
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
        tags[gdal.NODATA] = Entry.text(gdal.nodata_text(picture.nodata))
    if xml := _gdal_metadata(export, tags.get(gdal.METADATA), settings):
        tags[gdal.METADATA] = Entry(ASCII, xml)
    if settings and settings.extras:
        import tifffile

        extras = tifffile.imagej_metadata_tag(dict(settings.extras), layout.order)
        for code, kind, _, data, _ in extras:
            tags[code] = Entry(kind, layout.stored(Entry(kind, data)))
    return tags


def _gdal_metadata(export: Export, kept: Entry | None, settings: ImageJ | None) -> bytes | None:
    xml = gdal.without_statistics(kept.data) if kept else None
    bands = export.channels - (export.alpha != "none")
    stated = imagej.rescale(settings.description) if settings else None
    stated = stated or gdal.rescale(xml or b"", bands) or (1, 0)
    rescale = export.picture.rescale
    return xml if stated == rescale else gdal.with_rescale(xml, *rescale, bands)
