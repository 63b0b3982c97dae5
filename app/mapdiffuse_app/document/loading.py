"""From paths to what the window opens. None of this is for the GUI thread."""

from __future__ import annotations

import os
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from mapdiffuse import MapdiffuseError, Picture, Recipe
from mapdiffuse._files import Catalogue, is_plain_folder, numbered_siblings, read, whole_store
from mapdiffuse._live import first_plane, survey
from mapdiffuse._output import Cancelled, Entry, Progress, list_images, scale_of
from mapdiffuse._settings import load_recipe
from mapdiffuse_app.document.state import Image
from mapdiffuse_app.failures import explain
from mapdiffuse_app.formatting import printable

UNASKED_MEGAPIXELS = 120.0
"""Nothing larger is read for a thumbnail, or ahead of its turn."""

Choice = int | str | None
_BEFORE_JSON = b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"  # byte-order marks and blanks, in any Unicode form
_KEPT_IMAGES, _KEPT_BYTES = 3, 2**29


class Reader:
    """Reads one entry at a time and keeps the last few, however fast the user walks."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue, self._turn = catalogue, threading.Lock()
        self._images: dict[object, Image] = {}

    def get(self, entry: Entry, choice: Choice, max_megapixels: float, progress: Progress) -> Image:
        key = entry.path, choice, _stamp(entry.path)
        while (image := self._images.get(key)) is None:
            if self._turn.acquire(timeout=0.02):
                try:
                    return self._images.get(key) or self._read(
                        key, entry, choice, max_megapixels, progress
                    )
                finally:
                    self._turn.release()
            progress(0)
        return image

    def _read(
        self, key: object, entry: Entry, choice: Choice, max_megapixels: float, progress: Progress
    ) -> Image:
        progress(0)
        image = load_image(entry.cover, max_megapixels, progress, choice, self._catalogue)
        kept = [*self._images.items(), (key, image)][-_KEPT_IMAGES:]
        while kept[1:] and sum(_size(each.picture) for _, each in kept) > _KEPT_BYTES:
            del kept[0]
        self._images = dict(kept)
        return image


@dataclass(frozen=True, eq=False)
class Listing:
    """The pictures that ``sources`` hold, and the row of each one's path. By default, none."""

    sources: tuple[Path, ...] = ()
    entries: Sequence[Entry] = ()
    rows: Mapping[Path, int] = field(default_factory=dict)
    names: Sequence[str] = ()
    problems: dict[Path, str] = field(default_factory=dict)
    reader: Reader = field(default_factory=lambda: Reader(Catalogue()))


@dataclass(frozen=True)
class LoadedPictures:
    """Many pictures, the one to begin with, and what else there is to say."""

    listing: Listing
    image: Image
    notes: Sequence[str]


def origin(image: Image) -> Path | None:
    """The same from whichever of its files an image was opened. It is an entry's ``path``."""
    members = image.picture.metadata.members
    if image.path is None or not members:
        return image.path
    first = members[0].path
    return first if image.picture.format == "DICOM" else first / "stack"


def choice_of(image: Image) -> int | None:
    contents = image.picture.metadata.contents
    return contents.index + 1 if contents and contents.asked else None


def stored_choice(recipe: Recipe) -> Choice:
    return recipe.output.image if recipe.output else None


def load(
    paths: Sequence[Path],
    max_megapixels: float,
    start: Path | None,
    choices: Mapping[Path, Choice],
    progress: Progress,
) -> Image | Recipe | LoadedPictures:
    """Of several pictures, ``start`` is read, or else the only series, or the first that can be."""
    first, catalogue = whole_store(paths[0]), Catalogue()
    if len(paths) == 1 and not is_plain_folder(first):
        if _is_recipe(first):
            return load_recipe(first)
        return load_image(first, max_megapixels, progress, choices.get(paths[0]))
    entries, errors = list_images(paths, catalogue)
    if not entries:
        raise MapdiffuseError(f"Cannot open {errors[0]}.")
    if len(entries) == 1:
        (only,) = entries
        path = first if only.files > 1 and len(paths) == 1 else only.cover
        image = load_image(path, max_megapixels, progress, choices.get(only.path), catalogue)
        return replace(image, remarks=(*image.remarks, *errors))
    rows = {each.path: row for row, each in enumerate(entries)}
    names = [printable(each.name) for each in entries]
    listing = Listing(
        tuple(each.absolute() for each in paths), entries, rows, names, reader=Reader(catalogue)
    )
    series = [each for each in entries if each.files > 1]
    preferred = [entries[rows[start]]] if start in rows else series * (len(series) == 1)
    for entry in dict.fromkeys([*preferred, *entries]):
        try:
            image = listing.reader.get(entry, choices.get(entry.path), max_megapixels, progress)
        except Cancelled:
            raise
        except Exception as error:
            listing.problems[entry.path] = explain(error)
        else:
            return LoadedPictures(listing, image, errors)
    problem = listing.problems[entries[0].path]
    raise MapdiffuseError(f"None of the {len(entries)} images can be opened. {problem}")


def load_image(
    path: Path,
    max_megapixels: float,
    progress: Progress,
    choice: Choice = None,
    catalogue: Catalogue | None = None,
    as_stack: bool = False,
) -> Image:
    is_folder = os.path.isdir(path)  # noqa: PTH112  pathlib raises on some names
    path = _real(path) if is_folder else _real(path.parent) / path.name
    catalogue = catalogue or Catalogue()
    picture = read(
        path,
        max_megapixels=max_megapixels,
        as_stack=as_stack,
        catalogue=catalogue,
        image=choice,
        name_others=False,
    )
    survey(picture, progress)
    members, siblings = picture.metadata.members, 0
    if not picture.stack_shape and picture.format != "DICOM":
        siblings = numbered_siblings(path, catalogue)
    scale, plane = scale_of(picture), first_plane(picture)
    progress(1)  # the last chance to cancel
    name = members[0].path.parent.name if members else ""
    return Image(picture, name or path.name, path, scale, picture.metadata.omitted, siblings, plane)


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))  # Path.resolve would raise on a link to itself


def _stamp(path: Path) -> object:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None  # the reader explains why
    return status.st_size, status.st_mtime_ns, status.st_ino


def _is_recipe(path: Path) -> bool:
    if path.suffix.lower() == ".json":
        return True
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            head = file.read(256).translate(None, _BEFORE_JSON)
    except OSError:
        return False  # the reader of images explains why
    return head.startswith((b'{"', b"{}"))


def _size(picture: Picture) -> int:
    """A RAW file also holds its sensor's data and its bytes, which come to about as much again."""
    return picture.pixels.nbytes * (2 if picture.raw else 1)
