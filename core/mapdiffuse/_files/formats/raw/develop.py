"""Developing sensor data with LibRaw."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.colour import code_points
from mapdiffuse._files.errors import CutOff, Refusal
from mapdiffuse._files.formats.common.quiet import without_complaints
from mapdiffuse._files.formats.raw import camera_metadata, layout
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._files.metadata.orientation import turned, upright
from mapdiffuse._image.picture import Picture

_SRGB_CURVE = (2.4, 12.92)
_ORIENTATIONS = (1, 2, 4, 3, 5, 8, 6, 7)  # of EXIF, by LibRaw's code
_BY_SIZE = "The file has no header, so its camera is guessed from its size. Check the picture."
_COMPLAINT = re.compile(rb"unknown file: [^\n]*\n")


def read(source: InputFile) -> Picture:
    import rawpy

    head = source.file.read(64)
    layout.check_complete(source, head)
    source.file.seek(0)
    with rawpy.RawPy() as raw:
        try:
            with without_complaints(_COMPLAINT):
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
        sizes = raw.sizes
        pixels = raw.postprocess(
            use_camera_wb=True,
            output_color=rawpy.ColorSpace.sRGB,
            gamma=_SRGB_CURVE,
            output_bps=16,
            # Brightening would clip a hundredth of the pixels.
            no_auto_bright=True,
            # Otherwise a highlight short of white would set the brightness of the whole frame.
            adjust_maximum_thr=0.0,
            user_flip=0,
            fbdd_noise_reduction=rawpy.FBDDNoiseReductionMode.Off,
            median_filter_passes=0,
        )
    orientation = _ORIENTATIONS[sizes.flip & 7]
    pixels = _cropped(np.atleast_3d(pixels), sizes, layout.default_crop(source, head))
    pixels = np.ascontiguousarray(turned(pixels, orientation))
    grey = pixels.shape[-1] == 1
    metadata = replace(metadata, icc=code_points.srgb(grey=grey))
    return Picture(
        pixels,
        colour="grey" if grey else "rgb",
        metadata=upright(metadata, orientation),
    )


def read_headerless(source: InputFile) -> Picture:
    """Bare sensor data, which LibRaw knows by its size."""
    import rawpy

    try:
        with rawpy.RawPy() as raw, without_complaints(_COMPLAINT):
            raw.open_buffer(source.file)
    except rawpy.LibRawError as error:
        raise Refusal(
            "it has neither the header of an image nor the size of a known camera's RAW file. "
            "Import it with its width, height and type in another program, and save it as TIFF."
        ) from error
    source.file.seek(0)
    picture = read(source)
    return replace(picture, metadata=replace(picture.metadata, omitted=(_BY_SIZE,)))


def _cropped(pixels: NDArray[Any], sizes: Any, crop: tuple[int, ...] | None) -> NDArray[Any]:
    """The area that the camera calls its picture. LibRaw has stretched oblong pixels."""
    known = sizes.crop_top_margin, sizes.crop_left_margin, sizes.crop_height, sizes.crop_width
    top, left, height, width = crop or known
    top, left = top - sizes.top_margin, left - sizes.left_margin
    bottom, right = top + height, left + width
    rows, columns = pixels.shape[:2]
    is_turned = rows != sizes.height and columns != sizes.width  # as on Fujifilm's diagonal sensors
    # LibRaw moves its margins by one, to keep the phase of the mosaic.
    fits = -1 <= top < bottom <= sizes.height + 1 and -1 <= left < right <= sizes.width + 1
    if is_turned or not fits or min(bottom, right) <= 0:
        return pixels
    down, across = rows / sizes.height, columns / sizes.width
    return pixels[
        round(max(top, 0) * down) : round(bottom * down),
        round(max(left, 0) * across) : round(right * across),
    ]
