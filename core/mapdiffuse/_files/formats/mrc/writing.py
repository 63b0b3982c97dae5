"""Writing MRC strip by strip, and then its header with the statistics of what was written."""

from __future__ import annotations

import math
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.export import Export
from mapdiffuse._files.formats.common import arrays, gzipped, voxels
from mapdiffuse._files.formats.mrc import headers
from mapdiffuse._files.formats.mrc.records import MrcHeader
from mapdiffuse._files.metadata import history
from mapdiffuse._image.placement import METRES

_MODES = {name: mode for mode, name in headers.TYPES.items()} | {"uint8": 0}


def write(file: BinaryIO, export: Export) -> None:
    arrays.note_inversion(export)
    record, picture = _kept(export), export.picture
    header = headers.parsed(record.block) if record else _new_header(export)
    extended = record.extended if record else b""
    dtype = _set_type(header, export)
    header["nsymbt"] = len(extended)
    _set_shape(header, export)
    if not export.strip_metadata:
        _add_label(header, history.sentence(picture))
    start, statistics = headers.SIZE + len(extended), _Statistics()
    order = sorted(range(len(picture.axes)), key=lambda axis: picture.axes[axis] == "Z")
    with gzipped.packing(file, export) as plain:
        for number, top, strip in arrays.numbered_strips(export, order):
            values = _stored(strip, dtype)
            statistics.add(values)
            plain.seek(start + (number * picture.height + top) * picture.width * dtype.itemsize)
            plain.write(values.data)
        _finish(header, statistics)
        plain.seek(0)
        plain.writelines([header.tobytes(), extended])


def _kept(export: Export) -> MrcHeader | None:
    record, picture = export.metadata.get(MrcHeader), export.picture
    if record is None:
        return None
    is_part = not picture.stack_shape and headers.parsed(record.block)["nz"] > 1
    kept = record.without_section_notes() if is_part or picture.metadata.members else record
    if kept != record:
        export.warnings.append(
            "The result is without the extended header, which describes other sections than these."
        )
    return kept


def _new_header(export: Export) -> Any:
    from mrcfile.dtypes import HEADER_DTYPE

    picture, header = export.picture, np.zeros((), HEADER_DTYPE.newbyteorder("<"))
    sizes = dict(zip(picture.axes, picture.stack_shape, strict=True))
    is_volume = "Z" in sizes and not export.file_name.lower().endswith(headers.OF_IMAGES)
    grid = picture.width, picture.height, sizes["Z"] if is_volume else 1
    header["mx"], header["my"], header["mz"] = grid
    header["mapc"], header["mapr"], header["maps"] = 1, 2, 3
    header["cella"], header["cellb"] = tuple(_voxel(export) * grid), (90, 90, 90)
    header["ispg"] = (401 if len(sizes) > 1 else 1) if is_volume else 0
    header["map"], header["nversion"], header["rms"] = headers.STAMP, 20141, -1
    if picture.axes not in (("Z", "IZ") if is_volume else ("", "I")):
        stack = "volumes" if is_volume else "images"
        export.cannot_hold(f"the axes {picture.axes}", f"the result is a stack of {stack}")
    return header


def _voxel(export: Export) -> NDArray[Any]:
    """Across, down and onward in ångströms, with zero for what is unknown."""
    placement = voxels.measured(export.picture)
    sizes = np.array([*(placement.pixel or (0, 0))[::-1], placement.depth_step or 0])
    if placement.times:
        export.cannot_hold("the time between frames")
    if placement.tilt:
        export.cannot_hold(f"the slices' tilt of {placement.tilt:g}°")
    voxels.note_uneven(export, placement, sizes[2])
    if placement.unit in METRES:
        return sizes * (METRES[placement.unit] / METRES["Å"])
    if sizes.any():
        export.cannot_hold("a voxel size in an unknown unit", "it is said to be in ångströms")
    return sizes


