"""The small files beside an image in which map software keeps its place, gaps and units."""

from __future__ import annotations

import math
import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from mapdiffuse._base.arrays import Floats
from mapdiffuse._files.formats.tiff import gdal, units
from mapdiffuse._files.formats.tiff.records import GeoTags, Tag, WorldFile
from mapdiffuse._files.metadata.orientation import turned_point
from mapdiffuse._image.picture import Picture

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_FORMATS = ("TIFF", "PNG", "JPEG", "WebP", "BMP", "GIF", "PNM")
_LARGEST = 2**24
_SCALE, _TIE_POINT, _MATRIX, _DOUBLE = 33550, 33922, 34264, 12
_USED = ("GeoTransform", "NoDataValue", "Scale", "Offset")
# These describe the old pixels or the old file.
_STALE = ("Histograms", "ColorInterp")
_STALE_KEYS = ("STATISTICS_", "INTERLEAVE", "COMPRESSION", "SOURCE_COLOR_SPACE", "AREA_OR_POINT")


def joined(path: Path, picture: Picture) -> Picture:
    """With what its companions say. Those that are not wholly understood are named."""
    if picture.format not in _FORMATS:
        return picture
    stem, suffix = path.stem, path.suffix
    left = _present(path, stem, ".prj", ".tab", ".rpb", "_rpc.txt") + _present(
        path, path.name, ".msk"
    )
    for notes in _present(path, path.name, ".aux.xml")[:1]:
        picture, is_complete = _with_notes(picture, notes)
        left += [notes] * (not is_complete)
    worlds = _present(path, stem, f"{suffix[:2]}{suffix[-1:]}w", f"{suffix}w", ".wld")
    if worlds and suffix and not _is_placed(picture):
        try:
            a, d, b, e, c, f = map(float, _text(worlds[0]).replace(",", ".").split()[:6])
            # A world file places the middle of the first pixel.
            picture = _placed(picture, (c - (a + b) / 2, a, b, f - (d + e) / 2, d, e))
        except (OSError, ValueError):
            left.append(worlds[0])
    if not left:
        return picture
    names = ", ".join(each.name for each in left)
    note = (
        f"The result lacks some of what the files beside the image say ({names}), "
        "such as the coordinate system. Copy them under the result's name."
    )
    return replace(picture, metadata=picture.metadata.noting(note))


def _present(path: Path, start: str, *endings: str) -> list[Path]:
    found = []
    for ending in endings:
        spellings = (path.parent / (start + x) for x in (ending.lower(), ending.upper()))
        found += [x for x in spellings if x != path and os.path.isfile(x)][:1]  # noqa: PTH113
    return found


def _text(path: Path) -> str:
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        return file.read(_LARGEST)


def _with_notes(picture: Picture, path: Path) -> tuple[Picture, bool]:
    """From GDAL's .aux.xml, and whether that said nothing else."""
    from xml.etree import ElementTree

    with suppress(OSError, ValueError, ElementTree.ParseError):
        root = ElementTree.fromstring(_text(path))
        is_complete = all(map(_is_understood, root))
        if text := root.findtext("GeoTransform"):
            is_complete &= not _is_placed(picture)
            if not _is_placed(picture):
                picture = _placed(picture, tuple(map(float, text.split(","))))
        return _with_bands(picture, root.findall("PAMRasterBand")), is_complete
    return picture, False


def _is_understood(element: Element) -> bool:
    if element.tag in ("PAMRasterBand", "Metadata"):
        return all(map(_is_understood, element))
    return element.tag in (*_USED, *_STALE) or element.get("key", "").startswith(_STALE_KEYS)


def _with_bands(picture: Picture, bands: list[Element]) -> Picture:
    colours = picture.channels - (picture.alpha != "none")
    bands = sorted(bands, key=lambda band: int(band.get("band", 0)))[:colours]
    markers = {band.findtext("NoDataValue") for band in bands}
    lines = tuple(
        (float(x.findtext("Scale") or 1), float(x.findtext("Offset") or 0)) for x in bands
    )
    has_marker, has_lines = any(markers), bool(set(lines) - {(1, 0)})
    if (has_marker or has_lines) and (len(bands) != colours or len(markers) > 1):
        raise ValueError  # as for a palette, whose indices are gone
    if has_marker:
        marker = gdal.nodata(str(markers.pop()).encode(), picture.pixels.dtype)
        picture = replace(picture, nodata=marker)
    return units.with_lines(picture, lines) if has_lines else picture


def _is_placed(picture: Picture) -> bool:
    geo = picture.metadata.get(GeoTags)
    return geo is not None and any(code in (_TIE_POINT, _MATRIX) for code, _, _ in geo.tags)


def _placed(picture: Picture, transform: tuple[float, ...]) -> Picture:
    """`transform` is GDAL's, from the corners of the stored pixels to the map."""
    left, a, b, top, d, e = transform
    if not (math.isfinite(sum(transform)) and a * e - b * d):
        raise ValueError
    matrix = np.array([[a, b, left], [d, e, top]]) @ _to_stored(picture)
    (a, b, left), (d, e, top) = matrix.tolist()
    if b == d == 0 and a > 0 > e:
        tags = [_doubles(_SCALE, a, -e, 0), _doubles(_TIE_POINT, 0, 0, 0, left, top, 0)]
    else:
        tags = [_doubles(_MATRIX, a, b, 0, left, d, e, 0, top, *[0] * 7, 1)]
    geo = picture.metadata.get(GeoTags) or GeoTags(())
    record = WorldFile((*(each for each in geo.tags if each[0] != _SCALE), *tags))
    return replace(picture, metadata=picture.metadata.without(GeoTags).with_record(record))


def _to_stored(picture: Picture) -> Floats:
    """The matrix from upright pixels to stored ones, which are those that map software counts."""
    orientation, size = picture.metadata.orientation, (picture.width, picture.height)
    width, height = size[::-1] if orientation >= 5 else size
    corners = (0, 0), (1, 0), (0, 1)
    stored = [(x * width, y * height, 1) for x, y in corners]
    upright = [(*np.multiply(turned_point(x, y, orientation), size), 1) for x, y in corners]
    return np.rint(np.linalg.solve(upright, stored).T)


def _doubles(code: int, *values: float) -> Tag:
    return code, _DOUBLE, np.array(values, "<f8").tobytes()
