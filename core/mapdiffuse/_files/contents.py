"""Choosing among the images of a file that holds several."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from mapdiffuse._base.errors import Advice
from mapdiffuse._files.errors import Refusal
from mapdiffuse._files.names import listed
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
    if not isinstance(wanted, str):
        found = [int(wanted) - 1] if 1 <= wanted <= len(names) else []
    else:
        found = [n for n, each in enumerate(names) if each == " ".join(wanted.split())]
    if len(found) == 1:
        return Contents(names, found[0], asked=True)
    cause = "several images are named" if found else "it has no image"
    choices = _listed(names, found or range(len(names)))
    raise Refusal(f"{cause} {wanted!r}. Give the number of one: {choices}.")


def checked_choice(picture: Picture, wanted: int | str | None) -> Picture:
    """Refuse a choice that the reader has not taken up, and forget a list of one."""
    contents = picture.metadata.contents
    if wanted not in (None, 1) and not (contents and contents.asked):
        cause = f"it is one image, so there is no image {wanted!r}"
        raise Refusal(Advice(f"{cause}. Choose 1", "image"))
    if contents and len(contents.names) == 1:
        return replace(picture, metadata=replace(picture.metadata, contents=None))
    return picture


def others(contents: Contents | None) -> list[str]:
    """A note that names the images that are not read, unless the user has chosen."""
    if contents is None or contents.asked or contents.together:
        return []
    names, index = contents.names, contents.index
    rest = _listed(names, [each for each in range(len(names)) if each != index])
    text = f"Of {len(names)} images, {_listed(names, [index])} is read, and not {rest}"
    return [Advice(text, "image", ". Choose another")]


def _listed(names: Sequence[str], indices: Sequence[int]) -> str:
    return listed([f"{each + 1} ({names[each]})" for each in indices], _LISTED)
