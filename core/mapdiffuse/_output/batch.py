"""Many files with one recipe, or each with its own. A bad file is reported, and the rest go on."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from mapdiffuse._base.errors import Cancelled, FileError, MapdiffuseError
from mapdiffuse._files import (
    Catalogue,
    format_of,
    is_plain_folder,
    output_name,
    read,
    split_name,
    whole_store,
)
from mapdiffuse._files.catalogue import paths_of
from mapdiffuse._files.errors import Unreadable
from mapdiffuse._files.names import folded
from mapdiffuse._image.picture import Picture
from mapdiffuse._output.exporting import ExportOptions, export
from mapdiffuse._output.formats import depth_obstacle, written_picture
from mapdiffuse._output.scales import Borrowed, Scale, rescaled, scale_of
from mapdiffuse._recipe.output import Output
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._solving.check.verdict import Verdict
from mapdiffuse._solving.engine import analyse

_MORE_MEMORY = "close other programs, or raise the limit if one is set"


@dataclass(frozen=True)
class Result:
    """What became of one input: an ``error``, or a ``target`` with the ``verdict`` on it.

    ``warnings`` are about the file, and the verdict has those about the solve. Of a result in
    several ``files``, the ``target`` is the first. The source's ``scale`` is given if borrowed
    settings were brought to it.
    """

    source: Path
    target: Path | None = None
    warnings: tuple[str, ...] = ()
    error: str | None = None
    verdict: Verdict | None = None
    files: int = 1
    scale: Scale | None = None


@dataclass(frozen=True)
class OwnSettings:
    """For one source. Bare boxes are fitted to the plane ``index``.

    Unless it is ``stretched``, a picture as shown runs over its whole range.
    """

    recipe: Recipe
    index: tuple[int, ...] | None = None
    stretched: bool = True
    borrowed: Borrowed = field(default_factory=dict)


@dataclass(frozen=True)
class Batch:
    """``output`` is a folder if ``into_folder``, and otherwise the file for the only source.

    In a folder, ``tag`` is added to each name, and ``suffix`` sets one format for all.
    ``explain`` words a failure that nobody foresaw. In a folder, a source's ``own`` settings take
    the place of the ``recipe``.

    A source stands for its whole DICOM series unless it is taken ``alone``, and with ``as_stack``
    for its numbered siblings. In a folder, each of their files gets a result. A file as the output
    takes the stack of a folder, but of a slice only that slice, cleaned as part of its series.
    """

    sources: tuple[Path, ...]
    output: Path
    into_folder: bool
    recipe: Recipe
    options: ExportOptions
    max_megapixels: float
    explain: Callable[[Exception], str]
    tag: str = ""
    suffix: str = ""
    alone: bool = False
    as_stack: bool = False
    catalogue: Catalogue = field(default_factory=Catalogue, compare=False, repr=False)
    own: Mapping[Path, OwnSettings] = field(default_factory=dict, compare=False, repr=False)

    def run(self, progress: Callable[[Path, float], None]) -> Iterator[Result]:
        """``progress`` hears the current file and the share of the whole batch that is done."""
        claims = _Claims(self._inputs() if self.into_folder else [])
        for number, source in enumerate(self.sources):

            def advance(done: float, number: int = number, source: Path = source) -> None:
                progress(source, (number + done) / len(self.sources))

            advance(0)
            batch = replace(self, recipe=self.own[source].recipe) if source in self.own else self
            try:
                yield batch._convert(source, claims, advance)
            except FileError as error:
                yield Result(source, error=str(error))
            except MapdiffuseError as error:
                yield Result(source, error=f"{source}: {error}")
            except MemoryError:
                yield Result(source, error=f"{source}: out of memory; {_MORE_MEMORY}")
            except Cancelled:
                raise
            except Exception as error:
                yield Result(source, error=f"{source}: {self.explain(error)}")

    def _inputs(self) -> list[Path]:
        """Every file that will be read, found before the first result can be mistaken for one."""
        found = list(self.sources)
        for source in () if self.alone else self.sources:
            if group := self.catalogue.group(source, as_stack=self.as_stack):
                found += paths_of(group)
        return found

    def _read(self, source: Path, alone: bool) -> Picture:
        return read(
            source,
            max_megapixels=self.max_megapixels,
            alone=alone,
            as_stack=self.as_stack,
            catalogue=self.catalogue,
            image=(self.recipe.output or Output()).image,
        )

    def _convert(self, source: Path, claims: _Claims, progress: Callable[[float], None]) -> Result:
        if not self.into_folder:
            return self._to_file(source, progress)
        picture, plane = self._read(source, self.alone), (self.recipe.output or Output()).plane
        files = [each.path for each in picture.metadata.members] or [source]
        if plane is not None and len(files) > 1:
            with suppress(ValueError):  # The export explains a plane that does not exist.
                files = [files[np.ravel_multi_index(plane, picture.stack_shape)]]
        names = tuple(self._name(each, picture) for each in files)
        claims.add({each: self.output / name for each, name in zip(files, names, strict=True)})
        first = self.output / names[0]
        own = self.own.get(source, OwnSettings(self.recipe))
        scale = scale_of(picture) if own.borrowed else None
        recipe, index = _settings_for(picture, own, scale)
        if len(names) > 1:  # The writer makes the folder itself, so that it appears complete.
            _make_folder(self.output.parent)
            index = index or picture.metadata.opened
            done = export(picture, recipe, self.output, self.options, progress, index, names=names)
        else:
            _make_folder(self.output)
            done = export(picture, recipe, first, self.options, progress, index)
        return Result(source, first, done.losses, None, done.verdict, len(names), scale)

    def _to_file(self, source: Path, progress: Callable[[float], None]) -> Result:
        named = (self.recipe.output or Output()).plane is not None
        one_slice = not (self.alone or self.as_stack or named or is_plain_folder(source))

        def exported(alone: bool, *notes: str) -> Result:
            picture = self._read(source, alone)
            opened = picture.metadata.opened
            only = opened if one_slice else None
            done = export(
                picture, self.recipe, self.output, self.options, progress, opened, only=only
            )
            return Result(source, self.output, notes + done.losses, verdict=done.verdict)

        try:
            return exported(self.alone)
        except Unreadable as error:
            if not (one_slice and self.catalogue.group(source)):
                raise
            return exported(True, f"The slice is cleaned without its series. {error}")

    def _name(self, source: Path, picture: Picture) -> str:
        output = self.recipe.output or Output()
        if picture.metadata.members:  # Each file holds one plane.
            output = replace(output, plane=(0,) * len(picture.axes))
        name = Path(output_name(source, written_picture(picture, output)))
        too_shallow = depth_obstacle(picture, format_of(name), self.options.depth, output.shown)
        stem, suffix = split_name(name)
        return stem + self.tag + (self.suffix or (".tif" if too_shallow else suffix))


def _settings_for(
    picture: Picture, own: OwnSettings, scale: Scale | None
) -> tuple[Recipe, tuple[int, ...] | None]:
    recipe = rescaled(own.recipe, own.borrowed, scale) if scale else own.recipe
    if recipe.output and recipe.output.shown and not own.stretched:
        low, high = sorted(analyse(picture, recipe).source.to_own([0, 1]).tolist())
        recipe = replace(recipe, output=replace(recipe.output, stretch=(low, high, 1.0)))
    index, shape = own.index or (), picture.stack_shape
    exists = len(index) == len(shape) and all(map(int.__lt__, index, shape))
    return recipe, own.index if exists else None


class _Claims:
    """Even with overwriting on, a result replaces neither another result nor another input."""

    def __init__(self, inputs: Sequence[Path]) -> None:
        self._taken: dict[str, Path] = {}
        self._inputs: dict[object, dict[Path, Path]] = {}
        for each in inputs:
            if (identity := _identity(each)) is not None:
                self._inputs.setdefault(identity, {}).setdefault(_entry(each), each)

    def add(self, targets: dict[Path, Path]) -> None:
        """Claim the target of each source, or none."""
        for source, target in targets.items():
            there = self._inputs.get(_identity(target), {})
            others = (path for entry, path in there.items() if entry != _entry(source))
            if rival := self._taken.get(folded(target.name)) or next(others, None):
                raise FileError(
                    f"{source}: its result would have the same name, {target}, as that of {rival}; "
                    "rename one, or send them to different folders"
                )
        self._taken |= {folded(target.name): source for source, target in targets.items()}


def gather(
    inputs: Sequence[Path],
    catalogue: Catalogue | None = None,
    *,
    alone: bool = False,
    as_stack: bool = False,
) -> tuple[list[Path], list[str]]:
    """One file for each image that ``inputs`` name, and an error for each folder with none."""
    catalogue = catalogue or Catalogue()
    sources: dict[object, Path] = {}
    errors = []
    for path in map(whole_store, inputs):
        try:
            inside = catalogue.folder(path).images if is_plain_folder(path) else None
            found = [path] if inside is None else [path / each.name for each in inside]
        except OSError as error:
            errors.append(f"{path}: cannot be opened ({error.strerror}); check the path and rights")
            continue
        if not found:
            errors.append(f"{path}: the folder holds no images; name the files, or another folder")
        for each in found:
            group = None if alone else catalogue.group(each, as_stack=as_stack)
            sources.setdefault(_entry(each) if group is None else id(group), each)
    return list(sources.values()), errors


def _entry(path: Path) -> Path:
    # Path.resolve would raise on a link that leads to itself.
    return Path(os.path.realpath(path.parent), path.name)


def _identity(path: Path) -> tuple[int, int] | str | None:
    """Equal for two names of one file."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    if not status.st_ino:  # Some of Windows' network and cloud drives number no files.
        return folded(os.path.realpath(path))
    return status.st_dev, status.st_ino


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(
            f"{folder}: cannot make the folder ({error.strerror}); choose another place"
        ) from None
