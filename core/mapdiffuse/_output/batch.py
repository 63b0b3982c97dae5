"""Many files with one recipe, or each with its own. A bad file is reported, and the rest go on."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from mapdiffuse._analysis.planes import analyse
from mapdiffuse._base.errors import Cancelled, FileError, MapdiffuseError
from mapdiffuse._base.pool import beside, thread_count
from mapdiffuse._base.stopping import Progress
from mapdiffuse._check.verdict import Verdict
from mapdiffuse._files import Catalogue, format_of, is_plain_folder, output_name, read, split_name
from mapdiffuse._files.catalogue import paths_of
from mapdiffuse._files.errors import Unreadable
from mapdiffuse._files.formats.dicom.stacks.sorting import Stack
from mapdiffuse._image.first_plane import has_plane
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import is_lazy
from mapdiffuse._output.claims import Claims, twin_tag, twins_of
from mapdiffuse._output.exporting import ExportOptions, export, solve_for
from mapdiffuse._output.formats import depth_obstacle, written_picture
from mapdiffuse._output.scales import Borrowed, Scale, rescaled, scale_of
from mapdiffuse._recipe.output import Output
from mapdiffuse._recipe.recipe import Recipe

_LARGEST_OVERLAP = 2**28  # bytes of a picture beside which two more are held

_Made = TypeVar("_Made")
_Start = Callable[[Callable[[], Any]], Future[Any]]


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
    error: MapdiffuseError | None = None
    verdict: Verdict | None = None
    files: int = 1
    scale: Scale | None = None


@dataclass(frozen=True)
class SourceSettings:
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
    ``explain`` words a failure that nobody foresaw. In a folder, a source's ``settings`` take the
    place of the ``recipe``.

    A source stands for its whole DICOM series unless it is taken ``alone``, and with ``as_stack``
    for its numbered siblings. In a folder, each of their files gets a result. A file as the output
    takes the stack of a folder, but of a slice only that slice, cleaned as part of its series,
    and of a volume's file only that volume.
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
    settings: Mapping[Path, SourceSettings] = field(default_factory=dict, compare=False, repr=False)

    def run(self, progress: Callable[[Path, float], None]) -> Generator[Result, None, None]:
        """``progress`` hears the current file and the share of the whole batch that is done.

        While one picture is solved, the next is read and the one before is written.
        """
        claims = Claims(self._inputs() if self.into_folder else [])
        tidy = _unmade_if_stopped(self.output)
        with tidy, beside("read") as reading, beside("write") as writing:
            relay = _Relay(self, reading, writing)
            for number, source in enumerate(self.sources):

                def advance(done: float, number: int = number, source: Path = source) -> None:
                    progress(source, (number + done) / len(self.sources))

                following = next(iter(self.sources[number + 1 : number + 2]), None)
                try:
                    advance(0)
                    yield from relay.convert(source, following, claims, advance)
                except Cancelled:
                    yield from relay.written()
                    raise

    def for_source(self, source: Path) -> Batch:
        settings = self.settings.get(source)
        return replace(self, recipe=settings.recipe) if settings else self

    def attempt(self, source: Path, work: Callable[[], _Made]) -> _Made | Result:
        """What the work makes, or else its failure."""
        try:
            return work()
        except FileError as error:  # A copy, since its traceback would keep the picture alive.
            return Result(source, error=type(error)(*error.args))
        except MapdiffuseError as error:
            reason = str(error)
        except MemoryError:
            reason = "out of memory; close other programs, or raise the limit if one is set"
        except Cancelled:
            raise
        except Exception as error:
            reason = self.explain(error)
        return Result(source, error=MapdiffuseError(f"{source}: {reason}"))

    def _inputs(self) -> list[Path]:
        """Every file that will be read, found before the first result can be mistaken for one."""
        found = list(self.sources)
        for source in () if self.alone else self.sources:
            if group := self.catalogue.group(source, as_stack=self.as_stack):
                found += paths_of(group)
        return found

    def read(self, source: Path, alone: bool) -> Picture:
        return read(
            source,
            max_megapixels=self.max_megapixels,
            alone=alone,
            as_stack=self.as_stack,
            catalogue=self.catalogue,
            image=(self.recipe.output or Output()).image,
        )

    def solve(
        self, source: Path, picture: Picture, claims: Claims, progress: Progress
    ) -> Callable[[Progress], Result]:
        """Returns what writes the result into the folder."""
        plane = (self.recipe.output or Output()).plane
        files = [each.path for each in picture.metadata.members] or [source]
        if plane is not None and len(files) > 1:
            with suppress(ValueError):  # The export explains a plane that does not exist.
                number = np.ravel_multi_index(plane, picture.stack_shape)
                files = [files[plane[0] if picture.metadata.has_volume_files else number]]
        names = tuple(self._name(each, picture, claims) for each in files)
        claims.add({each: self.output / name for each, name in zip(files, names, strict=True)})
        first = self.output / names[0]
        settings = self.settings.get(source, SourceSettings(self.recipe))
        scale = scale_of(picture) if settings.borrowed else None
        recipe, index = _settings_for(picture, settings, scale)
        # The writer of a series makes the folder itself, so that it appears complete.
        _make_folder(folder := self.output.parent if len(names) > 1 else self.output)
        if len(names) > 1:
            index = index or picture.metadata.opened
            writing = solve_for(
                picture, recipe, self.output, self.options, progress, index, names=names
            )
        else:
            writing = solve_for(picture, recipe, first, self.options, progress, index)

        def write(progress: Progress) -> Result:
            _make_folder(folder)  # again, since another run may have made it and been stopped
            done = writing(progress)
            return Result(source, first, done.losses, None, done.verdict, len(names), scale)

        return write

    def to_file(self, source: Path, progress: Progress) -> Result:
        named = (self.recipe.output or Output()).plane is not None
        one_slice = not (self.alone or self.as_stack or named or is_plain_folder(source))

        def exported(alone: bool, *notes: str) -> Result:
            picture = self.read(source, alone)
            opened = picture.metadata.opened
            only = opened if one_slice else None
            done = export(
                picture, self.recipe, self.output, self.options, progress, opened, only=only
            )
            return Result(source, self.output, notes + done.losses, verdict=done.verdict)

        series = self.catalogue.group(source) if one_slice else None
        if isinstance(series, Stack) and series.slices[0].corners:
            return exported(True)
        try:
            return exported(self.alone)
        except Unreadable as error:
            if not series:
                raise
            return exported(True, f"The slice is cleaned without its series. {error}")

    def _name(self, source: Path, picture: Picture, claims: Claims) -> str:
        output = self.recipe.output or Output()
        if picture.metadata.members:  # Each result holds only a part.
            output = replace(output, plane=(0,) * len(picture.axes))
        name = Path(output_name(source, written_picture(picture, output)))
        too_shallow = depth_obstacle(picture, format_of(name), self.options.depth, output.shown)
        stem, suffix = split_name(name)
        suffix = self.suffix or (".tif" if too_shallow else suffix)
        if not picture.metadata.members:
            # With a tag, the name must not depend on which pictures are exported together.
            twins = twins_of(source) if self.tag else claims.twins(source)
            stem += twin_tag(source, twins, suffix, for_all=bool(self.suffix))
        return stem + self.tag + suffix


class _Relay:
    """Hands each picture from the thread that reads to the caller's, and on to one that writes."""

    def __init__(self, batch: Batch, reading: _Start, writing: _Start) -> None:
        self._batch, self._reading, self._writing = batch, reading, writing
        self._next: Future[Picture] | None = None
        self._last: Future[Result] | None = None

    def written(self) -> Iterator[Result]:
        last, self._last = self._last, None
        if last is not None:
            yield last.result()

    def convert(
        self, source: Path, following: Path | None, claims: Claims, progress: Progress
    ) -> Iterator[Result]:
        """The results that are complete once ``source`` is solved."""
        batch = self._batch.for_source(source)
        attempt = partial(batch.attempt, source)
        if not batch.into_folder:
            yield attempt(partial(batch.to_file, source, progress))
            return
        read, self._next = self._next and self._next.result, None
        picture, read = attempt(read or partial(batch.read, source, batch.alone)), None
        overlaps = isinstance(picture, Picture) and _may_overlap(picture)
        if not overlaps:
            yield from self.written()
        elif following is not None:
            other = self._batch.for_source(following)
            self._next = self._reading(partial(other.read, following, other.alone))
        if isinstance(picture, Result):
            yield picture
            return
        write = attempt(partial(batch.solve, source, picture, claims, progress))
        yield from self.written()
        if isinstance(write, Result):
            yield write
        elif overlaps and following is not None:
            self._last = self._writing(partial(attempt, partial(write, lambda _: None)))
        else:
            yield attempt(partial(write, progress))


