"""Writing FITS strip by strip, between the other units of its source."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.export import Export
from mapdiffuse._files.formats.common import arrays, gzipped
from mapdiffuse._files.formats.common.quiet import quietly
from mapdiffuse._files.formats.fits import hdus
from mapdiffuse._files.formats.fits.hdus import (
    ALPHA,
    AXES,
    BLOCK,
    BOTTOM_UP,
    CARD,
    COLOUR,
    ROW_ORDER,
    Header,
)
from mapdiffuse._files.formats.fits.records import FitsHeader, OtherHdus
from mapdiffuse._files.metadata import history

# Cards that are written afresh, or that describe the old pixels.
_REPLACED = re.compile(
    r"SIMPLE|XTENSION|BITPIX|NAXIS\d*|EXTEND|[PG]COUNT|BSCALE|BZERO|Z?BLANK"
    rf"|CHECKSUM|DATASUM|DATAMIN|DATAMAX|{COLOUR}|{ALPHA}|{AXES}|{ROW_ORDER}"
)


def write(file: BinaryIO, export: Export) -> None:
    others = export.metadata.get(OtherHdus) or OtherHdus(b"", b"")
    arrays.note_inversion(export)
    record = export.metadata.get(FitsHeader)
    kept = Header(record.text if record else "")
    with quietly():
        cards = [*_structure(export, kept, extension=bool(others.before)), *_calibration(export)]
        cards += _meaning(export, kept)
    cards += [card for card in kept.cards if not _REPLACED.fullmatch(card[:8].rstrip())]
    cards += [f"HISTORY {line}" for line in textwrap.wrap(history.sentence(export.picture), 72)]
    text = "".join(card.ljust(CARD) for card in [*cards, "END"])
    with gzipped.packing(file, export) as plain:
        plain.writelines([others.before, text.ljust(hdus.padded(len(text))).encode("ascii")])
        _write_planes(plain, export)
        plain.writelines([bytes(-plain.tell() % BLOCK), others.after])


def _card(keyword: str, value: str | float, comment: str = "") -> str:
    """astropy would cut a float to 20 characters, and so change a slope."""
    if isinstance(value, str):
        text = f"'{value:8}'".ljust(20)
    else:
        text = ("T" if value is True else str(value).upper()).rjust(20)
    return f"{keyword:8}= {text}" + (f" / {comment}" if comment else "")


def _structure(export: Export, kept: Header, *, extension: bool) -> Iterator[str]:
    picture, bits = export.picture, 8 * export.dtype.itemsize
    channels = [export.channels] * (export.channels > 1)
    shape = (*picture.stack_shape, *channels, picture.height, picture.width)
    # Axes of length one have world coordinates too.
    if kept.text and [x for x in kept.shape() if x > 1] == [x for x in shape if x > 1]:
        shape = kept.shape()
    yield _card("XTENSION", "IMAGE") if extension else _card("SIMPLE", True)
    yield _card("BITPIX", -bits if export.dtype.kind == "f" else bits)
    yield _card("NAXIS", len(shape))
    yield from (_card(f"NAXIS{axis}", size) for axis, size in enumerate(reversed(shape), 1))
    yield from [_card("PCOUNT", 0), _card("GCOUNT", 1)] if extension else [_card("EXTEND", True)]


def _calibration(export: Export) -> Iterator[str]:
    shift = hdus.zero_of(export.dtype)
    slope, intercept = export.rescale
    if export.rescale != (1, 0):
        yield from [_card("BSCALE", float(slope)), _card("BZERO", float(intercept + slope * shift))]
    elif shift:
        yield from [_card("BSCALE", 1), _card("BZERO", shift)]
    if export.nodata is None or not math.isfinite(export.nodata):
        return
    if export.dtype.kind == "f":
        export.cannot_hold(f"the no-data value {export.nodata:g}", "those pixels become NaN")
        return
    limits = np.iinfo(export.dtype)
    if limits.min <= export.nodata <= limits.max and export.nodata == int(export.nodata):
        yield _card("BLANK", int(export.nodata) - shift)


def _is_bottom_up(export: Export) -> bool:
    """Rows go back into the order that their world coordinates count in."""
    return export.picture.format == "FITS" and export.picture.metadata.orientation == BOTTOM_UP


def _row_order(export: Export) -> str | None:
    """A FITS file that does not state it gains no statement."""
    source = export.picture.metadata.get(FitsHeader)
    if _is_bottom_up(export):
        return "BOTTOM-UP"
    if export.picture.format != "FITS" or (source and Header(source.text).get(ROW_ORDER)):
        return "TOP-DOWN"
    return None


def _meaning(export: Export, kept: Header) -> Iterator[str]:
    if order := _row_order(export):
        yield _card(ROW_ORDER, order, "where the first row is shown")
    if export.channels > 1:
        yield _card(COLOUR, export.colour.upper(), "what the planes of axis 3 are")
    if export.colour == "rgb" and not kept.text:
        yield _card("CTYPE3", "RGB")
    if export.alpha != "none":
        yield _card(ALPHA, export.alpha.upper(), "the last plane of axis 3 is opacity")
    if export.picture.axes.isalpha() and (export.picture.format != "FITS" or not kept.text):
        yield _card(AXES, export.picture.axes, "the axes of the stack, slowest first")
    else:
        yield from (x for x in kept.cards if x.startswith(AXES))


def _write_planes(file: BinaryIO, export: Export) -> None:
    """Each channel is a plane of its own, so a strip goes to several places."""
    start, height = file.tell(), export.picture.height
    row_size = export.picture.width * export.dtype.itemsize
    for plane, top, strip in arrays.numbered_strips(export, range(len(export.picture.stack_shape))):
        if _is_bottom_up(export):
            strip, top = strip[::-1], height - top - len(strip)
        for channel in range(export.channels):
            file.seek(start + ((plane * export.channels + channel) * height + top) * row_size)
            file.write(_stored(strip[..., channel].copy(), export.nodata).data)
    file.seek(0, 2)


def _stored(values: NDArray[Any], nodata: float | None) -> NDArray[Any]:
    if hdus.zero_of(values.dtype):
        values = hdus.flip_sign(values)
    elif values.dtype.kind == "f" and nodata is not None and math.isfinite(nodata):
        with np.errstate(over="ignore"):
            values[values == nodata] = np.nan
    return values.astype(values.dtype.newbyteorder(">"), copy=False)
