"""Reading the finest level of one image in a store."""

from __future__ import annotations

import base64
import math
import re
import struct
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mapdiffuse._base.errors import Advice
from mapdiffuse._files.errors import Refusal
from mapdiffuse._files.formats.common import arrays
from mapdiffuse._files.formats.common.content import SUSPECT_RATIO
from mapdiffuse._files.formats.common.quiet import quietly
from mapdiffuse._files.formats.zarr import axes
from mapdiffuse._files.formats.zarr.chunks import CHUNK, Chunks
from mapdiffuse._files.formats.zarr.hierarchy import (
    NO_PARTS,
    Found,
    check_links,
    images,
    is_litter,
    ome_of,
    opened,
)
from mapdiffuse._files.formats.zarr.planes import Planes
from mapdiffuse._files.formats.zarr.records import (
    Attributes,
    Json,
    Labels,
    Layout,
    Level,
    Offset,
    Surroundings,
)
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._files.names import listed
from mapdiffuse._files.stores import is_store
from mapdiffuse._image.metadata import Channel, Metadata, Record, Remark
from mapdiffuse._image.picture import Colour, Picture
from mapdiffuse._image.placement import Placement

RGB = (Channel("Red", (255, 0, 0)), Channel("Green", (0, 255, 0)), Channel("Blue", (0, 0, 255)))
"""How a colour picture is stored."""

_READ_KEYS = ("ome", "multiscales", "omero", "version", "_creator", "_ARRAY_DIMENSIONS")
_LEAST_PIXELS = 2**17  # A plane or a chunk takes about as long as this many, however small it is.


def read(source: InputFile) -> Picture:
    """`source` is the metadata file at the top of the store."""
    folder = Path(source.file.name).absolute().parent
    with quietly():
        held = list(images(opened(folder)))
        contents = source.choose([each.name for each in held])
        found = held[contents.index]
        array, layout = _pyramid(found) if found.multiscale else _plain(found.node)
    _check(array, source)
    attributes = _attributes(found, layout)
    channels = _channels(attributes, layout)
    colour: Colour = "grey"
    if channels == RGB:
        layout, channels = replace(layout, letters=layout.letters.replace("C", "S")), ()
    chunks = Chunks(array, folder / array.path)
    planes = Planes(array, chunks, layout.letters)
    _check_growth(array, chunks, math.prod(planes.shape[:-3]), source)
    if planes.shape[-1] > 1:
        colour = "rgb" if planes.shape[-1] == 3 else "bands"
    if source.admit_stack(planes.shape, array.dtype.itemsize, streamable=True):
        pixels = source.streamed("OME-Zarr", planes.shape[:-3], lambda _, n: planes.numbered(n))
    else:
        pixels = planes.whole()
    metadata = Metadata(
        records=(layout, *_extras(found, attributes, layout, folder)),
        placement=Placement() if layout.plain else axes.placement_of(layout),
        channels=channels,
        contents=contents,
        omitted=_omitted(found, array, folder, bool(channels) or colour == "rgb"),
    )
    nodata = _nodata(array, layout) if layout.has_nodata else None
    return Picture(pixels, planes.axes, colour, nodata=nodata, metadata=metadata)


def _pyramid(found: Found) -> tuple[Any, Layout]:
    assert found.multiscale is not None
    for each in found.multiscale["datasets"]:
        check_links(found.node, each["path"])
    stored = [(each, found.node.get(each["path"])) for each in found.multiscale["datasets"]]
    if (top := stored[0][1]) is None:
        raise Refusal("its finest level is missing. Copy the whole folder, with its hidden files.")
    levels = tuple(
        Level(each["path"], tuple(array.shape), _transformations(each, array.shape, top.shape))
        for each, array in stored
        if array is not None and array.ndim == top.ndim and 0 < array.size <= top.size
    )
    declared = axes.declared(found.multiscale, top.ndim)
    letters = axes.letters_of(declared)
    stated = found.multiscale.get(axes.TRANSFORMATIONS) or []
    # From 0.6 on, these lead to other coordinate systems, and say nothing of the image's own.
    shared = [] if "coordinateSystems" in found.multiscale else axes.steps_of(stated)
    shared = shared and axes.composed(shared, top.ndim)
    version, tile = top.metadata.zarr_format, _tile(top, letters)
    return top, Layout(version, letters, declared, levels, tile, shared, fill=_fill(top))


def _transformations(dataset: Json, shape: tuple[int, ...], top: tuple[int, ...]) -> list[Json]:
    """Before 0.4, a level's scale was left to follow from its size."""
    scale = [float(round(a / b)) for a, b in zip(top, shape, strict=True)]
    stated = dataset.get(axes.TRANSFORMATIONS) or [{"type": "scale", "scale": scale}]
    return axes.composed(axes.steps_of(stated), len(top))


def _plain(array: Any) -> tuple[Any, Layout]:
    names = getattr(array.metadata, "dimension_names", None) or array.attrs.get("_ARRAY_DIMENSIONS")
    declared = [{"name": each} for each in names or ()]
    if len(declared) == array.ndim and axes.names_a_plane(names or ()):
        letters = axes.letters_of(declared)
    else:
        plane = "YXS" if array.ndim > 2 and array.shape[-1] <= 4 else "YX"
        sizes = array.shape[: -len(plane)]
        stack = iter(arrays.stack_of(sizes)[1])
        letters = "".join(next(stack) if size > 1 else "I" for size in sizes) + plane
    levels, version = (Level("", tuple(array.shape), []),), array.metadata.zarr_format
    tile = _tile(array, letters)
    return array, Layout(version, letters, declared, levels, tile, plain=True, fill=_fill(array))


def _fill(array: Any) -> float | None:
    return None if array.fill_value is None else np.asarray(array.fill_value).item()


