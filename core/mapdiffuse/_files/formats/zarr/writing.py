"""Writing a store, in the layout of its source if it has one."""

from __future__ import annotations

import base64
import shutil
import stat
import struct
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.errors import Refusal
from mapdiffuse._files.export import Export
from mapdiffuse._files.formats.common import arrays
from mapdiffuse._files.formats.zarr import axes, pyramid
from mapdiffuse._files.formats.zarr.chunks import status_of, store, to_the_end
from mapdiffuse._files.formats.zarr.reading import RGB
from mapdiffuse._files.formats.zarr.records import (
    Attributes,
    Json,
    Labels,
    Layout,
    Level,
    Offset,
    Surroundings,
)
from mapdiffuse._image.metadata import Channel
from mapdiffuse._image.placement import is_uneven

_TILE = 1024, 1024


def write(folder: Path, export: Export) -> None:
    import zarr

    arrays.note_inversion(export)
    layout, stack = _layout(export)
    attributes = export.metadata.get(Attributes) or Attributes("", {}, {})
    local = zarr.storage.LocalStore(folder)
    create_group = partial(zarr.create_group, local, zarr_format=layout.version)
    group = None if layout.plain else to_the_end(create_group)
    levels = [to_the_end(partial(_create, local, layout, x, export)) for x in layout.levels]
    extremes = _fill(levels[0], layout, stack, export)
    for fine, coarse in pairwise(levels):
        pyramid.shrink(fine, coarse, layout.letters, export.nodata, lambda _: export.report(1.0))
    _name_losses(export, fits := layout == export.metadata.get(Layout))
    if group is None:
        to_the_end(partial(levels[0].attrs.update, attributes.others))
        return
    ome = {"multiscales": [_multiscale(layout, attributes)]} | _omero(export, attributes, extremes)
    if layout.version == 3:
        ome = {"ome": {"version": "0.5", **ome}}
    to_the_end(partial(group.attrs.update, attributes.others | ome))
    if (labels := export.metadata.get(Labels)) and fits:
        _copy_labels(labels.folder, folder / "labels", export)


def _name_losses(export: Export, fits: bool) -> None:
    """Labels and offsets belong to the source's layout."""
    lost = (Surroundings,) if fits else (Surroundings, Labels, Offset)
    names = (each.name for each in export.metadata.records if isinstance(each, lost))
    export.warnings += [f"The image is written without {name}." for name in names]
    if export.nodata is not None and "nodata" in export.holds and not fits:
        export.cannot_hold(f"the no-data value {export.nodata:g}", "those pixels count as data")


def _layout(export: Export) -> tuple[Layout, str]:
    """With the letter that each axis of the picture's stack has in it."""
    picture, kept = export.picture, export.metadata.get(Layout)
    sizes = (*picture.stack_shape, picture.height, picture.width, export.channels)
    if kept and _kept(kept.letters, kept.levels[0].shape) == _kept(picture.axes + "YXS", sizes):
        return kept, picture.axes
    if (stack := axes.named(picture)) is None:
        raise Refusal("OME-Zarr has only time, depth and one axis of channels. Save it as .tif.")
    placement = export.metadata.placement
    if is_uneven(placement.depths) or is_uneven(placement.times) or placement.tilt:
        export.cannot_hold("uneven or tilted slices", "the usual step is stated for all")
    lengths = dict(zip(stack + "YXS", sizes, strict=True))
    letters = "".join(x for x in "TCSZ" if lengths.get(x, 1) > 1) + "YX"
    declared, scale = axes.with_steps(letters, placement)
    levels = pyramid.halvings(letters, tuple(lengths[x] for x in letters), scale)
    return Layout(kept.version if kept else 2, letters, declared, levels, _TILE), stack


def _kept(letters: str, sizes: tuple[int, ...]) -> list[tuple[str, int]]:
    """The axes that a picture has, in its order."""
    longer = [each for each in zip(letters, sizes, strict=True) if each[1] > 1]
    return sorted(longer, key=lambda each: "YXS".find(each[0]))


def _create(local: Any, layout: Layout, level: Level, export: Export) -> Any:
    import zarr.codecs

    sides = {"Y": layout.tile[0], "X": layout.tile[1], "S": 4 if layout.plain else 1}
    chunks = [min(sides.get(x, 1), n) for x, n in zip(layout.letters, level.shape, strict=True)]
    names = [each["name"] for each in layout.axes]
    # Blosc is what every reader of OME-Zarr has.
    options: Json
    dtype, nodata = export.dtype, export.nodata
    if layout.version == 3:
        codec = zarr.codecs.BloscCodec(cname="zstd", clevel=3, shuffle="shuffle")
        options = {"compressors": codec, "dimension_names": names or None}
        if layout.has_nodata and nodata is not None:  # as xarray states it
            text = base64.b64encode(struct.pack("<d", nodata)).decode()
            options["attributes"] = {"_FillValue": text if dtype.kind == "f" else int(nodata)}
    else:
        options = {
            "compressors": {"id": "blosc", "cname": "zstd", "clevel": 3, "shuffle": 1},
            "chunk_key_encoding": {"name": "v2", "separator": "/"},
            "attributes": {"_ARRAY_DIMENSIONS": names} if names else None,
        }
    fill = _fill_value(layout, export)
    return zarr.create_array(
        local,
        name=level.path or None,
        shape=level.shape,
        dtype=dtype,
        chunks=tuple(chunks),
        fill_value=fill,
        zarr_format=layout.version,
        config={"write_empty_chunks": fill is None},  # Without one, they would be undefined.
        **options,
    )


