"""What an OpenEXR file holds besides the image that is cleaned. Each tuple runs over its parts."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from mapdiffuse._image.metadata import Essential, Record

Header = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Layout(Essential):
    """The attributes that place and show the pixels, and the part and channels of the picture."""

    headers: tuple[Header, ...]
    part: int
    channels: tuple[str, ...]
    size: tuple[int, int]


@dataclass(frozen=True, eq=False)
class Attributes(Record):
    """All other attributes, such as the owner, the camera and the time."""

    name = "the OpenEXR attributes"
    headers: tuple[Header, ...]


@dataclass(frozen=True, eq=False)
class Untouched(Essential):
    name = "the other layers and channels of the OpenEXR file"
    channels: tuple[dict[str, NDArray[Any]], ...] = field(repr=False)


@dataclass(frozen=True)
class Framed(Essential):
    """Marks a picture that does not just fill its display window."""

    name = "the picture's place in the OpenEXR display window"
