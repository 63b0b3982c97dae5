"""A pydicom decoder plug-in that hands the JPEG family to imagecodecs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.errors import CutOff, Refusal

if TYPE_CHECKING:
    from pydicom.pixels.decoders.base import Decoder, DecodeRunner
    from pydicom.uid import UID


def decoder_for(syntax: UID) -> Decoder:
    from pydicom import uid
    from pydicom.pixels.decoders.base import Decoder, get_decoder

    if syntax in (*uid.UncompressedTransferSyntaxes, uid.RLELossless):
        return get_decoder(syntax)
    if not is_available(syntax):
        raise Refusal(
            f"its pixels are stored as {syntax.name[:80]}, which cannot be read. "
            "Export it uncompressed from its source."
        )
    # Our own, so that neither pydicom's decoders nor the pixels depend on what else is installed.
    decoder = Decoder(syntax)
    decoder.add_plugin("imagecodecs", (__name__, "decode_frame"))
    return decoder


def is_available(syntax: str) -> bool:
    """pydicom asks every plug-in this."""
    from pydicom import uid

    families = (uid.JPEGTransferSyntaxes, uid.JPEGLSTransferSyntaxes, uid.JPEG2000TransferSyntaxes)
    return any(syntax in family for family in families)


def decode_frame(data: bytes, runner: DecodeRunner) -> bytearray:
    import imagecodecs
    from pydicom import uid

    # A codec refuses to outgrow its buffer, so no frame exceeds the size that was admitted.
    shape = (runner.rows, runner.columns, runner.samples_per_pixel)
    out: Any = bytearray(int(np.prod(shape)) * runner.pixel_dtype.itemsize)
    if runner.transfer_syntax in uid.JPEG2000TransferSyntaxes:
        frame = imagecodecs.jpeg2k_decode(data, planar=False, out=out)
        if runner.photometric_interpretation in ("YBR_ICT", "YBR_RCT"):
            runner.set_option("photometric_interpretation", "RGB")
    elif runner.transfer_syntax in uid.JPEGLSTransferSyntaxes:
        frame = imagecodecs.jpegls_decode(data, out=out)
    else:
        frame = _jpeg(data, shape[2], out)
    if frame.shape == (3, *shape[:2]) != shape:
        frame = np.moveaxis(frame, 0, -1)
    runner.set_option("planar_configuration", 0)
    # Not bytes, since pydicom corrects the sign in place.
    return bytearray(np.ascontiguousarray(frame, runner.pixel_dtype).data)


def _jpeg(data: bytes, samples: int, out: Any) -> NDArray[Any]:
    import imagecodecs

    if b"\xff\xd9" not in data:  # libjpeg would paint the missing part grey.
        raise CutOff
    # The same space in and out leaves the components alone: the DICOM header says what they are.
    space = "RGB" if samples == 3 else None
    return imagecodecs.jpeg_decode(data, colorspace=space, outcolorspace=space, out=out)
