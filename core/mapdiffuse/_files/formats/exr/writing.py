"""Writing OpenEXR, whose colours are linear light that is multiplied by alpha."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.colour import light
from mapdiffuse._files.convert import full_scale, value_range
from mapdiffuse._files.export import Export
from mapdiffuse._files.format import Writer
from mapdiffuse._files.formats.common import arrays
from mapdiffuse._files.formats.exr.records import Attributes, Framed, Header, Layout, Untouched
from mapdiffuse._image.names import type_name
from mapdiffuse._image.picture import Picture

_TYPES = ("float16", "float32", "uint32")
_LOSSLESS = {f"{each}_COMPRESSION" for each in ("NO", "RLE", "ZIPS", "ZIP", "PIZ")}
_COLOUR = ("chromaticities", "adoptedNeutral", "colorInteropID", "acesImageContainerFlag")


def _write(file: BinaryIO, export: Export) -> None:
    import OpenEXR

    planes, is_recoloured = _planes(export)
    layout = export.metadata.get(Layout)
    # The export dialog tries a smaller copy, which the windows and other channels do not fit.
    if layout is None or layout.size != planes[0].shape:
        parts = [(_new_header(export), dict(zip(_names(export), planes, strict=True)))]
        chosen = 0
    else:
        parts, chosen = _kept_parts(export, layout), layout.part
        names = layout.channels if len(layout.channels) == len(planes) else _names(export)
        parts[chosen][1].update(zip(names, planes, strict=True))
    if is_recoloured:
        if export.metadata.get(Untouched) and any(x in parts[0][0] for x in _COLOUR):
            export.cannot_hold("two colour spaces", "the other layers no longer state theirs")
        for header, _ in parts:  # All parts must agree on them.
            for name in _COLOUR:
                header.pop(name, None)
    OpenEXR.File([_part(*each) for each in parts]).write(file)


def _kept_parts(export: Export, layout: Layout) -> list[tuple[Header, dict[str, NDArray[Any]]]]:
    attributes, others = export.metadata.get(Attributes), export.metadata.get(Untouched)
    return [
        (
            header | (attributes.headers[number] if attributes else {}),
            dict(others.channels[number]) if others else {},
        )
        for number, header in enumerate(layout.headers)
    ]


def _part(header: Header, channels: dict[str, NDArray[Any]]) -> Any:
    import OpenEXR

    # The library cannot tell the type of an empty list.
    header = {key: x for key, x in header.items() if not isinstance(x, list) or x}
    if "compression" not in header or header["compression"].name not in _LOSSLESS:
        header["compression"] = OpenEXR.ZIP_COMPRESSION
    if old := header.get("tiles"):
        tiles = header["tiles"] = OpenEXR.TileDescription()
        tiles.xSize, tiles.ySize = old.xSize, old.ySize
    # It takes no notice of an array's strides.
    return OpenEXR.Part(header, {name: np.ascontiguousarray(x) for name, x in channels.items()})


def _new_header(export: Export) -> Header:
    header: Header = {}
    if resolution := export.metadata.resolution:
        across, down, unit = resolution
        header["pixelAspectRatio"] = float(down / across)
        if unit != "none":
            header["xDensity"] = float(across * (2.54 if unit == "cm" else 1))
    icc = light.usable_profile(export.metadata.icc, export.colour)
    if icc and light.has_no_curve(icc) and (corners := light.corners_of(icc)) != light.REC709:
        header["chromaticities"] = (*corners[2:], *corners[:2])
    return header


def _names(export: Export) -> tuple[str, ...]:
    count = export.channels - (export.alpha != "none")
    bands = tuple(f"band{each + 1:0{len(str(count))}}" for each in range(count))
    colours = ("Y",) if count == 1 else tuple("RGB") if export.colour == "rgb" else bands
    return colours + ("A",) * (export.alpha != "none")


def _planes(export: Export) -> tuple[list[NDArray[Any]], bool]:
    """The channels, and whether they were taken through a colour profile."""
    picture = export.picture
    icc = light.usable_profile(export.metadata.icc, export.colour)
    is_photo = icc is not None or _is_srgb(picture)
    recolours = is_photo and not (icc and light.has_no_curve(icc))
    dtype = _stored_type(export, is_photo, recolours)
    low, high = _white_of(export) if is_photo else (0.0, 1.0)
    planes = np.empty((export.channels, picture.height, picture.width), dtype)
    colours, rows = export.channels - (export.alpha != "none"), export.strip_rows
    is_exact = dtype == export.dtype and not recolours and export.alpha != "straight"
    hides_colour, opaque = False, full_scale(export.dtype, picture.metadata.bits)
    for number, strip in enumerate(export.strips(rows)):
        with np.errstate(all="ignore"):
            if not is_exact:
                values = (strip[..., :colours].astype(np.float64) - low) / (high - low)
                opacity = strip[..., colours:].astype(np.float64) / opaque
                hides_colour |= export.alpha == "straight" and bool(
                    values[opacity[..., 0] == 0].any()
                )
                strip = _as_light(values, opacity, export, icc, recolours)
            planes[:, number * rows : (number + 1) * rows] = np.moveaxis(strip, -1, 0)
    if export.alpha == "straight":
        lost = ", which clears that of transparent pixels" * hides_colour
        export.cannot_hold("straight alpha", f"the colour is multiplied by it{lost}")
    return list(planes), recolours


def _as_light(
    values: NDArray[Any], opacity: NDArray[Any], export: Export, icc: bytes | None, recolours: bool
) -> NDArray[Any]:
    multiplies = export.alpha == "straight"
    if recolours:
        if export.alpha == "premultiplied":
            values, multiplies = np.where(opacity > 0, values / opacity, 0), True
        values = np.where(np.isfinite(values), light.linear(np.nan_to_num(values), icc), values)
    return np.concatenate([values * opacity if multiplies else values, opacity], axis=-1)


def _is_srgb(picture: Picture) -> bool:
    """Whether values without a profile are sRGB, and not a measurement."""
    dtype = picture.pixels.dtype
    if picture.colour == "bands" or picture.rescale != (1, 0) or picture.nodata is not None:
        return False
    if dtype.kind == "f":
        return picture.depth_changed and picture.value_range == (0, 1)
    return dtype == np.uint8 or (dtype == np.uint16 and picture.colour == "rgb")


def _white_of(export: Export) -> tuple[float, float]:
    if export.dtype.kind == "f" or export.colour != export.picture.colour:
        return 0.0, full_scale(export.dtype)
    return value_range(export.picture)


def _stored_type(export: Export, is_photo: bool, recolours: bool) -> np.dtype[Any]:
    """With a warning of what becomes of the values."""
    dtype = export.dtype
    if dtype.kind != "f" and (is_photo or dtype.name not in _TYPES or export.alpha != "none"):
        dtype = np.dtype(np.float16 if dtype.itemsize == 1 else np.float32)
    elif dtype.name not in _TYPES:
        dtype = np.dtype(np.float32)
    floats = f"{8 * dtype.itemsize}-bit floats"
    if recolours:
        export.warnings.append(
            f"OpenEXR holds linear light, so the colours become that, as {floats}."
        )
    elif dtype != export.dtype:
        how = "scaled" if is_photo and export.dtype.kind != "f" else "rounded"
        how = "stored" if how == "rounded" and export.dtype.itemsize <= 2 else how
        export.cannot_hold(f"{type_name(export.dtype)} values", f"they are {how} as {floats}")
    is_new = not export.metadata.get(Layout)
    if is_new and not is_photo and export.colour == "rgb" and dtype.kind == "f":
        export.warnings.append(
            "The values are kept, and OpenEXR viewers will take them for linear light."
        )
    if export.metadata.icc and not light.usable_profile(export.metadata.icc, export.colour):
        export.cannot_hold("the colour profile")
    return dtype


def _narrowed(picture: Picture) -> Writer:
    """Every type reaches the writer, since scaling it to an integer's range would be wrong."""
    return replace(WRITER, dtypes=(*arrays.INTEGERS, "float16", "float32", "float64"))


WRITER = Writer(
    _write,
    suffixes=(".exr",),
    dtypes=_TYPES,
    colours=("grey", "rgb", "bands"),
    holds=frozenset({"alpha", "premultiplied", "icc", "resolution", "bits"}),
    records=(Layout, Attributes, Untouched, Framed),
    narrowed=_narrowed,
)