def _may_overlap(picture: Picture) -> bool:
    """A streamed stack is solved as it is written, and a series may make the folder itself."""
    is_whole = not (is_lazy(picture.pixels) or picture.metadata.members)
    return is_whole and picture.pixels.nbytes <= _LARGEST_OVERLAP and thread_count() > 1


def _settings_for(
    picture: Picture, settings: SourceSettings, scale: Scale | None
) -> tuple[Recipe, tuple[int, ...] | None]:
    recipe = rescaled(settings.recipe, settings.borrowed, scale) if scale else settings.recipe
    if recipe.output and recipe.output.shown and not settings.stretched:
        low, high = sorted(analyse(picture, recipe).source.to_own([0, 1]).tolist())
        recipe = replace(recipe, output=replace(recipe.output, stretch=(low, high, 1.0)))
    return recipe, settings.index if has_plane(picture, settings.index or ()) else None


@contextmanager
def _unmade_if_stopped(output: Path) -> Iterator[None]:
    """Folders that were made for results, and have got none."""
    new = [each for each in (output, *output.parents) if not os.path.lexists(each)]
    try:
        yield
    except BaseException:
        for each in new:
            with suppress(OSError):
                each.rmdir()
        raise


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(
            f"{folder}: cannot make the folder ({error.strerror}); choose another place"
        ) from None
