"""Solving a picture and saving it: the one path that the window and the command line share."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.planes import analyse, each_channel
from mapdiffuse._base.errors import Advice, FileError, RecipeError, reworded
from mapdiffuse._base.stopping import Progress
from mapdiffuse._check.verdict import Verdict
from mapdiffuse._files import check_target, format_of, names_in, write
from mapdiffuse._files.names import is_same
from mapdiffuse._image.channels import channel_count
from mapdiffuse._image.first_plane import has_plane
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import is_lazy
from mapdiffuse._output.composite import composed, fitting, planes_of
from mapdiffuse._output.formats import depth_obstacle, holds_only_bytes, written_picture
from mapdiffuse._output.recipes import (
    holds_recipe,
    recipe_path,
    save_recipe,
    with_choice,
    without_stale_recipes,
)
from mapdiffuse._output.screen import stretch_keeps_colour
from mapdiffuse._output.shown import ShownForm, stretch_of
from mapdiffuse._pipeline.picture import PictureSolve, Reuse
from mapdiffuse._pipeline.resolving import resolved_for_all
from mapdiffuse._recipe.by_channel import for_channel, with_channel
from mapdiffuse._recipe.output import Output
from mapdiffuse._recipe.parts import has_tone_curve, without
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._recipe.setting import Group

_SOLVE_SHARE = 0.85  # of the progress bar
TONES_LEFT_OUT = "A DNG holds no tones, so they are left out. Set them in your RAW editor."
_WITHOUT_RECIPE = "The image is saved, but its recipe is not: {}"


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


Writing = Callable[[Progress], Exported]


def export(
    picture: Picture,
    recipe: Recipe,
    target: Path,
    options: ExportOptions,
    progress: Progress,
    fit_to: tuple[int, ...] | None = None,
    **how: Any,
) -> Exported:
    """Write the result and its recipe. The arguments are those of :func:`solve_for`."""
    return solve_for(picture, recipe, target, options, progress, fit_to, **how)(progress)


def solve_for(
    picture: Picture,
    recipe: Recipe,
    target: Path,
    options: ExportOptions,
    progress: Progress,
    fit_to: tuple[int, ...] | None = None,
    *,
    names: tuple[str, ...] = (),
    only: tuple[int, ...] | None = None,
    reuse: Reuse | None = None,
) -> Writing:
    """The first half of an export, which returns the second. A streamed stack is solved in that.

    A stack of many files may go to a folder, under ``names`` or the usual ones, and its recipe is
    then named after the first. ``only`` is a plane to write, which the recipe will not record.
    """
    recipe = with_choice(recipe, picture)
    recipe = fitting(recipe, picture)
    is_toned, remarks = has_tone_curve(recipe) or (recipe.output and recipe.output.shown), []
    if is_toned and format_of(target) == "DNG":
        recipe = replace(without(recipe, Group.TONES), output=None)
        remarks.append(TONES_LEFT_OUT)
    output, depth = recipe.output or Output(), options.depth
    output = output if only is None else replace(output, plane=only)
    names = names or names_in(target, written_picture(picture, output))
    first = target / names[0] if names else target
    _check(picture, output, target, options, names)
    if output.plane is not None and picture.metadata.members:
        number = int(np.ravel_multi_index(output.plane, picture.stack_shape))
        for other, member in enumerate(picture.metadata.members):
            if (other != number or member.is_volume) and is_same(member.path, target):
                raise FileError(
                    f"Cannot write {target}: it holds another plane. Choose another name."
                )
        if not picture.metadata.has_volume_files:
            picture = replace(picture, metadata=picture.metadata.of_member(number))
    solved, form = recipe, None
    if output.shown:
        analysis = analyse(picture, recipe, output.plane or fit_to)
        solved = recipe = with_stretch(analysis, recipe)
        if depth in (None, "8"):
            form = ShownForm
        else:
            solved = _stretched(analysis, recipe)
    elif output.dither and depth is None and holds_only_bytes(format_of(first)):
        depth = "8"  # or the writer would round again
    beside, with_recipe = recipe_path(first), options.save_recipe
    if with_recipe and not options.overwrite and os.path.lexists(beside):
        with_recipe = False
        if not holds_recipe(
            beside, resolved_for_all(analyse(picture, recipe, output.plane or fit_to), recipe)
        ):
            cause = f"Cannot write {beside}: a different recipe has that name"
            text = f"{cause}. Choose another name for the result"
            raise FileError(Advice(text, "overwrite", ", or allow overwriting"))
    # The planes of a streamed stack are solved as they are written.
    streams = is_lazy(picture.pixels) and output.plane is None
    share, done = 1.0 if streams else _SOLVE_SHARE, 0.0

    def advance(report: Progress, now: float) -> None:
        nonlocal done
        report(done := max(done, now))

    solve = PictureSolve(
        picture,
        solved,
        lambda part: advance(progress, share * part),
        fit_to=fit_to,
        depth=depth,
        offers=True,
        only=output.plane,
        among=planes_of(picture, output) if output.composite else None,
        form=form,
        reuse=reuse,
    )
    solution = solve.streamed() if streams else nullcontext(solve.whole())
    kept = solve.recipe if solved is recipe else replace(recipe, found=solve.recipe.found)

    def writing(report: Progress) -> Exported:
        warnings = list(remarks)
        targets = [target / name for name in names] or [target]
        tidy = without_stale_recipes(targets, kept, warnings, overwrite=options.overwrite)
        with tidy, solution as result:
            warnings += write(
                target,
                composed(result, picture, output) if output.composite else result,
                overwrite=options.overwrite,
                strip_metadata=options.strip_metadata,
                quality=options.quality,
                progress=lambda x: advance(report, 0 if streams else share + (1 - share) * x),
                names=names,
            )
            if with_recipe:
                try:
                    save_recipe(beside, kept, overwrite=options.overwrite)
                except FileError as error:
                    warnings.append(reworded(error, _WITHOUT_RECIPE.format))
        if output.dither:
            warnings += _lost_dither(format_of(first), options.quality)
        return Exported(tuple(warnings), solve.verdict())

    return writing


def _lost_dither(name: str, quality: int | None) -> list[str]:
    is_lossy = quality != 100 if name == "JPEG" else quality and name in ("WebP", "JPEG XL")
    remedy = "Raise the quality to 100" if name == "JPEG" else "Write it without loss"
    text = f"{name}'s compression removes the dither, so gradients may still show bands."
    return [f"{text} {remedy}, or save it as .png."] if is_lossy else []


def with_stretch(analysis: Analysis, recipe: Recipe) -> Recipe:
    """``recipe`` with numbers for its samples, its tones and the stretch that is to be shown."""
    recipe = resolved_for_all(analysis, recipe)
    output = recipe.output or Output()
    if not output.shown or output.stretch or channel_count(analysis.source.picture):
        return recipe  # Each channel finds its own.
    if stretch_keeps_colour(analysis.source.picture, recipe) and not has_tone_curve(recipe):
        recipe = replace(recipe, keep_colour=True)
    return replace(recipe, output=replace(output, stretch=_stretch_in_own_units(analysis, recipe)))


def _stretch_in_own_units(analysis: Analysis, recipe: Recipe) -> tuple[float, float, float]:
    stretch = stretch_of(analysis, recipe)
    low, high = sorted(analysis.source.to_own([stretch.black, stretch.white]).tolist())
    return low, high, stretch.gamma


def _stretched(analysis: Analysis, recipe: Recipe) -> Recipe:
    """With the stretch as the tone curve of each channel that has none."""
    for channel, plane in each_channel(analysis):
        if not has_tone_curve(plain := for_channel(recipe, channel)):
            black, white, gamma = _stretch_in_own_units(plane, plain)
            recipe = with_channel(
                recipe, channel, replace(plain, levels=(black, white), gamma=gamma)
            )
    return recipe


def _check(
    picture: Picture, output: Output, target: Path, options: ExportOptions, names: tuple[str, ...]
) -> None:
    stack, plane = picture.stack_shape, output.plane
    name = format_of(target / names[0] if names else target)
    if plane is not None and not has_plane(picture, plane):
        wanted = ",".join(str(each + 1) for each in plane)
        has = f"the last is {','.join(map(str, stack))}" if stack else "this is a single image"
        raise RecipeError(f"there is no plane {wanted}, since {has}; name another, or none")
    if output.composite and options.depth not in (None, "8"):
        raise RecipeError("a composite has 8 bits; leave out the depth, or write the data")
    if output.composite and names and plane is None:
        raise RecipeError("a composite joins the files of its channels; write it as one file")
    check_target(
        target,
        written_picture(picture, output),
        overwrite=options.overwrite,
        names=names,
        strip_metadata=options.strip_metadata,
    )
    if reason := depth_obstacle(picture, name, options.depth, output.shown):
        raise FileError(f"Cannot write {target}: {reason}")
