"""Writing uncompressed DICOM: pydicom encodes the header, and the pixels follow in strips."""

from __future__ import annotations

import math
import struct
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from mapdiffuse._files.errors import Refusal
from mapdiffuse._files.export import Export
from mapdiffuse._files.formats.common.quiet import quietly
from mapdiffuse._files.formats.dicom import header, identity, pixel_description, stripping
from mapdiffuse._files.formats.dicom.records import DicomHeader
from mapdiffuse._files.formats.dicom.stacks import mosaic
from mapdiffuse._files.outgoing import look_ahead

if TYPE_CHECKING:
    from pydicom import Dataset

_PIXEL_GROUP = 0x7FE0
_FLOAT_ELEMENTS = {"float32": (0x0008, b"OF"), "float64": (0x0009, b"OD")}
_LONGEST_VALUE = 2**32 - 2
_BARE_MOSAIC = (
    "Stripping has removed the private elements by which programs unpack the mosaic. "
    "Save it as .nii to keep the slices and their place."
)


def write(file: BinaryIO, export: Export) -> None:
    """No plane is pulled under `quietly`: making it may wait for threads that need that lock."""
    picture = export.picture
    if picture.toned and picture.value_range is None:
        look_ahead(picture.pixels)
    with quietly():
        dataset = _header(export)
    if dataset.BitsAllocated == 1:  # Other values than 0 and 1 would change the whole layout.
        look_ahead(picture.pixels)
        for index in np.ndindex(picture.stack_shape):
            pixel_description.widen(dataset, picture.pixels[index])
    bits = dataset.BitsAllocated
    size = -(-math.prod(picture.pixels.shape[:-1]) * export.channels * bits // 8)
    if size > _LONGEST_VALUE:
        raise Refusal("uncompressed DICOM holds at most 4 GB of pixels. Save it as .tif.")
    with quietly():
        before, after = _around_pixels(dataset)
        file.writelines([bytes(128), b"DICM", _file_meta(dataset)])
    start, stated = file.tell(), dataset.get("BitsStored")
    element, kind = _FLOAT_ELEMENTS.get(export.dtype.name, (0x0010, b"OW" if bits > 8 else b"OB"))
    file.writelines([before, struct.pack("<HH2s2xI", _PIXEL_GROUP, element, kind, size + size % 2)])
    if bits == 1:
        _write_bits(file, export)
    else:
        for strip in export.strips(export.strip_rows):
            pixel_description.widen(dataset, strip)
            file.write(strip.astype(export.dtype.newbyteorder("<"), copy=False).data)
    file.writelines([bytes(size % 2), after])
    if dataset.get("BitsStored") != stated:
        file.seek(start)
        with quietly():
            file.write(header.encode(dataset))


def _write_bits(file: BinaryIO, export: Export) -> None:
    """Neither rows nor frames need end on a byte."""
    left = np.empty(0, export.dtype)
    for strip in export.strips(export.strip_rows):
        bits = np.concatenate([left, strip.ravel()])
        whole, left = np.split(bits, [bits.size // 8 * 8])
        file.write(np.packbits(whole, bitorder="little").data)
    file.write(np.packbits(left, bitorder="little").data)


def _header(export: Export) -> Dataset:
    # Not the export's metadata: even stripped, an image needs its class and geometry.
    kept = export.picture.metadata.get(DicomHeader)
    dataset = header.decode(kept.encoded) if kept else identity.capture(export)
    if kept and export.strip_metadata:
        export.warnings += stripping.strip(dataset)
        export.warnings += [_BARE_MOSAIC] * mosaic.is_mosaic(dataset)
    identity.derive(dataset, export)
    pixel_description.describe(dataset, export)
    return dataset


def _around_pixels(dataset: Dataset) -> tuple[bytes, bytes]:
    """Encoded in one piece, so that the character set holds on both sides."""
    whole = header.encode(dataset)
    del dataset[_PIXEL_GROUP << 16 :]
    before = header.encode(dataset)
    return before, whole[len(before) :]


def _file_meta(dataset: Dataset) -> bytes:
    from pydicom import uid
    from pydicom.dataset import FileMetaDataset
    from pydicom.filebase import DicomBytesIO
    from pydicom.filewriter import write_file_meta_info

    meta, buffer = FileMetaDataset(), DicomBytesIO()
    meta.MediaStorageSOPClassUID = dataset.SOPClassUID
    meta.MediaStorageSOPInstanceUID = dataset.SOPInstanceUID
    meta.TransferSyntaxUID = uid.ExplicitVRLittleEndian
    write_file_meta_info(buffer, meta)
    return buffer.getvalue()
