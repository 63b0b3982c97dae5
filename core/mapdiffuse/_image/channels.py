"""The axis C of a stack, whose planes show one scene in different kinds of light."""

from __future__ import annotations

import colorsys

from mapdiffuse._image.metadata import Channel
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import Index

Tint = tuple[int, int, int]

_PAIR = (0, 255, 0), (255, 0, 255)  # which people without red or green vision can tell apart
_USUAL = (255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 255), (0, 255, 255), (255, 0, 255)


def channel_count(picture: Picture) -> int:
    """0 without that axis."""
    return picture.stack_shape[picture.axes.index("C")] if "C" in picture.axes else 0


def channel_of(picture: Picture, index: Index) -> int | None:
    return index[picture.axes.index("C")] if "C" in picture.axes else None


def in_channel(picture: Picture, index: Index, channel: int) -> Index:
    axis = picture.axes.index("C")
    return (*index[:axis], channel, *index[axis + 1 :])


def can_compose(picture: Picture) -> bool:
    return channel_count(picture) > 1 and picture.colour == "grey"


def channel_names(picture: Picture) -> tuple[str, ...]:
    names = (" ".join(each.name.split()) for each in _stated(picture))
    return tuple(name or f"Channel {number}" for number, name in enumerate(names, 1))


def channel_tints(picture: Picture) -> tuple[Tint, ...]:
    """The file's, unless they would not tell the channels apart."""
    stated = [each.colour if any(each.colour or ()) else None for each in _stated(picture)]
    count = len(stated)
    usual = _PAIR if count == 2 else _USUAL if count <= len(_USUAL) else _spectrum(count)
    if len(set(stated)) == 1:
        return usual[:count]
    return tuple(tint or other for tint, other in zip(stated, usual, strict=False))


def _stated(picture: Picture) -> tuple[Channel, ...]:
    stated, count = picture.metadata.channels, channel_count(picture)
    return stated if len(stated) == count else (Channel(),) * count


def _spectrum(count: int) -> tuple[Tint, ...]:
    """From blue to red."""
    colours = (colorsys.hsv_to_rgb(2 / 3 * (1 - n / (count - 1)), 1, 255) for n in range(count))
    return tuple((round(red), round(green), round(blue)) for red, green, blue in colours)
