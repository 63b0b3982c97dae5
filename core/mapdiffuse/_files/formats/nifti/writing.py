"""Writing NIfTI strip by strip, in the header and the voxel order of its source."""

from __future__ import annotations

import math
import struct
from typing import Any, BinaryIO

import numpy as np

from mapdiffuse._files.errors import Refusal
from mapdiffuse._files.export import Export
from mapdiffuse._files.formats.common import arrays, gzipped
from mapdiffuse._files.formats.nifti import geometry, headers
from mapdiffuse._files.formats.nifti.headers import MOST_AXES, TIME, VECTOR
from mapdiffuse._files.formats.nifti.records import NiftiHeader
from mapdiffuse._files.metadata import history
from mapdiffuse._image.picture import Picture

_LONGEST_IN_VERSION_1 = 32767


def objection(picture: Picture) -> str | None:
    if len(picture.stack_shape) + (picture.channels > 1) > MOST_AXES - 2:
        return f"NIfTI holds at most {MOST_AXES} axes. Save it as .tif."
    return None


def write(file: BinaryIO, export: Export) -> None:
    arrays.note_inversion(export)
    record = export.metadata.get(NiftiHeader)
    header = headers.parsed(record.block) if record else _new_header(export)
    flipped = headers.is_bottom_up(header)
    slots = _set_shape(header, export, is_new=record is None)
    if record is None:
        geometry.describe(header, export, headers.sizes(header)[2])
    elif record.lost:
        export.warnings.append(f"One image is written without {record.lost}.")
    _set_type(header, export)
    _set_units(header, export)
    extensions = _extended(header, record.extensions if record else ())
    header["vox_offset"] = header.sizeof_hdr + len(extensions)
    with gzipped.packing(file, export) as plain:
        plain.writelines([header.binaryblock, extensions])
        _write_planes(plain, export, slots, export.dtype.newbyteorder(header.endianness), flipped)


def _new_header(export: Export) -> Any:
    import nibabel

    fits = max(export.picture.pixels.shape) <= _LONGEST_IN_VERSION_1
    header = (nibabel.Nifti1Header if fits else nibabel.Nifti2Header)(endianness="<")
    header["dim"][0] = 2
    if not export.strip_metadata:
        header["descrip"] = history.sentence(export.picture)[:79].encode()
    return header


def _is_packed(export: Export) -> bool:
    """Whether the channels lie together in a voxel, as bytes of colour can and mostly do."""
    record = export.metadata.get(NiftiHeader)
    if record and headers.parsed(record.block)["datatype"] not in headers.PACKED.values():
        return False
    return export.colour == "rgb" and export.dtype == np.uint8 and export.rescale == (1, 0)


def _set_shape(header: Any, export: Export, *, is_new: bool) -> list[int]:
    """Gives the file's axis for each of the stack's, and then for channels that lie apart."""
    picture, (across, down, onward) = export.picture, headers.spatial_axes(header)
    lengths = [*picture.stack_shape, *[export.channels] * _lie_apart(export)]
    letters = picture.axes + "S" * _lie_apart(export)
    slots = _slots(letters, onward, headers.sizes(header))
    sizes = dict(
        zip((across, down, *slots), (picture.width, picture.height, *lengths), strict=True)
    )
    count = max(int(header["dim"][0]), max(sizes) + 1)
    header["dim"] = [count, *(sizes.get(axis, 1) for axis in range(MOST_AXES))]
    if _lie_apart(export):
        _name_channels(header, export, is_last=slots[-1] == VECTOR == count - 1)
    if is_new and picture.axes.count("I") and len(picture.axes) > 1:
        export.cannot_hold(f"the names of the stack's axes ({picture.axes})")
    return slots


def _lie_apart(export: Export) -> bool:
    return export.channels > 1 and not _is_packed(export)


def _slots(letters: str, onward: int, old_sizes: list[int]) -> list[int]:
    """Depth, time and channels have their own. Other axes take what is left, used ones first."""
    usual = {"Z": onward, "T": TIME, "S" if "S" in letters else "C": VECTOR}
    found = {letters.rindex(letter): slot for letter, slot in usual.items() if letter in letters}
    free = [x for x in (onward, *range(TIME, MOST_AXES)) if x not in found.values()]
    free.sort(key=lambda slot: old_sizes[slot] == 1)
    for axis in reversed(range(len(letters))):
        if axis not in found:
            found[axis] = free.pop(0)
    return [found[axis] for axis in range(len(letters))]


def _name_channels(header: Any, export: Export, *, is_last: bool) -> None:
    is_colour = export.colour == "rgb" and is_last
    intent = headers.COLOUR_VECTORS[export.channels] if is_colour else headers.ANY_VECTOR
    if header["intent_code"] != intent:
        headers.clear_intent(header)
        header["intent_code"] = intent
        what = "colour of this depth in one voxel" if export.colour == "rgb" else "bands in a voxel"
        export.cannot_hold(what, "the channels lie along the fifth axis")


def _set_type(header: Any, export: Export) -> None:
    packs = _is_packed(export)
    header.set_data_dtype(headers.PACKED[export.channels] if packs else export.dtype.name)


def _set_units(header: Any, export: Export) -> None:
    picture = export.picture
    with np.errstate(over="ignore"):
        if headers.rescale(header) != export.rescale:  # "None" has several spellings, which stay.
            header["scl_slope"], header["scl_inter"] = export.rescale
        window = picture.window if picture.window and not picture.toned else (0, 0)
        header["cal_min"], header["cal_max"] = window
    if not np.allclose(headers.rescale(header), export.rescale, atol=0):
        raise Refusal(
            "NIfTI cannot hold the slope {:g} with the intercept {:g}. Save it as .tif.".format(
                *export.rescale
            )
        )


def _extended(header: Any, extensions: tuple[tuple[int, bytes], ...]) -> bytes:
    """All that lies between the header and the voxels."""
    parts = [bytes([bool(extensions), 0, 0, 0])]
    for code, data in extensions:
        size = (len(data) + 8 + 15) // 16 * 16
        parts += [struct.pack(f"{header.endianness}ii", size, code), data.ljust(size - 8, b"\0")]
    return b"".join(parts)


def _write_planes(
    file: BinaryIO, export: Export, slots: list[int], dtype: np.dtype[Any], flipped: bool
) -> None:
    picture, start = export.picture, file.tell()
    stack, apart = picture.stack_shape, export.channels if _lie_apart(export) else 1
    row_size = picture.width * export.channels // apart * dtype.itemsize
    order = sorted(range(len(stack)), key=lambda axis: -slots[axis])
    # The planes that lie between those of one channel and the next.
    run = math.prod(size for size, slot in zip(stack, slots, strict=False) if slot <= slots[-1])
    for number, top, strip in arrays.numbered_strips(export, order):
        if flipped:
            strip, top = strip[::-1], picture.height - top - len(strip)
        for channel, part in enumerate(np.split(strip, apart, axis=-1)):
            plane = (number // run * apart + channel) * run + number % run
            file.seek(start + (plane * picture.height + top) * row_size)
            file.write(np.ascontiguousarray(part, dtype).data)