def _nodata(array: Any, layout: Layout) -> float | None:
    """A fill value of 0 is Zarr's default, and says nothing. xarray puts floats into base64."""
    stated = array.attrs.get("_FillValue", layout.fill or None)
    if str(stated).endswith("="):
        (stated,) = struct.unpack("<d", base64.b64decode(stated))
    is_none = stated is None or math.isnan(float(stated)) or array.dtype.kind == "b"
    return None if is_none else float(stated)


def _tile(array: Any, letters: str) -> tuple[int, int]:
    chunks = array.shards or array.chunks  # or a sharded store would come back in far more files
    least = 256 if any(n > 1 for x, n in zip(letters, chunks, strict=True) if x not in "YXS") else 1
    rows, columns = (min(max(chunks[letters.index(each)], least), 4096) for each in "YX")
    return rows, columns


def _check(array: Any, source: InputFile) -> None:
    if array.dtype.kind not in "buif":
        raise Refusal(f"it holds {array.dtype.name} values. Convert them to real numbers.")
    source.admit(min(array.size, math.prod(array.chunks)))


def _check_growth(array: Any, chunks: Chunks, planes: int, source: InputFile) -> None:
    """A store may declare any size without holding it. Then all its planes and chunks count."""
    megapixels = max(array.size, _LEAST_PIXELS * max(planes, chunks.count)) / 1e6
    is_hollow = array.size * array.dtype.itemsize > SUSPECT_RATIO * chunks.stored_bytes
    if is_hollow and megapixels > source.max_megapixels:
        text = (
            f"it declares {planes} planes in {chunks.count} chunks, but holds only "
            f"{chunks.stored_bytes} bytes. Copy the whole store. If it is meant to be that empty, "
            f"raise the limit to {math.ceil(megapixels)}"
        )
        raise Refusal(Advice(text, "max_megapixels"))


def _attributes(found: Found, layout: Layout) -> Attributes:
    known = (*_READ_KEYS, *["_FillValue"] * layout.has_nodata)
    others = {key: x for key, x in found.node.attrs.asdict().items() if key not in known}
    omero = ome_of(found.node).get("omero") if found.multiscale else None
    stated = omero.get("channels") if isinstance(omero, dict) else None
    is_sound = isinstance(stated, list) and all(isinstance(each, dict) for each in stated)
    return Attributes(found.title, omero if omero and is_sound else {}, others)


def _channels(attributes: Attributes, layout: Layout) -> tuple[Channel, ...]:
    stated = attributes.omero.get("channels", ())
    count = dict(zip(layout.letters, layout.levels[0].shape, strict=True)).get("C", 1)
    found = tuple(Channel(str(x.get("label") or ""), _colour(x.get("color"))) for x in stated)
    return found if len(found) == count else ()


def _colour(text: object) -> tuple[int, int, int] | None:
    if not (digits := re.fullmatch("#?([0-9a-fA-F]{6})", str(text))):
        return None
    red, green, blue = bytes.fromhex(digits[1])
    return red, green, blue


def _extras(found: Found, attributes: Attributes, layout: Layout, folder: Path) -> list[Record]:
    extras: list[Record] = [attributes] if attributes != Attributes("", {}, {}) else []
    labels = folder / found.node.path / "labels"
    if (
        found.multiscale
        and labels.is_dir()
        and any(x.name not in NO_PARTS for x in labels.iterdir())
    ):
        extras.append(Labels(labels))
    moves = (*layout.levels[0].transformations, *layout.shared)
    if any(any(each.get("translation", ())) for each in moves):
        extras.append(Offset())
    if found.node.path or is_store(folder.parent):
        extras.append(Surroundings())
    return extras


def _omitted(found: Found, array: Any, folder: Path, has_channels: bool) -> tuple[str, ...]:
    notes: list[str] = []
    if "image-label" in ome_of(found.node):
        notes.append(
            Remark("This is a label image. Cleaning mixes its numbers, which name objects.")
        )
    if parts := _other_parts(found, folder):
        notes.append(f"The store's other parts are not read: {listed(parts, 8)}.")
    if found.multiscale and (keys := _unread_attributes(found, array, has_channels)):
        notes.append(f"These attributes are not read: {listed(keys)}.")
    if found.multiscale and (kinds := _unread_transformations(found.multiscale)):
        notes.append(f"Transformations to other coordinates are not kept: {listed(kinds)}.")
    return tuple(notes)


def _other_parts(found: Found, folder: Path) -> list[str]:
    multiscales = ome_of(found.node).get("multiscales", ())
    paths = (x["path"] for each in multiscales for x in each["datasets"])
    known = {*NO_PARTS, *(each.split("/")[0] for each in paths)}
    held = (folder / found.node.path).iterdir()
    parts = [each for each in held if not (each.name in known or is_litter(each.name))]
    if found.multiscale:
        return sorted(x.name for x in parts if not (x.name == "labels" and x.is_dir()))
    return sorted(x.name for x in parts if not CHUNK.fullmatch(x.name))


def _unread_attributes(found: Found, array: Any, has_channels: bool) -> list[str]:
    keys = sorted({*array.attrs, *found.node.attrs.get("ome", ())} - {*_READ_KEYS})
    return [*keys, "omero"] if ome_of(found.node).get("omero") and not has_channels else keys


def _unread_transformations(multiscale: Json) -> list[str]:
    stated = axes.steps_of(multiscale["datasets"][0].get(axes.TRANSFORMATIONS) or ())
    unread = [each for each in stated if not each.keys() & {"scale", "translation"}]
    if "coordinateSystems" in multiscale:
        unread += axes.steps_of(multiscale.get(axes.TRANSFORMATIONS) or ())
    return sorted({str(each.get("type")) for each in unread})
