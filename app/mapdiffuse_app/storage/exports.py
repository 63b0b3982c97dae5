"""The settings of each image's last export, wherever that went. Not for the GUI thread."""

from __future__ import annotations

import hashlib
import json
import logging
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from mapdiffuse import MapdiffuseError, Recipe
from mapdiffuse._files import READ_SUFFIXES, has_suffix, split_name
from mapdiffuse._output import RECIPE_SUFFIX, twin_mark
from mapdiffuse._settings import Output, load_recipe
from mapdiffuse_app.storage.disk import NewerVersion, read_versioned, write_text

VERSION = 1
TAG, SUBFOLDER = "-denoised", "denoised"
_MOST = 20_000
_log = logging.getLogger("mapdiffuse")


@dataclass(frozen=True)
class Export:
    """Of the ``output``, the ``recipe`` holds only the choice among a file's images."""

    recipe: Recipe
    target: Path
    time: float


class Exports:
    def __init__(self, folder: Path) -> None:
        self._folder, self._pruned = folder, False

    def note(self, image: Path, choice: int | str | None, recipe: Recipe, target: Path) -> None:
        file = self._folder / _name(image, choice)
        if os.path.realpath(target) == os.path.realpath(image):  # it now holds its edits
            file.unlink(missing_ok=True)
            return
        self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        content = {"version": VERSION, "image": str(image), "target": str(target)}
        write_text(file, json.dumps(content | {"recipe": json.loads(recipe.to_json())}))
        if not self._pruned:
            self._pruned = True
            for each in sorted(self._folder.glob("*.json"), key=os.path.getmtime)[:-_MOST]:
                each.unlink()

    def find(self, images: Iterable[tuple[Path, int | str | None]]) -> dict[Path, Export]:
        """The newest that can be read, of its own note and the recipes in the usual places."""
        found, recipes_in, stems_in = {}, cache(_recipes_in), cache(_stems_in)
        for image, choice in images:
            stem = split_name(image)[0] + (f"-{choice}" if choice else "")
            beside = recipes_in(image.parent).get(stem + TAG, [])
            below = recipes_in(image.parent / SUBFOLDER)
            files = [*beside, *below.get(stem + TAG, []), *below.get(stem, [])]
            if files and stems_in(image.parent)[split_name(image)[0]] > 1:  # a RAW and its JPEG
                source_suffix = (image.suffix + RECIPE_SUFFIX).lower()
                files = [each for each in files if each.name.lower().endswith(source_suffix)]
            marked = stem + twin_mark(image.suffix)  # as the RAW's result is named then
            files += [*recipes_in(image.parent).get(marked + TAG, []), *below.get(marked + TAG, [])]
            for file, time in _newest_first([self._folder / _name(image, choice), *files]):
                try:
                    recipe, target = self._read(file)
                except (OSError, ValueError, MapdiffuseError, NewerVersion) as error:
                    _log.info("Cannot offer the edits in %s: %s", file, error)
                    continue
                output = None if choice is None else Output(image=choice)
                if recipe.output != output:
                    recipe = replace(recipe, output=output)
                found[image] = Export(recipe, target, time)
                break
        return found

    def _read(self, file: Path) -> tuple[Recipe, Path]:
        if file.name.endswith(RECIPE_SUFFIX):
            return load_recipe(file), file.with_name(file.name.removesuffix(RECIPE_SUFFIX))
        content = read_versioned(file, VERSION)
        return Recipe.from_json(json.dumps(content.get("recipe"))), Path(str(content.get("target")))


def count_results(images: Iterable[Path], folder: Path, suffix: str) -> int:
    """How many seem to have a result in ``folder``. Without a ``suffix``, it may be a TIFF."""
    try:
        names = {name.lower() for name in os.listdir(folder)}  # noqa: PTH208
    except (OSError, ValueError):
        return 0
    return sum(
        any(
            (stem + mark + TAG + each).lower() in names
            for mark in ("", twin_mark(source_suffix))
            for each in ([suffix] if suffix else [source_suffix, ".tif"])
        )
        for stem, source_suffix in map(split_name, images)
    )


def _name(image: Path, choice: int | str | None) -> str:
    return hashlib.sha256(os.fsencode(f"{image}\0{choice}")).hexdigest()[:32] + ".json"


def _recipes_in(folder: Path) -> dict[str, list[Path]]:
    """By the stem of the result that each belongs to."""
    found: dict[str, list[Path]] = {}
    with suppress(OSError):
        for name in os.listdir(folder):  # noqa: PTH208  most names need no Path
            if name.endswith(RECIPE_SUFFIX) and name != RECIPE_SUFFIX:
                stem = split_name(Path(name.removesuffix(RECIPE_SUFFIX)))[0]
                found.setdefault(stem, []).append(folder / name)
    return found


def _stems_in(folder: Path) -> Counter[str]:
    try:
        return Counter(split_name(x)[0] for x in folder.iterdir() if has_suffix(x, READ_SUFFIXES))
    except OSError:
        return Counter()


def _newest_first(files: list[Path]) -> Iterator[tuple[Path, float]]:
    dated = []
    for file in files:
        with suppress(OSError):
            dated.append((file, file.stat().st_mtime))
    return iter(sorted(dated, key=lambda each: -each[1]))
