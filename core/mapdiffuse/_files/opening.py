"""Opening the image that a path stands for, which may be spread over many files."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from mapdiffuse._base.errors import Advice
from mapdiffuse._files import contents, frames, stores
from mapdiffuse._files.access import read_file
from mapdiffuse._files.atomic import unfinished_moves
from mapdiffuse._files.catalogue import Catalogue, paths_of
from mapdiffuse._files.errors import Refusal, reading
from mapdiffuse._files.formats.dicom.stacks import series
from mapdiffuse._files.formats.dicom.stacks.sorting import Stack
from mapdiffuse._files.input_file import admit, is_large
from mapdiffuse._files.names import listed
from mapdiffuse._files.numbering import FileSequence
from mapdiffuse._image.picture import DEFAULT_MAX_MEGAPIXELS, Picture


def read(
    path: str | os.PathLike[str],
    *,
    max_megapixels: float = DEFAULT_MAX_MEGAPIXELS,
    stream: bool = True,
    alone: bool = False,
    as_stack: bool = False,
    catalogue: Catalogue | None = None,
    image: int | str | None = None,
    name_others: bool = True,
) -> Picture:
    """Read a file, a store, or the DICOM series of a folder or a slice. It fails with `FileError`.

    Parameters
    ----------
    stream
        Give a large stack `LazyPlanes` for pixels. The limit is then that of one plane.
    alone
        Read a file without the others of its series.
    as_stack
        Join a file with those that differ from it only in a number in their names.
    catalogue
        Spares a caller who reads many files from looking through their folder for each.
    image
        The name, or the number from 1 on, of one among a file's or a folder's separate images.
    name_others
        List those that are not read in `Metadata.omitted`.
    """
    path, catalogue = stores.whole_store(Path(path)), catalogue or Catalogue()
    notes: list[str] = []
    with reading(path):
        if is_folder := stores.is_plain_folder(path):
            file, notes, image = _only_image(path, catalogue, as_stack, image)
        else:
            file = path
        group = None if alone and not is_folder else catalogue.group(file, as_stack=as_stack)
        if group is None:
            picture = read_file(file, max_megapixels=max_megapixels, stream=stream, image=image)
        elif isinstance(group, FileSequence):
            picture = frames.assemble(group, max_megapixels, image)
        else:
            admit(max_megapixels, len(group.slices[0].corners) or 1, *group.slices[0].size)
            picture = series.assemble(group, image)
            notes += _passed_over(group, catalogue.folder(file.parent).damaged)
        if group is not None:
            picture = _loaded(picture, max_megapixels, stream)
        if group is not None or is_folder:
            notes += map(_cut_off, unfinished_moves(file.parent))
        picture = contents.checked_choice(picture, image)
    notes += contents.others(picture.metadata.contents) * name_others
    opened = None
    if group is not None and not is_folder:
        opened = _index(catalogue.folder(file.parent).listed(file.name), group, picture.stack_shape)
    return replace(picture, metadata=replace(picture.metadata.noting(*notes), opened=opened))


def images_in(folder: Path, catalogue: Catalogue, *, as_stack: bool = False) -> list[Path]:
    """One file for each DICOM image of a folder, and on request for each sequence of frames."""
    with reading(folder):
        listing = catalogue.folder(folder)
        firsts = [each.slices[0].path for each in listing.stacks]
        if as_stack:
            images = set(listing.images)
            firsts += [each.paths[0] for each in listing.sequences if each.paths[0] in images]
        found: dict[object, Path] = {}
        for path in firsts:
            group = catalogue.group(path, as_stack=as_stack)
            found.setdefault(path if group is None else id(group), path)
        if not found:
            wanted = "DICOM series or numbered frames" if as_stack else "DICOM series"
            raise Refusal(f"it is not a file, and holds no {wanted}. Choose an image file.")
    return list(found.values())


def _only_image(
    folder: Path, catalogue: Catalogue, as_stack: bool, image: int | str | None
) -> tuple[Path, list[str], int | str | None]:
    """A series may have a localiser or an odd slice beside it, but not another stack.

    Among several, `image` chooses. Otherwise it is handed back, to choose within the files.
    """
    images = images_in(folder, catalogue, as_stack=as_stack)
    stacks = [each for each in images if catalogue.group(each, as_stack=as_stack)]
    first, *rivals = stacks or images
    if rivals and image is not None:
        choices = [first, *rivals]
        return choices[contents.chosen([each.name for each in choices], image).index], [], None
    if rivals:
        cause = f"it holds {len(rivals) + 1} separate images, with the files"
        text = f"{cause} {_listed([first, *rivals])}. Give each a folder of its own"
        raise Refusal(Advice(text, "image", ", or choose one by its number"))
    others = [each for each in images if each != first]
    note = f"Images that are no part of the stack are not read: {_listed(others)}."
    return first, [note] if others else [], image


def _passed_over(stack: Stack, damaged: list[Path]) -> list[str]:
    notes = {
        "Copies of other slices are passed over": list(stack.copies),
        "Damaged files in the folder may be missing slices": damaged,
    }
    return [f"{what}: {_listed(paths)}." for what, paths in notes.items() if paths]


def _cut_off(waiting: Path) -> str:
    return (
        "A series was only partly moved into this folder, so planes may be missing or old. "
        f"Move the files of {waiting.name} up beside the others."
    )


def _listed(paths: list[Path]) -> str:
    return listed([each.name for each in paths])


def _loaded(picture: Picture, max_megapixels: float, stream: bool) -> Picture:
    """In memory unless it is large, and without `stream` no longer in need of its files."""
    pixels, metadata = picture.pixels, picture.metadata
    if stream and (
        is_large(pixels.shape, pixels.itemsize)
        or pixels.size / picture.channels > 1e6 * max_megapixels
    ):
        return picture
    admit(max_megapixels, *pixels.shape[:-1])
    try:
        pixels = np.asarray(pixels)
    except MemoryError:
        raise Refusal("it does not fit in memory. Close other programs.") from None
    if not stream:
        members = tuple(replace(each, stated=each.metadata()) for each in metadata.members)
        metadata = replace(metadata, members=members)
    return replace(picture, pixels=pixels, metadata=metadata)


def _index(name: str, group: Stack | FileSequence, shape: tuple[int, ...]) -> tuple[int, ...]:
    numbers = {path.name: number for number, path in enumerate(paths_of(group))}
    if isinstance(group, Stack):
        numbers |= {copy.name: numbers[of.path.name] for copy, of in group.copies.items()}
    within = (size // 2 for size in shape[len(group.shape) :])  # of a file that holds a volume
    return (*map(int, np.unravel_index(numbers[name], group.shape)), *within)
