"""Checking the numbers that give a file's pixels their units and size, whatever its format."""

from __future__ import annotations

from dataclasses import replace

from mapdiffuse._files.errors import Refusal
from mapdiffuse._image.picture import Picture

_LARGEST = 1e100  # beyond any unit in use, yet products of such numbers stay finite


def checked(picture: Picture) -> Picture:
    """Refuse impossible units, and leave out an impossible window or resolution."""
    (slope, intercept), metadata = picture.rescale, picture.metadata
    if not (_is_factor(slope) and abs(intercept) < _LARGEST):
        raise Refusal(
            f"the units of its values are damaged (slope {slope:g}, intercept {intercept:g}). "
            "Correct them in its header, or export it again from its source."
        )
    if picture.window and not all(abs(end) < _LARGEST for end in picture.window):
        picture = replace(picture, window=None)
    if metadata.resolution and not all(map(_is_factor, metadata.resolution[:2])):
        metadata = metadata.noting("The file's resolution is damaged, and is not used.")
        picture = replace(picture, metadata=replace(metadata, resolution=None))
    return picture


def _is_factor(value: float) -> bool:
    return 1 / _LARGEST < abs(value) < _LARGEST
