"""Finding the images of a store: its own, a plate's fields, or those in its groups."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from mapdiffuse._files.formats.zarr.records import Json

_DEEPEST = 4  # Links may lead in a circle.


@dataclass(frozen=True)
class Found:
    """A group with one of its `multiscales`, or a plain array."""

    node: Any
    multiscale: Json | None = None

    @property
    def title(self) -> str:
        return str((self.multiscale or {}).get("name") or "")

    @property
    def name(self) -> str:
        return " ".join(dict.fromkeys(filter(None, (self.node.path, self.title))))


def ome_of(node: Any) -> Json:
    """From 0.5 on, OME's attributes have a key of their own."""
    attributes = node.attrs.asdict()
    return attributes.get("ome", attributes)


def images(node: Any, depth: int = 0) -> Iterator[Found]:
    if hasattr(node, "shape"):
        if node.ndim > 1:
            yield Found(node)
    elif multiscales := ome_of(node).get("multiscales"):
        yield from (Found(node, each) for each in multiscales)
    elif depth < _DEEPEST:
        for name in _children(node):
            yield from images(node[name], depth + 1)


def _children(group: Any) -> list[str]:
    ome = ome_of(group)
    if listed := ome.get("plate", {}).get("wells") or ome.get("well", {}).get("images"):
        return [each["path"] for each in listed if each["path"] in group]
    return sorted(group, key=lambda name: (len(name) * name.isdecimal(), name))
