"""Reading and writing files from a script. The formats load on first use, as arrays need none."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mapdiffuse._api.dimensions import ChannelAxis
from mapdiffuse._api.inputs import ArrayInput, accept, as_planes, chosen_fill_value
from mapdiffuse._base.errors import FileError, ImageError, MapdiffuseWarning, with_keyword
from mapdiffuse._image.picture import DEFAULT_MAX_MEGAPIXELS, Picture


def read(
    path: str | os.PathLike[str],
    *,
    image: int | str | None = None,
    max_megapixels: float = DEFAULT_MAX_MEGAPIXELS,
) -> Picture:
    """Read an image or a stack with its metadata, and warn of each part that is left out.

    Parameters
    ----------
    path
        A file in any format that the command line reads. Its content tells which. A folder
        gives its DICOM series as one stack, whereas the file of a slice gives only that slice.
    image
        Of a file with several separate images, the name of one, or its number from 1 on.
    max_megapixels
        Refuse a larger image, counting every plane, before memory is set aside for it.

    Raises
    ------
    MapdiffuseError
        If the file is missing, damaged or too large. The error is an ``OSError`` too.
    """
    from mapdiffuse import _files

    with _advising_keywords():
        picture = _files.read(
            path, max_megapixels=max_megapixels, stream=False, alone=True, image=image
        )
    for remark in picture.metadata.omitted:
        warnings.warn(f"{os.fspath(path)}: {with_keyword(remark)}", MapdiffuseWarning, stacklevel=2)
    return picture


def write(
    path: str | os.PathLike[str],
    image: ArrayLike | Picture,
    *,
    axes: str | None = None,
    channel_axis: ChannelAxis = "auto",
    overwrite: bool = False,
    strip_metadata: bool = False,
    quality: int | None = None,
) -> None:
    """Write a file that appears whole or not at all, and warn of all that its format cannot hold.

    Parameters
    ----------
    path
        Its extension chooses the format. A DICOM series goes to a folder, with a file for each
        slice under the name of its source.
    image, axes, channel_axis
        As for :func:`denoise`. Masked floats are written as NaN. Masked integers get a no-data
        value that no valid pixel has: your ``fill_value``, or else the type's largest or smallest.
        Unrelated channels become the planes of a stack, unless they are on the last axis.
    overwrite
        Replace a file that exists, unless it is the picture's own and holds more than the picture.
    strip_metadata
        Keep only what the pixels need.
    quality
        From 1 to 100, for JPEG, and for WebP and JPEG XL, which it makes lossy.

    Raises
    ------
    MapdiffuseError
        If the file exists or cannot be written, in which case the error is an ``OSError`` too.
    ImageError
        If the array is not an image.
    """
    from mapdiffuse import _files
    from mapdiffuse._output.formats import fixed_depth
    from mapdiffuse._output.recipes import without_stale_recipes

    given = accept(image, axes, channel_axis=channel_axis)
    for doubt in given.doubts():
        warnings.warn(doubt.text, MapdiffuseWarning, stacklevel=2)
    picture = _storable(given) if isinstance(given, ArrayInput) else given.picture
    targets = [Path(path, name) for name in _files.names_in(path, picture)] or [Path(path)]
    if picture.depth_changed and (reason := fixed_depth(_files.format_of(targets[0]))):
        raise FileError(f"Cannot write {os.fspath(path)}: {reason}")
    losses: list[str] = []
    with _advising_keywords(), without_stale_recipes(targets, None, losses, overwrite=overwrite):
        losses += _files.write(
            path, picture, overwrite=overwrite, strip_metadata=strip_metadata, quality=quality
        )
    for loss in losses:
        if loss not in picture.metadata.omitted:  # `read` has warned of those
            warnings.warn(f"{os.fspath(path)}: {loss}", MapdiffuseWarning, stacklevel=2)


@contextmanager
def _advising_keywords() -> Iterator[None]:
    """Name the keyword argument where an error's remedy names a flag."""
    try:
        yield
    except FileError as error:
        error.args = (with_keyword(error),)
        raise


def _storable(given: ArrayInput) -> Picture:
    """An array's picture as a file would hold it."""
    picture = given.picture
    if isinstance(given.array, np.ma.MaskedArray) and np.ma.is_masked(given.array):
        if picture.pixels.dtype.kind == "f":
            picture = replace(picture, pixels=np.ma.filled(picture.pixels, np.nan))
        else:
            nodata = _unused_value(given.array)
            picture = replace(picture, pixels=np.ma.filled(picture.pixels, nodata), nodata=nodata)
    if picture.colour == "bands" and given.axes.channel == "C" != given.axes.names[-1]:
        # ImageJ and OME store a microscope's channels as planes.
        picture = as_planes(picture)
    return picture


def _unused_value(array: np.ma.MaskedArray[Any, Any]) -> int:
    """The fill value, or else an end of the integer type, that no valid pixel has."""
    limits, valid = np.iinfo(array.dtype), array.compressed()
    # Files state a no-data value as a float, which is exact only this far.
    ends = min(limits.max, 2**53 - 1), max(limits.min, 1 - 2**53)
    for value in (chosen_fill_value(array), *ends):
        if value is not None and ends[1] <= value <= ends[0] and not (valid == value).any():
            return int(value)
    raise ImageError(
        "a file needs a value to mark the masked pixels with; set fill_value to one that no "
        "other pixel has, or convert the array with astype(float)"
    )
