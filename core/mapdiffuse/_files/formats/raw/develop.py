"""Developing sensor data with LibRaw."""

from __future__ import annotations

import os
import re
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace

import numpy as np

from mapdiffuse._files.colour import code_points
from mapdiffuse._files.errors import CutOff, Refusal
from mapdiffuse._files.formats.raw import camera_metadata, layout
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._files.metadata.orientation import upright
from mapdiffuse._image.picture import Picture

_SRGB_CURVE = (2.4, 12.92)
_TRANSPOSED = 4
_COMPLAINT = re.compile(rb"unknown file: [^\n]*\n")
_STDERR = threading.Lock()


def read(source: InputFile) -> Picture:
    import rawpy

    head = source.file.read(64)
    layout.check_complete(source, head)
    source.file.seek(0)
    with rawpy.RawPy() as raw:
        try:
            with _without_complaints():
                raw.open_buffer(source.file)
                source.admit(raw.sizes.height, raw.sizes.width)
                raw.unpack()
        except rawpy.LibRawFileUnsupportedError as error:
            raise Refusal(
                "its RAW data is damaged, or from a camera that is not supported. "
                "Convert it to DNG, or develop it to a 16-bit TIFF."
            ) from error
        except (rawpy.LibRawIOError, rawpy.LibRawDataError) as error:
            raise CutOff from error
        metadata = camera_metadata.metadata(source, head, raw.other)
        transposed = raw.sizes.flip & _TRANSPOSED
        pixels = raw.postprocess(
            use_camera_wb=True,
            output_color=rawpy.ColorSpace.sRGB,
            gamma=_SRGB_CURVE,
            output_bps=16,
            # Brightening would clip a hundredth of the pixels.
            no_auto_bright=True,
            fbdd_noise_reduction=rawpy.FBDDNoiseReductionMode.Off,
            median_filter_passes=0,
        )
    pixels = np.atleast_3d(pixels)
    grey = pixels.shape[-1] == 1
    metadata = replace(metadata, icc=code_points.srgb(grey=grey))
    return Picture(
        pixels,
        colour="grey" if grey else "rgb",
        metadata=upright(metadata, 6 if transposed else 1),
    )


@contextmanager
def _without_complaints() -> Iterator[None]:
    """LibRaw prints about damaged data from C, and rawpy cannot turn that off.

    What other threads print meanwhile is passed on afterwards.
    """

    def restore() -> None:
        os.dup2(original, 2)
        held.seek(0)
        with suppress(OSError):
            os.write(2, _COMPLAINT.sub(b"", held.read()))

    with _STDERR, ExitStack() as stack:
        with suppress(OSError):  # A windowed program may have no stderr.
            original = os.dup(2)
            stack.callback(os.close, original)
            held = stack.enter_context(tempfile.TemporaryFile(buffering=0))
            os.dup2(held.fileno(), 2)
            stack.callback(restore)
        yield
