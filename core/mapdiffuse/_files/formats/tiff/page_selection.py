"""Which pages of a TIFF make up the picture, and along which axes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from mapdiffuse._files.errors import CutOff, Refusal
from mapdiffuse._files.formats.tiff import gdal, imagej
from mapdiffuse._files.formats.tiff.photometric import RGB, YCBCR
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._files.metadata.ifd import Layout
from mapdiffuse._image.metadata import Contents

_REDUCED, _MASK = 1, 4
_OVERVIEWS = "The file's reduced-size overviews are not kept; build them again if you need them."


@dataclass(frozen=True)
class Selection:
    """`parts` are tifffile's pages or series, each an equal share of the stack."""

    parts: list[Any]
    shape: tuple[int, ...]
    axes: str
    omitted: list[str]
    kind: str = ""
    contents: Contents | None = None

    @property
    def first(self) -> Any:
        """The page that speaks for the picture."""
        return self.parts[0].keyframe


def check_chain(source: InputFile, layout: Layout) -> None:
    """Refuse a list of pages that runs off the file, where tifffile would just stop."""
    offset, seen = layout.first(source.file), set()
    if not offset:
        raise CutOff
    while offset and offset not in seen:
        seen.add(offset)
        offset = layout.following(source.file, offset)


def orientation(page: Any) -> int:
    value = page.tags.valueof(274, 1)
    # Map and microscope software ignores the tag, and turning would misplace what it has marked.
    placed = any(code in page.tags for code in gdal.PLACING)
    placed = placed or page.parent.is_imagej or page.parent.is_ome
    return int(value) if value in range(1, 9) and not placed else 1


def pages_of(part: Any) -> Sequence[Any]:
    """The pages of a series, which are parsed anew on each pass, or a page alone."""
    return part if hasattr(part, "levels") else [part]


def select(tiff: Any, source: InputFile) -> Selection:
    series = tiff.series
    described = series and series[0].kind not in ("uniform", "generic")
    # A program that saves frame by frame with tifffile leaves one "shaped" series for each.
    if described and series[0].kind == "shaped" and len(series) > 1:
        described = any(each.is_truncated for each in series)
    found = _from_series(series) if described else None
    if described and series[0].kind == "ome" and len(series) > 1:
        found = _chosen(series, found, source)
    found = found or _from_pages(tiff)
    if tiff.is_ome and found.kind != "ome":
        found.omitted.append("The OME metadata describes planes outside the file and is not kept.")
    if tiff.is_imagej and len(tiff.pages) == 1:
        promised = imagej.planes(tiff.pages.first.description)
        if promised > math.prod(found.shape) and found.kind != "ome":
            stored = tiff.pages.first.dataoffsets[0] + promised * tiff.pages.first.nbytes
            if stored > source.size and found.first.compression == 1:
                raise CutOff
    return found


def _chosen(series: list[Any], usual: Selection | None, source: InputFile) -> Selection | None:
    """One of an OME file's images. Unless one is asked for, the largest and those like it."""
    if usual is None and source.image is None:
        return None
    names = [each.name or "" for each in series]
    parts = usual.parts if usual else series[:1]
    index = next(number for number, each in enumerate(series) if each is parts[0])
    if len(parts) > 1:
        names, index = [*names, f"{len(parts)} images as one stack"], len(names)
    contents = replace(source.choose(names, index), together=len(parts) > 1)
    found = usual if contents.index == len(series) else _from_series([series[contents.index]])
    if found is None:
        raise Refusal("that image has planes outside the file. Choose another image.")
    return replace(found, contents=contents)


def _from_series(series: list[Any]) -> Selection | None:
    main = max(series, key=lambda each: _area(each.keyframe))
    alike = [x for x in series if (x.shape, x.axes, x.dtype) == (main.shape, main.axes, main.dtype)]
    # tifffile would fill planes that are missing with zeros.
    if any(page is None for each in alike for page in each):
        return None
    count = main.size // main.keyframe.size
    leading = [n for n in range(main.ndim + 1) if math.prod(main.shape[:n]) == count]
    sizes = list(zip(main.shape, main.axes, strict=True))[: leading[0]] if leading else None
    stack = [(len(alike), "I"), *(sizes if sizes is not None else [(count, "I")])]
    omitted = _left_out(len(series) - len(alike), "image")
    if any(len(each.levels) > 1 for each in alike):
        omitted.append(_OVERVIEWS)
    shape = tuple(size for size, _ in stack if size > 1)
    axes = "".join(axis if axis in "ZTC" else "I" for size, axis in stack if size > 1)
    return Selection(alike, shape, axes, omitted, main.kind)


def _from_pages(tiff: Any) -> Selection:
    tiff.pages.useframes = False
    pages = [page.aspage() for page in tiff.pages]
    images = [page for page in pages if not page.subfiletype & (_REDUCED | _MASK)] or pages[:1]
    main = max(images, key=_area)
    alike = [page for page in images if _kind(page) == _kind(main)]
    omitted = _left_out(len(images) - len(alike), "page")
    others = [page for page in pages if page.subfiletype & (_REDUCED | _MASK) and page is not main]
    if main.subifds or any(not page.subfiletype & _MASK for page in others):
        omitted.append(_OVERVIEWS)
    if any(page.subfiletype & _MASK for page in others):
        omitted.append("The file's separate transparency mask is not kept.")
    stacked = len(alike) > 1
    return Selection(alike, (len(alike),) * stacked, "I" * stacked, omitted)


def _area(page: Any) -> int:
    return page.imagelength * page.imagewidth


def _kind(page: Any) -> tuple[Any, ...]:
    size = (page.imagelength, page.imagewidth)
    return (
        size[::-1] if orientation(page) >= 5 else size,
        (page.imagedepth, page.samplesperpixel, page.bitspersample, page.dtype),
        (RGB if page.photometric == YCBCR else page.photometric, page.extrasamples),
    )


def _left_out(count: int, noun: str) -> list[str]:
    if count == 0:
        return []
    subject = f"One {noun}" if count == 1 else f"{count} {noun}s"
    verb = "is" if count == 1 else "are"
    return [f"{subject} of another size or type {verb} not read, and {verb} not in the result."]
