"""Many files with one recipe. A bad file is reported, and the rest go on."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from mapdiffuse._base.errors import Cancelled, FileError, MapdiffuseError
from mapdiffuse._files import READ_SUFFIXES, format_of, output_name, read
from mapdiffuse._image.picture import Picture
from mapdiffuse._output.exporting import ExportOptions, export
from mapdiffuse._output.formats import depth_obstacle, written_picture
from mapdiffuse._recipe.output import Output
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._solving.check.verdict import Verdict


@dataclass(frozen=True)
class Result:
    """What became of one input: an ``error``, or a ``target`` with the ``verdict`` on it.

    ``warnings`` are about the file, and the verdict has those about the solve.
    """

    source: Path
    target: Path | None = None
    warnings: tuple[str, ...] = ()
    error: str | None = None
    verdict: Verdict | None = None


@dataclass(frozen=True)
class Batch:
    """``output`` is a folder if ``into_folder``, and otherwise the file for the only source.

    In a folder, ``tag`` is added to each name, and ``suffix`` sets one format for all.
    ``explain`` words a failure that nobody foresaw.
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

    def run(self, progress: Callable[[Path, float], None]) -> Iterator[Result]:
        """``progress`` hears the current file and the share of the whole batch that is done."""
        taken: dict[str, Path] = {}
        for number, source in enumerate(self.sources):

            def advance(done: float, number: int = number, source: Path = source) -> None:
                progress(source, (number + done) / len(self.sources))

            advance(0)
            try:
                yield self._convert(source, taken, advance)
            except FileError as error:
                yield Result(source, error=str(error))
            except MapdiffuseError as error:
                yield Result(source, error=f"{source}: {error}")
            except MemoryError:
                yield Result(source, error=f"{source}: out of memory; close other programs")
            except Cancelled:
                raise
            except Exception as error:
                yield Result(source, error=f"{source}: {self.explain(error)}")

    def _convert(
        self, source: Path, taken: dict[str, Path], progress: Callable[[float], None]
    ) -> Result:
        picture = read(source, max_megapixels=self.max_megapixels)
        target = self.output
        if self.into_folder:
            target = self.output / self._name(source, picture)
            self._claim(target, source, taken)
            _make_folder(self.output)
        exported = export(picture, self.recipe, target, self.options, progress)
        return Result(source, target, exported.losses, verdict=exported.verdict)

    def _name(self, source: Path, picture: Picture) -> str:
        output = self.recipe.output or Output()
        name = Path(output_name(source, written_picture(picture, output)))
        too_shallow = depth_obstacle(picture, format_of(name), self.options.depth, output.shown)
        return name.stem + self.tag + (self.suffix or (".tif" if too_shallow else name.suffix))

    def _claim(self, target: Path, source: Path, taken: dict[str, Path]) -> None:
        """Even with overwriting on, a result replaces neither another result nor another input."""
        # Many file systems tell neither upper from lower case, nor the two ways to write an accent.
        name = unicodedata.normalize("NFC", target.name).casefold()
        rival = taken.get(name)
        if rival is None and _exists(target):
            others = (each for each in self.sources if each != source and _exists(each))
            rival = next((each for each in others if each.samefile(target)), None)
        if rival is not None:
            raise FileError(
                f"{source}: its result would have the same name, {target}, as that of {rival}; "
                "rename one, or send them to different folders"
            )
        taken[name] = source


def gather(inputs: Sequence[Path]) -> tuple[list[Path], list[str]]:
    """The files that ``inputs`` name, each once, and an error for each folder that gives none."""
    sources: dict[Path, Path] = {}
    errors = []
    for path in inputs:
        try:
            found = _images_in(path) if path.is_dir() else [path]
        except OSError as error:
            errors.append(f"{path}: cannot be opened ({error.strerror}); check the path and rights")
            continue
        if not found:
            errors.append(f"{path}: the folder holds no images; name the files, or another folder")
        for each in found:
            # Path.resolve would raise on a link that leads to itself.
            sources.setdefault(Path(os.path.realpath(each.parent), each.name), each)
    return list(sources.values()), errors


def _images_in(folder: Path) -> list[Path]:
    # A leading dot marks hidden files, and the resource forks that macOS leaves on memory cards.
    files = (each for each in folder.iterdir() if each.is_file() and each.name[0] != ".")
    return sorted(each for each in files if each.suffix.lower() in READ_SUFFIXES)


def _exists(path: Path) -> bool:
    """False where pathlib raises, as for a name that is too long."""
    return os.path.exists(path)  # noqa: PTH110


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(
            f"{folder}: cannot make the folder ({error.strerror}); choose another place"
        ) from None
