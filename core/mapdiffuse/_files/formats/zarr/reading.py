"""Reading the finest level of one image in a store."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from mapdiffuse._files.errors import Refusal
from mapdiffuse._files.formats.common import arrays
from mapdiffuse._files.formats.common.quiet import quietly
from mapdiffuse._files.formats.zarr import axes
from mapdiffuse._files.formats.zarr.hierarchy import Found, images, ome_of
from mapdiffuse._files.formats.zarr.planes import Planes
from mapdiffuse._files.formats.zarr.records import Attributes, Json, Labels, Layout, Level
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._image.metadata import Channel, Metadata, Record
from mapdiffuse._image.picture import Colour, Picture
from mapdiffuse._image.placement import Placement

RGB = (Channel("Red", (255, 0, 0)), Channel("Green", (0, 255, 0)), Channel("Blue", (0, 0, 255)))
"""How a colour picture is stored."""

_OME_KEYS = ("ome", "multiscales", "omero", "version", "_creator", "_ARRAY_DIMENSIONS")


def read(source: InputFile) -> Picture:
    """`source` is the metadata file at the top of the store."""
    import zarr

    folder = Path(source.file.name).absolute().parent
    with quietly():
        listed = list(
            images(zarr.open(store=zarr.storage.LocalStore(folder, read_only=True), mode="r"))
        )
        contents = source.choose([each.name for each in listed])
        found = listed[contents.index]
        array, layout = _pyramid(found) if found.multiscale else _plain(found.node)
    _check(array, source)
    attributes = _attributes(found)
    channels = _channels(attributes, layout)
    colour: Colour = "grey"
    if channels == RGB:
        layout, channels = replace(layout, letters=layout.letters.replace("C", "S")), ()
    planes = Planes(array, layout.letters)
    if planes.shape[-1] > 1:
        colour = "rgb" if planes.shape[-1] == 3 else "bands"
    if source.admit_stack(planes.shape, array.dtype.itemsize, streamable=True):
        pixels = source.streamed("OME-Zarr", planes.shape[:-3], lambda _, n: planes.numbered(n))
    else:
        pixels = planes.whole()
    metadata = Metadata(
        records=(layout, *_extras(found, attributes, folder)),
        placement=Placement() if layout.plain else axes.placement_of(layout),
        channels=channels,
        contents=contents,
        omitted=_omitted(found),
    )
    return Picture(pixels, planes.axes, colour, metadata=metadata)


def _pyramid(found: Found) -> tuple[Any, Layout]:
    assert found.multiscale is not None
    stored = [(each, found.node.get(each["path"])) for each in found.multiscale["datasets"]]
    if (top := stored[0][1]) is None:
        raise Refusal("its finest level is missing. Copy the whole folder, with its hidden files.")
    levels = tuple(
        Level(each["path"], tuple(array.shape), _transformations(each, array.shape, top.shape))
        for each, array in stored
        if array is not None and array.ndim == top.ndim and array.size
    )
    declared = axes.declared(found.multiscale, top.ndim)
    letters = axes.letters_of(declared)
    shared = found.multiscale.get("coordinateTransformations") or []
    version = top.metadata.zarr_format
    return top, Layout(version, letters, declared, levels, _tile(top, letters), shared)


def _transformations(dataset: Json, shape: tuple[int, ...], top: tuple[int, ...]) -> list[Json]:
    """Before 0.4, a level's scale was left to follow from its size."""
    scale = [float(round(a / b)) for a, b in zip(top, shape, strict=True)]
    stated = dataset.get("coordinateTransformations") or [{"type": "scale", "scale": scale}]
    return [step for each in stated for step in each.get("transformations", [each])]


def _plain(array: Any) -> tuple[Any, Layout]:
    names = getattr(array.metadata, "dimension_names", None) or array.attrs.get("_ARRAY_DIMENSIONS")
    declared = [{"name": each} for each in names or ()]
    if len(declared) == array.ndim and {"y", "x"} <= {str(x).lower() for x in names}:
        letters = axes.letters_of(declared)
    else:
        plane = "YXS" if array.ndim > 2 and array.shape[-1] <= 4 else "YX"
        sizes = array.shape[: -len(plane)]
        stack = iter(arrays.stack_of(sizes)[1])
        letters = "".join(next(stack) if size > 1 else "I" for size in sizes) + plane
    levels, version = (Level("", tuple(array.shape), []),), array.metadata.zarr_format
    return array, Layout(version, letters, declared, levels, _tile(array, letters), plain=True)


def _tile(array: Any, letters: str) -> tuple[int, int]:
    chunks = array.shards or array.chunks  # or a sharded store would come back in far more files
    return min(chunks[letters.index("Y")], 4096), min(chunks[letters.index("X")], 4096)


def _check(array: Any, source: InputFile) -> None:
    if array.dtype.kind not in "buif":
        raise Refusal(f"it holds {array.dtype.name} values. Convert them to real numbers.")
    source.admit(min(array.size, math.prod(array.chunks)))


def _attributes(found: Found) -> Attributes:
    others = {key: x for key, x in found.node.attrs.asdict().items() if key not in _OME_KEYS}
    omero = ome_of(found.node).get("omero") if found.multiscale else None
    listed = omero.get("channels") if isinstance(omero, dict) else None
    is_sound = isinstance(listed, list) and all(isinstance(each, dict) for each in listed)
    return Attributes(found.title, omero if omero and is_sound else {}, others)


def _channels(attributes: Attributes, layout: Layout) -> tuple[Channel, ...]:
    listed = attributes.omero.get("channels", ())
    count = dict(zip(layout.letters, layout.levels[0].shape, strict=True)).get("C", 1)
    found = tuple(Channel(str(x.get("label") or ""), _colour(x.get("color"))) for x in listed)
    return found if len(found) == count else ()


def _colour(text: object) -> tuple[int, int, int] | None:
    if not (digits := re.fullmatch("#?([0-9a-fA-F]{6})", str(text))):
        return None
    red, green, blue = bytes.fromhex(digits[1])
    return red, green, blue


def _extras(found: Found, attributes: Attributes, folder: Path) -> list[Record]:
    extras: list[Record] = [attributes] if attributes != Attributes("", {}, {}) else []
    labels = folder / found.node.path / "labels"
    if found.multiscale and labels.is_dir() and any(x.is_dir() for x in labels.iterdir()):
        extras.append(Labels(labels))
    return extras


def _omitted(found: Found) -> tuple[str, ...]:
    if found.multiscale is None:
        return ()
    notes = []
    known = {"labels", *(x["path"].split("/")[0] for x in found.multiscale["datasets"])}
    with quietly():
        others = sorted(set(found.node) - known)
    if others and len(ome_of(found.node)["multiscales"]) == 1:
        notes.append(f"The store's other parts are not read: {', '.join(others[:8])}.")
    if "image-label" in ome_of(found.node):
        notes.append("This is a label image. Cleaning mixes its numbers, which name objects.")
    return tuple(notes)
