"""Finding the images of a store: its own, a plate's fields, or those in its groups."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mapdiffuse._files.formats.common.quiet import quietly
from mapdiffuse._files.formats.zarr.chunks import CHUNK, status_of
from mapdiffuse._files.formats.zarr.records import Json
from mapdiffuse._files.stores import is_store

_DEEPEST = 4  # Links may lead in a circle.
NO_PARTS = (".zarray", ".zattrs", ".zgroup", ".zmetadata", "zarr.json")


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


def is_litter(name: str) -> bool:
    """What file managers leave in any folder."""
    return name in (".DS_Store", "Thumbs.db") or name.startswith("._")


def opened(folder: Path) -> Any:
    import zarr

    return zarr.open(store=zarr.storage.LocalStore(folder, read_only=True), mode="r")


def besides_the_image(folder: Path) -> Iterator[Path]:
    """All that a store holds, apart from the levels of the one image that is at its top."""
    with quietly():
        root = opened(folder)
    multiscales = ome_of(root).get("multiscales") or [{"datasets": []}]
    levels = ["."] if hasattr(root, "shape") else [x["path"] for x in multiscales[0]["datasets"]]
    arrays = {Path(each) for each in levels}
    known = {above for each in arrays for above in (each, *each.parents)} | {Path()}
    if (folder / "labels").is_dir() and not (folder / "labels").is_symlink():
        known.add(Path("labels"))  # Only what is in it counts, since it is often made empty.
    for parent, folders, files in os.walk(folder):
        place = Path(parent).relative_to(folder)
        array = next((each for each in (place, *place.parents) if each in arrays), None)
        for name in sorted(files + folders):
            belongs = place / name in known or (name in NO_PARTS and (array or place in known))
            within = (place / name).relative_to(array).as_posix() if array else ""
            if not (belongs or CHUNK.fullmatch(within) or is_litter(name)):
                yield place / name


def is_indexed(folder: Path) -> bool:
    """Whether a store above it has consolidated metadata, which readers take on trust."""
    with quietly():
        above = [opened(each).metadata for each in folder.resolve().parents if is_store(each)]
    return any(getattr(each, "consolidated_metadata", None) for each in above)


def check_links(node: Any, name: str = "") -> None:
    """Zarr takes a part, or its attributes, for absent if a link to it leads nowhere."""
    folder = Path(node.store.root, node.path)
    for each in (*Path(name).parents, Path(name), *(Path(name, x) for x in NO_PARTS)):
        if (folder / each).is_symlink():
            status_of(folder / each, f"part {Path(node.path, each).as_posix()}")


def ome_of(node: Any) -> Json:
    """From 0.5 on, OME's attributes have a key of their own."""
    attributes = node.attrs.asdict()
    return attributes.get("ome", attributes)


def images(node: Any, depth: int = 0) -> Iterator[Found]:
    check_links(node)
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
    listed = ome.get("plate", {}).get("wells") or ome.get("well", {}).get("images") or ()
    held = (x.name for x in Path(group.store.root, group.path).iterdir() if not x.suffix)
    for name in [each["path"] for each in listed] or held:
        check_links(group, name)
    if listed:
        return [each["path"] for each in listed if each["path"] in group]
    return sorted(group, key=lambda name: (len(name) * name.isdecimal(), name))
