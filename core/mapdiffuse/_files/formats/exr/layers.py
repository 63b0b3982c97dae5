"""Which channels of an OpenEXR file make an image together."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._image.picture import Colour

Channels = Mapping[str, NDArray[Any]]

CHROMA = ("y", "ry", "by")
_COLOURS = (("r", "g", "b"), ("red", "green", "blue"), CHROMA, ("y",))
# What renderers call the finished picture.
_MAIN = ("", "combined", "beauty", "rgba", "rgb")


@dataclass(frozen=True)
class ChannelGroup:
    """`channels` are full names in the picture's order. Only `is_light` ones have a profile."""

    name: str
    part: int
    channels: tuple[str, ...]
    colour: Colour
    is_light: bool = False
    has_alpha: bool = False

    @property
    def is_chroma(self) -> bool:
        return tuple(_last(each) for each in self.channels[:3]) == CHROMA


def listed(
    parts: Sequence[Channels], part_names: Sequence[str], every_alpha: bool
) -> list[ChannelGroup]:
    found: list[ChannelGroup] = []
    for number, (channels, part) in enumerate(zip(parts, part_names, strict=True)):
        groups: dict[str, dict[str, NDArray[Any]]] = {}
        for name, values in sorted(channels.items()):
            groups.setdefault(name.rpartition(".")[0], {})[name] = values
        for prefix, group in sorted(groups.items()):
            words = [part] if len(parts) > 1 and not prefix.startswith(part) else []
            found += _in_group(group, ".".join(filter(None, [*words, prefix])), number, every_alpha)
    return found


def usual(layers: Sequence[ChannelGroup]) -> int:
    def rank(number: int) -> tuple[bool, bool]:
        layer = layers[number]
        names = _last(layer.name), _last(layer.channels[0].rpartition(".")[0])
        is_main = names[0] in _MAIN or (layer.part == 0 and names[1] in _MAIN)
        return not layer.is_light, not is_main

    return min(range(len(layers)), key=rank, default=0)


def _in_group(group: Channels, title: str, part: int, every_alpha: bool) -> Iterator[ChannelGroup]:
    """Its colour, and then the other channels of each type, which no one type would keep exact."""
    colours, alpha = _colours(group)
    # Compositors leave an unused alpha at 0, under which nothing would be cleaned.
    alpha = [each for each in alpha if every_alpha or group[each].any()]
    if colours:
        names = (*colours, *alpha)
        is_light = group[colours[0]].dtype.kind == "f"
        colour: Colour = "grey" if len(colours) == 1 else "rgb"
        name = title or "".join(names)
        if is_light or not alpha:
            yield ChannelGroup(name, part, names, colour, is_light, bool(alpha))
        else:  # Integers have no value that means opaque.
            yield ChannelGroup(name, part, names, "bands")
    others: dict[np.dtype[Any], list[str]] = {}
    for name in group:
        if name not in (*colours, *alpha):
            others.setdefault(group[name].dtype, []).append(name)
    for rest in others.values():
        is_all = title and len(rest) == len(group)
        name = title if is_all else " ".join(rest[:4]) + " …" * (len(rest) > 4)
        yield ChannelGroup(name, part, tuple(rest), "grey" if len(rest) == 1 else "bands")


def _colours(group: Channels) -> tuple[list[str], list[str]]:
    by_letter = {_last(name): name for name in reversed(list(group))}
    for letters in _COLOURS:
        names = [by_letter[each] for each in letters if each in by_letter]
        kinds = {group[each].dtype.kind for each in names}
        is_vector = letters == ("y",) and "x" in by_letter
        if len(names) == len(letters) and len(kinds) == 1 and not is_vector:
            alpha = [by_letter[each] for each in ("a", "alpha") if each in by_letter][:1]
            return names, [each for each in alpha if group[each].dtype.kind in kinds]
    return [], []


def _last(name: str) -> str:
    return name.rpartition(".")[2].lower()
