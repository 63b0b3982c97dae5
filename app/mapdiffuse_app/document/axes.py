"""Which axis of a stack serves what."""

from __future__ import annotations

from mapdiffuse import Picture


def film_axis(picture: Picture) -> int | None:
    return _first_of(picture, "TIZ")


def side_axis(picture: Picture) -> int | None:
    return _first_of(picture, "ZTI")


def paged_axes(picture: Picture) -> list[int]:
    """Those that have several planes, in the order in which they get keys."""
    return [axis for letter in "ZTIC" if (axis := _first_of(picture, letter)) is not None]


def _first_of(picture: Picture, letters: str) -> int | None:
    axes = (picture.axes.find(letter) for letter in letters)
    return next((axis for axis in axes if axis >= 0 and picture.stack_shape[axis] > 1), None)
