"""Solving a picture and saving it: the one path that the window and the command line share."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

from mapdiffuse._base.errors import FileError
from mapdiffuse._files import check_target, format_of, write
from mapdiffuse._image.picture import Picture
from mapdiffuse._output.formats import depth_obstacle
from mapdiffuse._output.recipes import fit_samples, holds_recipe, recipe_path, save_recipe
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._solving.check.verdict import Verdict
from mapdiffuse._solving.engine import Progress, process

_SOLVE_SHARE = 0.85  # of the progress bar


@dataclass(frozen=True)
class ExportOptions:
    overwrite: bool = False
    strip_metadata: bool = False
    save_recipe: bool = True
    quality: int | None = None
    depth: str | None = None


@dataclass(frozen=True)
class Exported:
    """A warning for all that the format lost, and the verdict on the solve."""

    losses: tuple[str, ...]
    verdict: Verdict


def export(
    picture: Picture,
    recipe: Recipe,
    target: Path,
    options: ExportOptions,
    progress: Progress,
    fit_to: tuple[int, ...] | None = None,
) -> Exported:
    """Write the result and its recipe."""
    check_target(target, picture, overwrite=options.overwrite)
    if reason := depth_obstacle(picture, format_of(target), options.depth):
        raise FileError(f"Cannot write {target}: {reason}")
    beside, with_recipe = recipe_path(target), options.save_recipe
    if with_recipe and not options.overwrite and os.path.lexists(beside):
        with_recipe = False
        if not holds_recipe(beside, fit_samples(picture, recipe, fit_to)):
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
        offers=True,
    )
    warnings = write(
        target,
        outcome.picture,
        overwrite=options.overwrite,
        strip_metadata=options.strip_metadata,
        quality=options.quality,
        progress=lambda done: progress(_SOLVE_SHARE + (1 - _SOLVE_SHARE) * done),
    )
    if with_recipe:
        try:
            save_recipe(beside, outcome.recipe, overwrite=options.overwrite)
        except FileError as error:
            warnings.append(f"The image is saved, but its recipe is not: {error}")
    return Exported(tuple(warnings), outcome.verdict)
