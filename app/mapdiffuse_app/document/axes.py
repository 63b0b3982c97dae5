"""Which axis of a stack serves what, and where its planes lie."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from mapdiffuse import Picture
from mapdiffuse_app.formatting import printable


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


def position(picture: Picture, axis: int, number: int) -> str:
    """With as many decimals for every plane as tell two neighbours apart; or "" if unknown."""
    placement, letter = picture.metadata.placement, picture.axes[axis]
    value, unit = placement.position(letter, number) or (0.0, "")
    step = placement.time_step if letter == "T" else placement.depth_step
    if not (unit and step):
        return ""
    decimals = int(np.clip(1 - np.floor(np.log10(step)), 0, 9))
    return f"{value:z.{decimals}f} {printable(unit)}".replace("-", "\N{MINUS SIGN}", value < 0)


def plane_edges(picture: Picture, axis: int) -> NDArray[np.float64] | None:
    """Where each plane begins and the last one ends, in columns, if the file states that."""
    placement = picture.metadata.placement
    known = placement.pixel and len(placement.depths) == picture.stack_shape[axis]
    if picture.axes[axis] != "Z" or not known or placement.pixel is None:
        return None
    gaps = np.abs(np.diff(placement.depths)) / placement.pixel[1]
    heights = (np.r_[gaps[0], gaps] + np.r_[gaps, gaps[-1]]) / 2
    return np.concatenate([[0.0], np.cumsum(heights)])
