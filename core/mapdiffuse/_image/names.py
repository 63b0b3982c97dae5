"""What people are told that a picture's axes and values are. One thing has one word everywhere."""

from __future__ import annotations

import numpy as np
from numpy.typing import DTypeLike

from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import Index

BAND = "band"
_AXES = {"Z": "slice", "T": "frame", "I": "frame", "C": "channel"}
_OF_SCANNERS = "DICOM", "NIfTI"


def axis_name(picture: Picture, letter: str) -> str:
    """For one step along an axis. Its plural takes an s.

    Along a letter that is none of the stack's lie the bands of each plane.
    """
    if letter not in picture.axes:
        return BAND
    if letter == "I" and "T" in picture.axes:
        return "page"
    if letter in "TI" and "Z" in picture.axes and picture.format in _OF_SCANNERS:
        return "volume"
    return _AXES[letter]


def plane_name(picture: Picture) -> str:
    """For one plane, after the axis through which a stack is paged first."""
    letter = next((each for each in "ZTIC" if each in picture.axes), None)
    return "picture" if letter is None else axis_name(picture, letter)


def index_name(picture: Picture, index: Index) -> str:
    """Such as "slice 5, channel 2", counting from 1."""
    places = zip(picture.axes, index, strict=True)
    return ", ".join(f"{axis_name(picture, letter)} {at + 1}" for letter, at in places)


def type_name(dtype: DTypeLike) -> str:
    """Such as "16-bit signed"."""
    dtype = np.dtype(dtype)
    return f"{8 * dtype.itemsize}-bit" + {"i": " signed", "f": " float"}.get(dtype.kind, "")
