"""Saving a picture as one file, or as a file for each of those that it was read from."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np

from mapdiffuse._base.errors import FileError
from mapdiffuse._files import access
from mapdiffuse._files.atomic import atomic_folder, atomic_store, atomic_write, check_destination
from mapdiffuse._files.errors import failure
from mapdiffuse._files.formats.nifti import sidecars
from mapdiffuse._files.names import folded, is_same
from mapdiffuse._image.picture import Picture


def write(
    path: str | os.PathLike[str],
    picture: Picture,
    *,
    overwrite: bool = False,
    strip_metadata: bool = False,
    quality: int | None = None,
    progress: Callable[[float], None] | None = None,
    names: Sequence[str] = (),
) -> list[str]:
    """Write atomically in the format of the extension, and return what that could not hold.

    `quality` runs from 1 to 100 and matters to JPEG, and to WebP, which it makes lossy. `progress`
    is called with the fraction done, and may raise `Cancelled`. Lazy planes are pulled once each
    and in order, and what they raise passes through.

    A picture that was read from many files may go to a folder, where all its files appear or
    none. `names` replaces their usual names.
    """
    names = names or names_in(path, picture)
    path = Path(path)
    check_target(path, picture, overwrite=overwrite, names=names, strip_metadata=strip_metadata)
    if quality is not None and not 1 <= quality <= 100:
        raise failure("write", path, f"there is no quality {quality}. Choose one from 1 to 100.")
    if not names:
        atomic = atomic_store if access.names_store(path) else atomic_write
        beside: AbstractContextManager[list[str]] = nullcontext([])
        if _has_sidecars(path):
            beside = sidecars.following(path, picture, strip_metadata, overwrite)
        with beside as warnings, atomic(path, overwrite=overwrite) as file:
            return access.encode(file, path, picture, strip_metadata, quality, progress) + warnings
    losses: list[str] = []
    with atomic_folder(path, overwrite=overwrite) as staged:
        for number, index in enumerate(np.ndindex(_files_shape(picture))):

            def advance(done: float, number: int = number) -> None:
                if progress:
                    progress((number + done) / len(names))

            advance(0)
            metadata = picture.metadata.of_member(number)
            if picture.metadata.has_volume_files:
                part = one_volume(replace(picture, metadata=metadata), number)
            else:
                metadata = metadata.of_one_plane()
                part = replace(picture, pixels=picture.pixels[index], axes="", metadata=metadata)
            target = path / names[number]
            with staged(target) as file:
                losses += access.encode(file, target, part, strip_metadata, quality, advance)
    return list(dict.fromkeys(losses))


def names_in(target: str | os.PathLike[str], picture: Picture) -> tuple[str, ...]:
    """The name of each member's result, or none if the picture goes to `target` as one file."""
    members, path = picture.metadata.members, Path(target)
    if access.names_store(path):
        return ()
    # A folder that is named after a UID has dots, but no extension.
    is_folder = os.fspath(target).endswith(("/", os.sep)) or not path.suffix[1:2].isalpha()
    if not (members and picture.stack_shape and (is_folder or os.path.isdir(path))):  # noqa: PTH112
        return ()
    return tuple(access.output_name(each.path, _one_file(picture)) for each in members)


def check_target(
    path: str | os.PathLike[str],
    picture: Picture,
    *,
    overwrite: bool,
    names: Sequence[str] = (),
    strip_metadata: bool = False,
) -> None:
    """Raise the `FileError` that `write` would, as far as it can be known beforehand."""
    names = names or names_in(path, picture)
    path = Path(path)
    if not names:
        access.check_format(path, picture)
        check_destination(path, overwrite=overwrite, store=access.names_store(path))
        access.check_replacing(path, picture, strip_metadata)
        if _has_sidecars(path):
            sidecars.check(path, picture, strip_metadata, overwrite)
        return
    try:
        check_destination(path, overwrite=False)
    except FileError:  # Asked in this order, since another run may make the folder meanwhile.
        if not os.path.lexists(path):
            raise
        if not os.path.isdir(path):  # noqa: PTH112
            raise failure("write", path, "a file has that name. Choose a folder.") from None
    exists = os.path.isdir(path)  # noqa: PTH112
    seen: dict[str, Path] = {}
    for name, member in zip(names, picture.metadata.members, strict=True):
        access.check_format(path / name, _one_file(picture))
        if access.names_store(path / name):
            raise failure("write", path, "a Zarr store holds the whole stack. Save it as one.")
        if (rival := seen.setdefault(folded(name), member.path)) != member.path:
            reason = f"{rival.name} and {member.path.name} would both get that name. Rename one."
            raise failure("write", path / name, reason)
        if exists:
            check_destination(path / name, overwrite=overwrite)
        if is_same(member.path, path / name):
            plane = replace(_one_file(picture), metadata=member.metadata())
            access.check_replacing(path / name, plane, strip_metadata)


def replaced_sidecars(path: Path, picture: Picture, strip_metadata: bool) -> list[Path]:
    """The files beside `path` that writing the picture there would change."""
    pending = sidecars.pending(path, picture, strip_metadata) if _has_sidecars(path) else ()
    return [each for each in pending if os.path.lexists(each)]


def _has_sidecars(path: Path) -> bool:
    return access.format_of(path) == "NIfTI"


def one_volume(picture: Picture, number: int) -> Picture:
    """That of one file, in a series with a file for each."""
    placement = replace(picture.metadata.placement, times=())
    metadata = replace(picture.metadata, placement=placement, members=(), opened=None)
    return replace(picture, pixels=picture.pixels[number], axes=picture.axes[1:], metadata=metadata)


def _files_shape(picture: Picture) -> tuple[int, ...]:
    return picture.stack_shape[: 1 if picture.metadata.has_volume_files else None]


def _one_file(picture: Picture) -> Picture:
    """A stand-in for asking the formats, which costs no plane."""
    count, metadata = len(_files_shape(picture)), replace(picture.metadata, members=())
    blank = np.broadcast_to(np.zeros((), picture.pixels.dtype), picture.pixels.shape[count:])
    return replace(picture, pixels=blank, axes=picture.axes[count:], metadata=metadata)