def _set_shape(header: Any, export: Export) -> None:
    picture = export.picture
    header["nx"], header["ny"] = picture.width, picture.height
    header["nz"] = math.prod(picture.stack_shape)
    if header["ispg"] in headers.VOLUME_STACKS and "Z" in picture.axes:
        headers.resample_depth(header, picture.stack_shape[picture.axes.index("Z")])
    elif header["ispg"] == 0 and export.metadata.get(MrcHeader):
        # In this group MZ tells a map from images, so it follows the picture.
        if picture.axes == "Z" or headers.is_volume(header, export.file_name):
            headers.resample_depth(header, int(header["nz"]) if picture.axes == "Z" else 1)
        if "Z" in picture.axes and not headers.is_volume(header, export.file_name):
            export.cannot_hold(f"the axes {picture.axes}", "the result is a stack of images")


def _set_type(header: Any, export: Export) -> np.dtype[Any]:
    """Bytes stay unsigned only where they were, since the standard has none."""
    name = export.dtype.name
    if name == "uint8" and not headers.has_unsigned_bytes(header):
        if export.picture.depth_changed:
            name, outcome = "int8", "0 to 255 is stored as -128 to 127"
        else:
            name, outcome = "uint16", "they are widened to 16 bits"
        export.cannot_hold("unsigned bytes", outcome)
    elif name not in _MODES:
        export.cannot_hold(f"{name} values", "they are rounded to 32-bit floats")
        name = "float32"
    header["mode"] = _MODES[name]
    if name == "int8" and (flags := headers.imod_flags(header)) is not None:
        headers.set_imod_flags(header, flags | headers.SIGNED)
    return np.dtype(name).newbyteorder(headers.order_of(header))


def _stored(strip: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
    if (strip.dtype.name, dtype.name) == ("uint8", "int8"):
        return (strip ^ np.uint8(128)).view(dtype)
    if strip.dtype.name == "float64":
        largest = np.finfo(np.float32).max
        strip = np.where(np.isfinite(strip), np.clip(strip, -largest, largest), strip)
    return strip.astype(dtype, copy=False)


def _add_label(header: Any, text: str) -> None:
    """Where there is room, since no label of the source may go."""
    used = int(header["nlabl"])
    if 0 <= used < len(header["label"]) and not header["label"][used].strip():
        header["label"][used], header["nlabl"] = text[:80].ljust(80).encode(), used + 1


class _Statistics:
    """Strips are merged by their own means, which keeps the deviation exact on a large offset."""

    def __init__(self) -> None:
        self.count, self.mean, self.squares = 0, 0.0, 0.0
        self.low, self.high = math.inf, -math.inf

    def add(self, strip: NDArray[Any]) -> None:
        with np.errstate(all="ignore"):
            values = strip.astype(np.float64)
            shift, share = values.mean() - self.mean, values.size / (self.count + values.size)
            self.squares += values.var() * values.size + shift**2 * self.count * share
            self.mean += shift * share
        self.count += values.size
        self.low, self.high = min(self.low, values.min()), max(self.high, values.max())


def _finish(header: Any, found: _Statistics) -> None:
    from mrcfile.utils import machine_stamp_from_byte_order

    numbers = found.low, found.high, found.mean, math.sqrt(found.squares / found.count)
    # With gaps, the standard's marks for "not determined".
    *levels, deviation = numbers if all(map(math.isfinite, numbers)) else (0, -1, -2, -1)
    header["dmin"], header["dmax"], header["dmean"] = levels
    if headers.is_old(header):
        return
    # mrcfile checks half floats in half floats, where a true deviation fails and a missing one not.
    if not (header["mode"] == _MODES["float16"] and header["rms"] < 0):
        header["rms"] = deviation
    header["map"] = headers.STAMP
    order = headers.order_of(header)
    if header["machst"][0] != (stamp := machine_stamp_from_byte_order(order))[0]:
        header["machst"] = stamp
