"""Solving a picture and saving it: the one path that the window and the command line share."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

from mapdiffuse import MapdiffuseError, Recipe
from mapdiffuse._base.errors import FileError
from mapdiffuse._files import atomic_write, check_target, write
from mapdiffuse._image.picture import Picture
from mapdiffuse._recipe.file import load
from mapdiffuse._solving.engine import Progress, analyse, process
from mapdiffuse_app.formats import depth_obstacle, format_of

RECIPE_SUFFIX = ".recipe.json"
_SOLVE_SHARE = 0.85  # of the progress bar


@dataclass(frozen=True)
class ExportOptions:
    overwrite: bool = False
    strip_metadata: bool = False
    save_recipe: bool = True
    quality: int | None = None
    depth: str | None = None


def recipe_path(target: Path) -> Path:
    """The extension stays in the name, so that ``a.png`` and ``a.tif`` each keep their recipe."""
    return target.with_name(target.name + RECIPE_SUFFIX)


def export(
    picture: Picture,
    recipe: Recipe,
    target: Path,
    options: ExportOptions,
    progress: Progress,
    fit_to: tuple[int, ...] | None = None,
) -> list[str]:
    """Write the result and its recipe, and return a warning for all that the format lost."""
    check_target(target, picture, overwrite=options.overwrite)
    if reason := depth_obstacle(picture, format_of(target), options.depth):
        raise FileError(f"Cannot write {target}: {reason}")
    beside, save_recipe = recipe_path(target), options.save_recipe
    if save_recipe and not options.overwrite and os.path.lexists(beside):
        save_recipe = False
        if not holds_recipe(beside, analyse(picture, recipe, fit_to).fitted(recipe)):
            raise FileError(
                f"Cannot write {beside}: a different recipe has that name. "
                "Choose another name for the result, or allow overwriting with --overwrite."
            )
    outcome = process(
        picture,
        recipe,
        lambda done: progress(_SOLVE_SHARE * done),
        fit_to=fit_to,
        depth=options.depth,
    )
    warnings = write(
        target,
        outcome.picture,
        overwrite=options.overwrite,
        strip_metadata=options.strip_metadata,
        quality=options.quality,
        progress=lambda done: progress(_SOLVE_SHARE + (1 - _SOLVE_SHARE) * done),
    )
    if save_recipe:
        try:
            with atomic_write(beside, overwrite=options.overwrite) as file:
                file.write(outcome.recipe.to_json().encode())
        except FileError as error:
            warnings.append(f"The image is saved, but its recipe is not: {error}")
    return warnings


def holds_recipe(path: Path, recipe: Recipe) -> bool:
    try:
        return load(path) == recipe
    except MapdiffuseError:
        return False
