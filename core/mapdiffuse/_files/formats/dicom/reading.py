"""Reading a DICOM image in its stored values."""

from __future__ import annotations

import io
import zlib
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.errors import CutOff, Refusal
from mapdiffuse._files.formats.common.quiet import quietly
from mapdiffuse._files.formats.dicom import bits, classes, decoders, geometry, header
from mapdiffuse._files.formats.dicom.header import PIXEL_TAGS
from mapdiffuse._files.formats.dicom.records import DicomHeader, HiddenUnits
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._image.metadata import Metadata, Record, Remark
from mapdiffuse._image.picture import Picture

if TYPE_CHECKING:
    from pydicom import Dataset
    from pydicom.pixels.decoders.base import Decoder
    from pydicom.uid import UID

# How much of a deflated file is unpacked to find the size of its image.
_HEADER_BYTES = 2**25
_AFTER_SIZE = 0x00280104
_DEFERRED = 2**12  # longer values stay in a streamed file until they are needed
_MODELS = {"MONOCHROME1": 1, "MONOCHROME2": 1, "PALETTE COLOR": 1, "RGB": 3}
_MODELS |= dict.fromkeys(("YBR_FULL", "YBR_FULL_422", "YBR_ICT", "YBR_RCT"), 3)
_LOSSY_METHODS = {
    "1.2.840.10008.1.2.4.50": "ISO_10918_1",
    "1.2.840.10008.1.2.4.51": "ISO_10918_1",
    "1.2.840.10008.1.2.4.81": "ISO_14495_1",
    "1.2.840.10008.1.2.4.91": "ISO_15444_1",
    "1.2.840.10008.1.2.4.203": "ISO_15444_15",
}


