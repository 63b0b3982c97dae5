"""Recipes on their way to a file or to other images."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from mapdiffuse._analysis.planes import analyse, each_channel
from mapdiffuse._base.errors import MapdiffuseError
from mapdiffuse._files import atomic_write
from mapdiffuse._files.names import identity, listed
from mapdiffuse._image.picture import Picture
from mapdiffuse._recipe.by_channel import for_channel, with_channel
from mapdiffuse._recipe.file import load
from mapdiffuse._recipe.output import Output
from mapdiffuse._recipe.recipe import Recipe

RECIPE_SUFFIX = ".recipe.json"


def fit_samples(picture: Picture, recipe: Recipe, index: tuple[int, ...] | None = None) -> Recipe:
    """Give each bare box the colour under it, on the plane ``index`` or the first."""
    analysis = analyse(picture, recipe, index)
    recipe = analysis.fitted(recipe)
    for channel, plane in each_channel(analysis) if recipe.by_channel else ():
        recipe = with_channel(recipe, channel, plane.fitted(for_channel(recipe, channel)))
    return recipe


def with_choice(recipe: Recipe, picture: Picture) -> Recipe:
    """``recipe`` with the number of the picture in its file, if the user has chosen one."""
    contents, output = picture.metadata.contents, recipe.output or Output()
    if contents is None or not contents.asked or output.image is not None:
        return recipe
    return replace(recipe, output=replace(output, image=contents.index + 1))


def recipe_path(target: Path) -> Path:
    """The extension stays in the name, so that ``a.png`` and ``a.tif`` each keep their recipe."""
    return target.with_name(target.name + RECIPE_SUFFIX)


def save_recipe(path: Path, recipe: Recipe, *, overwrite: bool) -> None:
    with atomic_write(path, overwrite=overwrite) as file:
        file.write(recipe.to_json().encode())


@contextmanager
def without_stale_recipes(
    targets: Sequence[Path], recipe: Recipe | None, warnings: list[str], *, overwrite: bool
) -> Iterator[None]:
    """Remove an earlier recipe beside each target that the block replaces, however that ends.

    One that holds ``recipe`` stays, and so does any without ``overwrite``, with a warning.
    """
    linked = [Path(os.path.realpath(each)) for each in targets if os.path.islink(each)]  # noqa: PTH114
    before = {x: identity(x) for x in (*targets, *linked) if identity(recipe_path(x))}
    is_written = False
    try:
        yield
        is_written = True
    finally:
        written = (recipe_path(x) for x in before if is_written or identity(x) != before[x])
        outcomes: dict[str, list[str]] = {}
        for path in (x for x in written if not (recipe and holds_recipe(x, recipe))):
            outcome = "is removed" if overwrite and _removed(path) else "lies beside it. Delete it"
            outcomes.setdefault(outcome, []).append(path.name)
        for outcome, names in outcomes.items():
            warnings.append(f"The recipe of an earlier result ({listed(names)}) {outcome}.")


def _removed(path: Path) -> bool:
    try:
        path.unlink()
    except OSError:
        return False
    return True


def holds_recipe(path: Path, recipe: Recipe) -> bool:
    try:
        return load(path) == recipe
    except MapdiffuseError:
        return False
