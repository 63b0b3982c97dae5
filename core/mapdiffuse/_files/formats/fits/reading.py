"""Reading one image of a FITS file, in its stored values."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.errors import Refusal
from mapdiffuse._files.formats.common import arrays
from mapdiffuse._files.formats.common.content import Content
from mapdiffuse._files.formats.common.quiet import quietly
from mapdiffuse._files.formats.fits import hdus
from mapdiffuse._files.formats.fits.hdus import (
    ALPHA,
    AXES,
    BOTTOM_UP,
    COLOUR,
    ROW_ORDER,
    Hdu,
    Header,
)
from mapdiffuse._files.formats.fits.records import FitsHeader, OtherHdus
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._files.metadata.orientation import turned
from mapdiffuse._files.names import listed
from mapdiffuse._image.metadata import Metadata, Remark
from mapdiffuse._image.picture import Alpha, Colour, Picture

# The other units stay in memory until the result is written.
_MOST_KEPT = 2**29
_MOST_PACKED_UNITS = 5000  # A small gzipped file could hold millions of empty ones.
# In these programs, three planes are always a colour photograph.
_PHOTO_PROGRAMS = re.compile(
    r"(?i)siril|pixinsight|maxim|deepskystacker|sharpcap|astro ?pixel|graxpert|astap|seestar|zwo"
)
_ALPHAS: dict[str, Alpha] = {"STRAIGHT": "straight", "PREMULTIPLIED": "premultiplied"}


def read(source: InputFile) -> Picture:
    with quietly():
        content = Content.of(source)
        units, images = _units(content)
        contents = source.choose([each.name for each, _ in images])
        unit, shape = images[contents.index]
        colour, alpha, channels = _meaning(unit.header, shape)
        if _admit(content, unit, shape):
            header = unit.header
            stack, axes = arrays.stack_of(shape[:-3] if channels > 1 else shape[:-2])
            _, rescale, nodata = _calibrated(np.empty(0, _stored_type(unit).name), header)
            pixels = content.streamed("FITS", stack, _plane_reader(unit, (channels, *shape[-2:])))
        else:
            values, header = _values(content, unit, shape)
            values, rescale, nodata = _calibrated(values, header)
            planar = values if channels > 1 else values[..., None, :, :]
            pixels, axes = arrays.stacked(turned(np.moveaxis(planar, -3, -1), _orientation(header)))
        named = str(header.get(AXES, ""))
        others = _other_units(content, units, unit)
        return Picture(
            pixels,
            named if len(named) == len(axes) and named.isalpha() else axes,
            colour,
            alpha,
            nodata=nodata,
            rescale=rescale,
            metadata=replace(
                others,
                records=(FitsHeader(header.text), *others.records),
                orientation=_orientation(header),
                contents=contents,
            ),
            mosaic=_mosaic(header) if channels == 1 else 1,
        )


def _orientation(header: Header) -> int:
    return BOTTOM_UP if str(header.get(ROW_ORDER)).strip().upper() == "BOTTOM-UP" else 1


def _is_colour(header: Header) -> bool:
    if str(header.get("CTYPE3", "")).strip() or header.get(AXES):
        return False
    makers = " ".join(
        str(header.get(x, "")) for x in ("PROGRAM", "CREATOR", "SWCREATE", "SOFTWARE")
    )
    is_marked = header.get(ROW_ORDER) or header.get("COLORSPC") == "RGB"
    return bool(is_marked or _PHOTO_PROGRAMS.search(makers))


def _mosaic(header: Header) -> int:
    """Capture programs name the filters row by row, as in RGGB."""
    pattern = str(header.get("BAYERPAT", "") or header.get("COLORTYP", "")).strip().upper()
    if "TRANS" in pattern or len(pattern) == 36:
        return 6
    return 2 if len(pattern) == 4 and set(pattern) <= set("RGBCMY") else 1


def _units(content: Content) -> tuple[list[Hdu], list[tuple[Hdu, tuple[int, ...]]]]:
    """All units, and those with an image beside its shape."""
    units: list[Hdu] = []
    images: list[tuple[Hdu, tuple[int, ...]]] = []
    for unit in hdus.walk(content):
        units.append(unit)
        if content.stream and len(units) > _MOST_PACKED_UNITS:
            raise Refusal(f"it has more than {_MOST_PACKED_UNITS} units. Unpack it first.")
        if shape := unit.image_shape:
            images.append((unit, shape))
            if content.stream and (content.source.image or 1) in (len(images), unit.name):
                _admit(content, unit, shape)  # before it is inflated
    if not images:
        raise Refusal(
            "it holds no image, as with a table or a spectrum. Choose a file with an image."
        )
    return units, images


def _admit(content: Content, unit: Hdu, shape: tuple[int, ...]) -> bool:
    """Whether to stream the image, if it is within the limit."""
    channels = _meaning(unit.header, shape)[2]
    full = (*(shape[:-3] if channels > 1 else shape[:-2]), *shape[-2:], channels)
    return content.admit_stack(full, _stored_type(unit).itemsize, streamable=not unit.compressed)


def _meaning(header: Header, shape: tuple[int, ...]) -> tuple[Colour, Alpha, int]:
    """A cube is a stack, unless its header says that its third axis is colour."""
    channels = shape[-3] if len(shape) > 2 else 1
    alpha = _ALPHAS.get(header.get(ALPHA), "none")
    colours = channels - (alpha != "none")
    stated = header.get(COLOUR) or header.get("CTYPE3")
    if (stated, colours) == ("RGB", 3) or (
        not stated and shape[:-2] == (3,) and _is_colour(header)
    ):
        return "rgb", alpha, channels
    if (stated, colours) == ("GREY", 1):
        return "grey", alpha, channels
    if header.get(COLOUR) == "BANDS" and colours:
        return "bands", alpha, channels
    return "grey", "none", 1


def _stored_type(unit: Hdu) -> np.dtype[Any]:
    return np.dtype(hdus.TYPES[unit.header.get("BITPIX")])


def _plane_reader(unit: Hdu, shape: tuple[int, ...]) -> Callable[[Content, int], NDArray[Any]]:
    """For planes that are stored as (channels, rows, columns)."""
    dtype, count = _stored_type(unit), math.prod(shape)
    orientation = _orientation(unit.header)
    flips = _calibrated(np.empty(0, dtype.name), unit.header)[0].dtype.name != dtype.name

    def plane(content: Content, number: int) -> NDArray[Any]:
        values = content.values(unit.data + number * count * dtype.itemsize, count, dtype)
        values = (hdus.flip_sign(values) if flips else values).reshape(shape)
        return turned(np.moveaxis(values, 0, -1), orientation)

    return plane


def _values(content: Content, unit: Hdu, shape: tuple[int, ...]) -> tuple[NDArray[Any], Header]:
    if not unit.compressed:
        dtype = _stored_type(unit)
        return content.values(unit.data, math.prod(shape), dtype).reshape(shape), unit.header
    from astropy.io import fits

    table = content.read(unit.start, unit.end - unit.start)
    # On its own behind an empty unit, so that astropy cannot stumble over the others.
    alone = fits.PrimaryHDU().header.tostring().encode() + table
    alone = alone.ljust(hdus.padded(len(alone)), b"\0")
    with fits.open(io.BytesIO(alone), do_not_scale_image_data=True, uint=False) as opened:
        text = opened[1].header.tostring(endcard=False, padding=False)
        values = opened[1].data
        return values.astype(values.dtype.newbyteorder("=")), Header(text)


def _calibrated(
    values: NDArray[Any], header: Header
) -> tuple[NDArray[Any], tuple[float, float], float | None]:
    """The values in their own type, with their slope and intercept and the mark of a gap."""
    slope, zero = header.get("BSCALE", 1) or 1, header.get("BZERO", 0)
    blank = header.get("BLANK")
    if values.dtype.kind == "f":
        return values, (float(slope), float(zero)), None
    limits = np.iinfo(values.dtype)
    blank = blank if isinstance(blank, int) and limits.min <= blank <= limits.max else None
    shift = hdus.zero_of(hdus.opposite(values.dtype))
    if (slope, zero) == (1, shift):
        return hdus.flip_sign(values), (1.0, 0.0), None if blank is None else blank + shift
    return values, (float(slope), float(zero)), blank


def _other_units(content: Content, units: list[Hdu], image: Hdu) -> Metadata:
    others = [unit for unit in units if unit is not image]
    if not others:
        return Metadata()
    resume, end = hdus.padded(image.end), units[-1].end
    rest = max(end - resume, 0)
    if image.start + rest > _MOST_KEPT:
        return Metadata(omitted=(f"The other FITS units are too large to keep: {_names(others)}.",))
    before = content.read(0, image.start)
    after = b""
    if rest:
        filler = b" " if units[-1].header.get("XTENSION") == "TABLE" else b"\0"
        after = content.read(resume, rest).ljust(hdus.padded(rest), filler)
    # Until the user has chosen, the note on choosing names them.
    images = [unit for unit in others if unit.image_shape and content.source.image is not None]
    note = Remark(f"The FITS file's other images are not denoised: {_names(images)}.")
    return Metadata(records=(OtherHdus(before, after),), omitted=(note,) if images else ())


def _names(units: list[Hdu]) -> str:
    return listed([unit.name or "one unnamed" for unit in units], 6)