def stored(source: InputFile) -> tuple[NDArray[Any], Dataset, list[str]]:
    """The frames in their stored order, the header, and notes. Call it under `quietly`."""
    start = beginning(source.file)
    shape = _shape(start)
    itemsize = max(header.number(start, "BitsAllocated", 8) // 8, 1)
    full = (*shape, _MODELS.get(str(start.get("PhotometricInterpretation")), 1))
    streams = source.admit_stack(full, int(itemsize), streamable=_is_streamable(start))
    dataset = _with_pixels(source.file, _DEFERRED if streams else None)
    if streams and bits.are_shared(dataset):
        source.admit(*shape)
        streams, dataset = False, _with_pixels(source.file)
    syntax = _syntax(dataset)
    pixels = _streamed(source, dataset, shape) if streams else _pixels(dataset, syntax, shape)
    for tag in list(dataset.keys()):
        if tag.group in (0, 2, 0x7FE0):  # Of the old transfer, or of the old pixels.
            del dataset[tag]
    damaged = list(header.mend(dataset, big_endian=not syntax.is_little_endian))
    _record_loss(dataset, syntax)
    note = Remark(f"Damaged DICOM elements are not kept: {', '.join(damaged[:6])}.")
    notes: list[str] = [note] if damaged else []
    has_palette = dataset.PhotometricInterpretation == "PALETTE COLOR"
    if has_palette and classes.kind(dataset) not in classes.TINTED:
        if "PixelPaddingValue" in dataset:
            notes.append("Colour has no padding value, so the palette's padding counts as data.")
        pixels = _through_palette(pixels, dataset)
    return pixels, dataset, notes


def frames(source: InputFile) -> NDArray[Any]:
    """Only the pixels."""
    with quietly():
        dataset = _with_pixels(source.file)
        return _pixels(dataset, _syntax(dataset), _shape(dataset))


def _with_pixels(file: BinaryIO, defer_size: int | None = None) -> Dataset:
    import pydicom

    file.seek(0)
    dataset = pydicom.dcmread(file, force=True, defer_size=defer_size)
    if not any(tag in dataset for tag in PIXEL_TAGS):
        raise CutOff
    return dataset


def beginning(file: BinaryIO, *, whole_header: bool = False) -> Dataset:
    """The elements up to the pixels' type, or up to the pixels themselves.

    pydicom would first inflate all of a deflated file.
    """
    from pydicom import filereader, uid

    def past_size(tag: int, *_: Any) -> bool:
        return tag >= (PIXEL_TAGS[0] if whole_header else _AFTER_SIZE)

    filereader.read_preamble(file, force=True)
    meta = filereader.read_dataset(file, False, True, stop_when=lambda tag, *_: tag >> 16 != 2)
    if meta.get("TransferSyntaxUID") == uid.DeflatedExplicitVRLittleEndian:
        start = zlib.decompressobj(-zlib.MAX_WBITS).decompress(
            file.read(_HEADER_BYTES), _HEADER_BYTES
        )
        return filereader.read_dataset(io.BytesIO(start), False, True, stop_when=past_size)
    file.seek(0)
    return filereader.read_partial(file, past_size, force=True)


def _shape(dataset: Dataset) -> tuple[int, int, int]:
    if dataset.get("Rows") is None or dataset.get("Columns") is None:
        raise Refusal(
            "it holds no image: it is a DICOM report, plan or directory, or it is cut off. "
            "Choose an image of the study, or copy it again."
        )
    return max(int(header.number(dataset, "NumberOfFrames", 1)), 1), dataset.Rows, dataset.Columns


def _is_streamable(start: Dataset) -> bool:
    """Whether a frame can be found and understood without the others."""
    meta = getattr(start, "file_meta", None)  # which `beginning` leaves out if deflated
    return (
        meta is not None
        and start.original_encoding[1] is True
        and start.get("BitsAllocated") != 1
        and start.get("PhotometricInterpretation") != "PALETTE COLOR"
    )


def _syntax(dataset: Dataset) -> UID:
    from pydicom import uid

    if not dataset.file_meta.get("TransferSyntaxUID"):
        implicit, little = dataset.original_encoding
        explicit = uid.ExplicitVRLittleEndian if little else uid.ExplicitVRBigEndian
        dataset.file_meta.TransferSyntaxUID = uid.ImplicitVRLittleEndian if implicit else explicit
    return dataset.file_meta.TransferSyntaxUID


def _decoder(dataset: Dataset, syntax: UID, shape: tuple[int, int, int]) -> Decoder:
    """It also mends what pydicom would stumble over."""
    model = dataset.get("PhotometricInterpretation")
    samples = _MODELS.get(str(model))
    if samples is None or samples != dataset.get("SamplesPerPixel"):
        raise Refusal(f"its colour model {model!r:.40} cannot be read. Export it as grey or RGB.")
    decoder = decoders.decoder_for(syntax)
    if header.numbers(dataset, "NumberOfFrames") != [shape[0]] and shape[0] == 1:
        header.remove(dataset, "NumberOfFrames")
    if samples > 1 and dataset.get("PlanarConfiguration") is None:
        dataset.PlanarConfiguration = 0
    return decoder


def _streamed(source: InputFile, dataset: Dataset, shape: tuple[int, int, int]) -> NDArray[Any]:
    from pydicom.datadict import keyword_for_tag
    from pydicom.pixels.utils import as_pixel_options, get_expected_length

    decoder = _decoder(dataset, _syntax(dataset), shape)
    tag = next(tag for tag in PIXEL_TAGS if tag in dataset)
    element: Any = dataset.get_item(tag, keep_deferred=True)
    start = element.value_tell
    if decoder.is_native and min(element.length, source.size - start) < get_expected_length(
        dataset
    ):
        raise CutOff
    options = as_pixel_options(dataset, pixel_keyword=keyword_for_tag(tag))

    def frame(source: InputFile, number: int) -> NDArray[Any]:
        source.file.seek(start)
        with quietly():
            found = decoder.as_array(source.file, index=number, **options)[0]
        return found.astype(found.dtype.newbyteorder("="), copy=False).reshape(*shape[1:], -1)

    frame(source, shape[0] - 1)  # A header may promise more frames than there are.
    return source.streamed("DICOM", shape[:1], frame)


def _pixels(dataset: Dataset, syntax: UID, shape: tuple[int, int, int]) -> NDArray[Any]:
    from pydicom.pixels.utils import get_expected_length

    decoder, samples = _decoder(dataset, syntax, shape), dataset.SamplesPerPixel
    data = next(dataset[tag].value for tag in PIXEL_TAGS if tag in dataset) or b""
    if decoder.is_native and len(data) < get_expected_length(dataset):
        raise CutOff
    options: dict[str, Any] = {"allow_excess_frames": False}
    if dataset.BitsAllocated == 1:  # Such frames need not start on a byte.
        return decoder.as_array(dataset, **options)[0].reshape(*shape, 1)
    if is_shared := bits.are_shared(dataset):  # pydicom would clear the highest bits.
        options["correct_unused_bits"] = False
    frames = decoder.iter_array(dataset, **options)
    pixels = np.empty(0)
    for index in range(shape[0]):
        frame, _ = next(frames, (None, None))
        if frame is None:
            raise CutOff
        if index == 0:
            pixels = np.empty((*shape, samples), frame.dtype.newbyteorder("="))
        pixels[index] = frame.reshape(pixels.shape[1:])
    return bits.separated(pixels, dataset) if is_shared and pixels.dtype.kind != "f" else pixels


def _record_loss(dataset: Dataset, syntax: UID) -> None:
    """The result is uncompressed, so only its header can still tell of a lossy past."""
    method = _LOSSY_METHODS.get(syntax)
    # The newer codecs can be lossless under the same syntax, so there the file's word counts.
    if method == "ISO_10918_1" or (method and dataset.get("LossyImageCompression") != "00"):
        dataset.LossyImageCompression = "01"
        dataset.LossyImageCompressionMethod = dataset.get("LossyImageCompressionMethod") or method


def _through_palette(pixels: NDArray[Any], dataset: Dataset) -> NDArray[Any]:
    from pydicom import uid
    from pydicom.pixels.processing import apply_color_lut

    # `mend` has turned the tables little-endian.
    dataset.file_meta.TransferSyntaxUID = uid.ExplicitVRLittleEndian
    colours = apply_color_lut(pixels[..., 0], dataset)[..., :3]
    for element in dataset.group_dataset(0x0028):
        if "PaletteColor" in element.keyword or element.keyword.startswith("PixelPadding"):
            del dataset[element.tag]
    # Tables are 16 bits wide even for 8-bit colours, and most classes allow RGB only at 8 bits.
    if colours.itemsize == 2:
        high, low = (colours >> 8).astype(np.uint8), colours.astype(np.uint8)
        colours = high if not low.any() or (low == high).all() else colours
    dataset.BitsAllocated = dataset.BitsStored = 8 * colours.itemsize
    return np.ascontiguousarray(colours)


def picture(pixels: NDArray[Any], dataset: Dataset, notes: list[str], axis: str = "") -> Picture:
    """Of frames that all lie along one axis."""
    grey = pixels.shape[-1] == 1
    used = dataset.get("BitsStored") or 64
    depth = used if pixels.dtype.kind == "u" and used < 8 * pixels.itemsize else None
    rescale = header.rescale(dataset) if grey else None
    hidden: list[Record] = [HiddenUnits()] if grey and rescale is None else []
    axis = (axis or _axis(dataset)) if len(pixels) > 1 else ""
    return Picture(
        pixels if len(pixels) > 1 else pixels[0],
        axes=axis,
        colour="grey" if grey else "rgb",
        nodata=header.nodata(dataset, pixels.dtype) if grey else None,
        value_range=(0.0, 2.0**depth - 1) if depth else None,
        inverted=dataset.PhotometricInterpretation == "MONOCHROME1",
        rescale=rescale or (1.0, 0.0),
        window=header.window(dataset) if rescale else None,
        metadata=Metadata(
            icc=dataset.get("ICCProfile") or None,
            resolution=header.resolution(dataset),
            bits=depth,
            records=(DicomHeader(header.encode(dataset)), *hidden),
            omitted=tuple(notes),
            placement=geometry.of_frames(dataset, axis, len(pixels)),
        ),
    )


def _axis(dataset: Dataset) -> str:
    if "FrameTime" in dataset or "FrameTimeVector" in dataset:
        return "T"
    return "Z" if header.groups(dataset) or "GridFrameOffsetVector" in dataset else "I"
