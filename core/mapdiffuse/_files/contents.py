"""Choosing among the images of a file that holds several."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from mapdiffuse._files.errors import Refusal
from mapdiffuse._image.metadata import Contents
from mapdiffuse._image.picture import Picture

_LISTED = 12


def chosen(names: Sequence[str], wanted: int | str | None, usual: int = 0) -> Contents:
    """`wanted` is a number from 1 on, or a name. None stands for the index `usual`."""
    names = tuple(" ".join(each.split()) or f"Image {n}" for n, each in enumerate(names, 1))
    if not names:
        raise Refusal("it holds no image. Choose another file, or export it again from its source.")
    if wanted is None:
        return Contents(names, usual)
    if isinstance(wanted, int):
        found = [wanted - 1] if 1 <= wanted <= len(names) else []
    else:
        found = [n for n, each in enumerate(names) if each == " ".join(wanted.split())]
    if len(found) == 1:
        return Contents(names, found[0])
    cause = "several images are named" if found else "it has no image"
    choices = _listed(names, found or range(len(names)))
    raise Refusal(f"{cause} {wanted!r}. Give the number of one: {choices}.")


def noted(picture: Picture, wanted: int | str | None) -> Picture:
    """With a note that names the other images, unless the user has chosen."""
    contents = picture.metadata.contents
    if contents is None or len(contents.names) == 1:
        if wanted is not None:
            chosen(contents.names if contents else [""], wanted)
        return replace(picture, metadata=replace(picture.metadata, contents=None))
    if wanted is not None:
        return picture
    names, index = contents.names, contents.index
    others = _listed(names, [each for each in range(len(names)) if each != index])
    note = (
        f"Of {len(names)} images, {_listed(names, [index])} is read. "
        f"Choose another with --image: {others}."
    )
    omitted = (*picture.metadata.omitted, note)
    return replace(picture, metadata=replace(picture.metadata, omitted=omitted))


def _listed(names: Sequence[str], indices: Sequence[int]) -> str:
    more = f" and {len(indices) - _LISTED} more" if len(indices) > _LISTED else ""
    return ", ".join(f"{each + 1} ({names[each]})" for each in indices[:_LISTED]) + more
