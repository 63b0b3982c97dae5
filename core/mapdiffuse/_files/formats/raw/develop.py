"""Developing sensor data with LibRaw."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mapdiffuse._base.arrays import Pixels
from mapdiffuse._base.geometry import Box
from mapdiffuse._files.colour import code_points
from mapdiffuse._files.errors import CutOff, Refusal
from mapdiffuse._files.formats.common.quiet import without_complaints
from mapdiffuse._files.formats.raw import camera_metadata, dng, jpeg_xl, layout, photosites
from mapdiffuse._files.input_file import InputFile, read_exactly
from mapdiffuse._files.metadata.ifd import Directory
from mapdiffuse._files.metadata.orientation import turned, upright
from mapdiffuse._image.metadata import Remark
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.raw import Balance, Raw, as_balance, checksum

_SRGB_CURVE = (2.4, 12.92)
_ORIENTATIONS = (1, 2, 4, 3, 5, 8, 6, 7)  # of EXIF, by LibRaw's code
_BY_SIZE = "The file has no header, so its camera is guessed from its size. Check the picture."
_NO_BALANCE = "The file states no white balance, so it was read with that for daylight."
_X_TRANS_TILE = 512  # LibRaw's usual method leaves a smaller mosaic as it is
_COMPLAINT = re.compile(rb"unknown file: [^\n]*\n")


def read(source: InputFile) -> Picture:
    head = source.file.read(64)
    layout.check_complete(source, head)
    tags, stated_crop = layout.tags_of(source, head), layout.default_crop(source, head)
    if jpeg_xl.is_used(tags):
        data, tags = jpeg_xl.unpacked(source, tags)
    else:
        data = read_exactly(source.file, 0, source.size)
    with _unpacked(data, source.admit) as raw:
        metadata = camera_metadata.metadata(source, head, raw.other, raw.lens.model)
        sizes, daylight = raw.sizes, _usable(raw.daylight_whitebalance) or (1.0,) * 4
        orientation, crop = _ORIENTATIONS[sizes.flip & 7], _crop(sizes, stated_crop)
        balance = _as_shot(raw, tags)
        if balance is None and raw.num_colors > 1:
            metadata = replace(metadata, omitted=(*metadata.omitted, Remark(_NO_BALANCE)))
        sensor = photosites.sensor_of(raw, tags, crop, orientation)
        matrices = photosites.matrices_of(raw, bool(tags))
        pixels = _developed(raw, balance or daylight, crop, orientation)
    balance, grey = as_balance(balance or daylight), pixels.shape[-1] == 1
    sites = sensor and photosites.verified(sensor[0], matrices, pixels, balance)
    if sensor and sites:
        frame = sensor[1].with_matrix(sites.to_srgb, as_balance(daylight))
        frame = replace(frame, exif=metadata.exif, xmp=metadata.xmp)
        metadata = replace(metadata, records=(frame,))
    develop = partial(_developed_anew, data, crop, orientation)
    return Picture(
        pixels,
        colour="grey" if grey else "rgb",
        metadata=upright(replace(metadata, icc=code_points.srgb(grey=grey)), orientation),
        raw=Raw(pixels, balance, develop, sites, checksum(pixels)),
    )


@contextmanager
def _unpacked(data: bytes, admit: Callable[[int, int], None] | None = None) -> Iterator[Any]:
    import rawpy

    with rawpy.RawPy() as raw:
        try:
            with without_complaints(_COMPLAINT):
                raw.open_buffer(io.BytesIO(data))
                if admit:
                    admit(raw.sizes.height, raw.sizes.width)
                raw.unpack()
        except rawpy.LibRawFileUnsupportedError as error:
            raise Refusal(
                "its RAW data is damaged, or from a camera that is not supported. "
                "Convert it to DNG, or develop it to a 16-bit TIFF."
            ) from error
        except (rawpy.LibRawIOError, rawpy.LibRawDataError) as error:
            raise CutOff from error
        yield raw


def _as_shot(raw: Any, tags: Directory) -> Balance | None:
    """Left without one, LibRaw would make the picture's mean grey."""
    if dng.NEUTRAL not in tags and (neutral := dng.neutral_of_white(tags)) is not None:
        return _usable([*(1 / neutral), 0])
    return _usable(raw.camera_whitebalance)


def _usable(factors: Sequence[float]) -> Balance | None:
    """Of LibRaw's four colours."""
    is_stated = all(0 < each < math.inf for each in factors[:3])
    return (*factors[:3], factors[3] or factors[1]) if is_stated else None


def _developed_anew(data: bytes, crop: Box, orientation: int, balance: Balance) -> Pixels:
    with _unpacked(data) as raw:
        return _developed(raw, (*balance, balance[1]), crop, orientation)


def _developed(raw: Any, balance: Balance, crop: Box, orientation: int) -> Pixels:
    import rawpy

    sizes, pattern = raw.sizes, raw.raw_pattern if raw.raw_image.ndim == 2 else ()
    is_small_x_trans = len(pattern) == 6 and min(sizes.height, sizes.width) < _X_TRANS_TILE
    # Without a mosaic there is no fourth colour, but LibRaw would take its black of 0 for all.
    span = raw.white_level - min(raw.black_level_per_channel[: raw.num_colors])
    pixels = raw.postprocess(
        user_sat=span if raw.raw_image.ndim == 3 else None,
        demosaic_algorithm=rawpy.DemosaicAlgorithm.LINEAR if is_small_x_trans else None,
        user_wb=list(balance),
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
    raw.close()
    return np.ascontiguousarray(turned(_cropped(np.atleast_3d(pixels), sizes, crop), orientation))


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


def _crop(sizes: Any, stated: tuple[int, ...] | None) -> Box:
    """The area that the camera calls its picture, within the photosites that see light."""
    known = sizes.crop_top_margin, sizes.crop_left_margin, sizes.crop_height, sizes.crop_width
    top, left, height, width = stated or known
    top, left, whole = (
        top - sizes.top_margin,
        left - sizes.left_margin,
        Box(0, 0, sizes.width, sizes.height),
    )
    box = Box(left, top, width, height)
    # LibRaw moves its margins by one, to keep the phase of the mosaic.
    fits = box.overlap(whole.grown(1)) == box and box.overlap(whole).area
    return box.overlap(whole) if fits else whole


def _cropped(pixels: Pixels, sizes: Any, crop: Box) -> Pixels:
    """LibRaw has stretched oblong pixels."""
    rows, columns = pixels.shape[:2]
    if rows != sizes.height and columns != sizes.width:  # as on Fujifilm's diagonal sensors
        return pixels
    down, across = rows / sizes.height, columns / sizes.width
    return pixels[
        round(crop.y * down) : round((crop.y + crop.height) * down),
        round(crop.x * across) : round((crop.x + crop.width) * across),
    ]