def _fill_value(layout: Layout, export: Export) -> float | None:
    """The no-data value or the source's own, if the type has it."""
    fill = layout.fill if export.nodata is None else export.nodata
    if fill is None or export.dtype.kind == "f":
        return fill
    limits = np.iinfo(export.dtype)
    return int(fill) if limits.min <= fill <= limits.max else None


def _fill(array: Any, layout: Layout, stack: str, export: Export) -> NDArray[np.float64]:
    """Write the planes, and return the lowest and highest value of each channel."""
    picture, letters = export.picture, layout.letters
    rows = min(layout.tile[0], picture.height)
    count = dict(zip(stack, picture.stack_shape, strict=True)).get("C", 1)
    extremes = np.full((count, export.channels, 2), (np.inf, -np.inf))
    order = ["YXS".index(each) for each in letters if each in "YXS"]
    stacked = [n for n, x in enumerate(letters) if x not in "YXS" and array.shape[n] > 1]
    strips = export.strips(rows)
    for index in np.ndindex(picture.stack_shape):
        key: list[int | slice] = [slice(None) if each in "YXS" else 0 for each in letters]
        free = list(stacked)
        for letter, place, size in zip(stack, index, picture.stack_shape, strict=True):
            if size > 1:
                free.remove(axis := next(each for each in free if letters[each] == letter))
                key[axis] = place
        ends = extremes[index[stack.index("C")] if "C" in stack else 0]
        for top in range(0, picture.height, rows):
            strip, key[letters.index("Y")] = next(strips), slice(top, top + rows)
            store(array, tuple(key), (strip if "S" in letters else strip[..., 0]).transpose(order))
            for samples, end in zip(np.moveaxis(strip, 2, 0), ends, strict=True):
                if (finite := samples[np.isfinite(samples)]).size:
                    end[:] = min(end[0], float(finite.min())), max(end[1], float(finite.max()))
    return np.nan_to_num(extremes.reshape(-1, 2), posinf=0, neginf=0)


def _multiscale(layout: Layout, attributes: Attributes) -> Json:
    datasets = [
        {"path": each.path, "coordinateTransformations": each.transformations}
        for each in layout.levels
    ]
    optional = {
        "version": "0.4" if layout.version == 2 else None,
        "name": attributes.title,
        "coordinateTransformations": layout.shared,
    }
    return {"axes": layout.axes, "datasets": datasets} | {k: x for k, x in optional.items() if x}


def _omero(export: Export, attributes: Attributes, extremes: NDArray[np.float64]) -> Json:
    """The source's display settings, with windows for the new values where they have changed."""
    is_rgb = export.colour == "rgb"
    channels = RGB if is_rgb else export.metadata.channels
    if len(channels) != len(extremes):
        return {}
    stated = attributes.omero.get("channels", [])
    stated = stated if len(stated) == len(channels) else [_described(each) for each in channels]
    limits = None if export.dtype.kind == "f" else np.iinfo(export.dtype)
    if is_rgb:  # Windows of their own would shift the colours.
        extremes[:] = min(extremes.min(), 0), limits.max if limits else max(extremes.max(), 1)
    windows = (
        {"min": limits.min if limits else low, "max": limits.max if limits else high}
        | {"start": low, "end": high}
        for low, high in extremes.tolist()
    )
    listed = [
        x | {"window": x.get("window") or new} for x, new in zip(stated, windows, strict=True)
    ]
    return {"omero": attributes.omero | {"channels": listed}}


def _described(channel: Channel) -> Json:
    colour = bytes(channel.colour or (255, 255, 255)).hex().upper()
    return {"label": channel.name, "color": colour, "active": True}


def _copy_labels(source: Path, target: Path, export: Export, above: tuple[Path, ...] = ()) -> None:
    """Links become data. Not with `copytree`, which would copy a read-only folder as one."""
    if (real := source.resolve()) in above:
        raise Refusal(f"the link {source} leads in a circle. Remove it.")
    target.mkdir()
    for each in source.iterdir():
        export.report(1.0)
        if stat.S_ISDIR(status_of(each, f"label file {each}").st_mode):
            _copy_labels(each, target / each.name, export, (*above, real))
        else:
            shutil.copyfile(each, target / each.name)
