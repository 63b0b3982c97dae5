"""Denoising from a script."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from mapdiffuse._analysis.planes import all_components, analyse, other_plane
from mapdiffuse._api.blocks import Block, overlap_of
from mapdiffuse._api.inputs import ArrayInput, accept
from mapdiffuse._base.errors import ImageError, RecipeError
from mapdiffuse._check.verdict import NOT_FOUND, Notice
from mapdiffuse._image.depth import DEPTHS
from mapdiffuse._image.picture import Picture
from mapdiffuse._pipeline.picture import PictureSolve, process
from mapdiffuse._pipeline.resolving import recorded, resolved_for_all
from mapdiffuse._planning.planner import plane_overlap
from mapdiffuse._recipe.findings import Findings
from mapdiffuse._recipe.fitted_noise import rows_of
from mapdiffuse._recipe.parts import fit_of
from mapdiffuse._recipe.recipe import Recipe

_Depth = Literal[8, 16, "8", "16", "float"]


@dataclass(frozen=True, eq=False)
class Step:
    """One iterate of a solve.

    Attributes
    ----------
    image
        The result so far, as :func:`denoise` would return it. It is yours to keep.
    number, total
        This is step ``number`` of ``total``, counting from 1.
    change
        The root mean square change since the step before, on the 0-1 scale.
    """

    image: Any
    number: int
    total: int
    change: float

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.image, dtype=dtype, copy=copy)


@overload
def denoise(
    image: Picture, recipe: Recipe | None = None, *, axes: None = None, depth: _Depth | None = None
) -> Picture: ...
@overload
def denoise(
    image: ArrayLike,
    recipe: Recipe | None = None,
    *,
    axes: str | None = None,
    depth: None = None,
    block_info: Any = None,
) -> NDArray[Any]: ...
def denoise(
    image: ArrayLike | Picture,
    recipe: Recipe | None = None,
    *,
    axes: str | None = None,
    depth: _Depth | None = None,
    block_info: Any = None,
) -> NDArray[Any] | Picture:
    """Denoise an image, and return it in the same shape, type and units.

    Parameters
    ----------
    image
        An array or a masked array of integers or floats, or a :class:`Picture`, which keeps its
        metadata. NaN, infinite, masked and fully transparent pixels are left as they are, and
        have no influence on the others. The image is not modified.
    recipe
        The settings. By default the noise is measured and the whole image is cleaned.
    axes
        A letter for each axis of an array, in any order: T (time), Z (depth), C (channel), Y and
        X. By default ``"YX"`` or ``"YXC"``. Three channels are RGB, and four on the last axis are
        RGBA; all others are filtered separately. The planes of a stack help to clean each other.
    depth
        For a picture: 8, 16 or ``"float"`` gives the result that type, rounded once.
    block_info
        Dask gives this by itself. It tells where a block lies in the whole image.

    Raises
    ------
    ImageError
        If the array is not an image, or ``axes`` or ``depth`` does not suit it.
    RecipeError
        If the recipe does not suit it, such as a sample that lies outside.

    Warns
    -----
    UserWarning
        If the check after the solve fails, with what to try.
    """
    recipe = _checked_recipe(recipe)
    given = accept(image, axes, recipe)
    if not (isinstance(given, ArrayInput) and isinstance(block_info, dict)):
        outcome = process(given.picture, recipe, depth=_checked_depth(depth, image))
        _warn(outcome.verdict.warnings, recipe)
        return given.like_input(outcome.picture)
    block = Block(given, recipe, block_info)
    outcome = process(block.picture, block.recipe, depth=_checked_depth(depth, image))
    _warn(outcome.verdict.warnings + block.warnings, recipe)
    return block.like_input(outcome.picture)


def _warn(notices: tuple[Notice, ...], recipe: Recipe) -> None:
    for notice in notices:
        # A fitted recipe meets the blocks of an image, and most may lack a picked colour.
        if notice.topic != NOT_FOUND or not fit_of(recipe):
            warnings.warn(notice.with_keyword(), stacklevel=3)


def iterate(
    image: ArrayLike | Picture, recipe: Recipe | None = None, *, axes: str | None = None
) -> Iterator[Step]:
    """Solve as :func:`denoise` does, yielding each :class:`Step`. The last one is its result.

    The state of the whole image stays in memory, which :func:`denoise` avoids.
    """
    recipe = _checked_recipe(recipe)
    given = accept(image, axes, recipe)
    solve = PictureSolve(given.picture, recipe)
    total, pictures = solve.stepwise()

    def steps() -> Iterator[Step]:
        for number, (picture, change) in enumerate(pictures, 1):
            if number == total:
                _warn(solve.verdict().warnings, recipe)
            yield Step(given.like_input(picture), number, total, change)

    return steps()


class Fitted(NamedTuple):
    """A recipe that measures nothing more, and the overlap in pixels that blocks need under it."""

    recipe: Recipe
    overlap: int

    @property
    def plane_overlap(self) -> int:
        """The overlap in planes that blocks need along time and depth."""
        return plane_overlap(self.recipe)


def fit(
    image: ArrayLike | Picture, recipe: Recipe | None = None, *, axes: str | None = None
) -> Fitted:
    """Fix in the recipe the range, the noise, the samples and the decisions for ``image``.

    The recipe then treats every image alike. That suits the frames of a film, and the blocks of an
    image too large for one machine: fit to a typical part, and give each block ``overlap`` pixels
    of its neighbours, and ``plane_overlap`` planes along a stack. Dask's blocks may have any size.
    Blocks that are cut by other means must start at multiples of 16, and with segments of 256.
    Strokes, and a map of uneven noise, reach Dask's blocks only from a fit to the whole size.

    Of a stack, the range is that of all planes, and the samples' colours come from the first as in
    :func:`denoise`. The noise is that of the whole stack, or of the middle plane if they are apart.
    """
    recipe, picture = _checked_recipe(recipe), accept(image, axes).picture
    if recipe.by_channel:
        raise RecipeError("fit takes no by_channel; fit each channel with a recipe of its own")
    analysis = analyse(picture, recipe)
    recipe = resolved_for_all(analysis, recipe)
    if picture.stack_shape:
        analysis = other_plane(analysis, tuple(size // 2 for size in picture.stack_shape))
    slope, intercept = picture.rescale
    low, high = sorted(value * slope + intercept for value in analysis.source.range)
    noise = rows_of(analysis.fixable_noise(recipe))
    found = recorded(recipe, analysis).found or Findings()
    repeats, components = all_components(analysis, recipe)
    found = replace(
        found,
        repeats=repeats,
        components=tuple(components),
        clipped_noise=analysis.clipped_noise(recipe),
        noise_floor=analysis.noise_floor(recipe),
        size=(picture.height, picture.width),
    )
    # A decision that cannot apply to this image was passed over, as it is by denoise.
    unmet: dict[str, Any] = {
        key: "auto"
        for key in ("channels", "noise_shape")
        if getattr(recipe, key) != getattr(found, key)
    }
    recipe = replace(recipe, range=(low, high), noise_profile=noise, found=found, **unmet)
    return Fitted(recipe, overlap_of(analysis, recipe))


def _checked_recipe(recipe: Recipe | None) -> Recipe:
    if not isinstance(recipe, Recipe | None):
        raise RecipeError(f"the recipe must be a Recipe(...), not a {type(recipe).__name__}")
    return replace(recipe, output=None) if recipe else Recipe()


def _checked_depth(depth: _Depth | None, image: object) -> str | None:
    if depth is None:
        return None
    name = str(depth)
    if name not in DEPTHS:
        raise ImageError(f'depth must be 8, 16 or "float", not {depth!r}')
    if not isinstance(image, Picture):
        raise ImageError(
            "depth needs a Picture, which can record the new units; convert an array with astype"
        )
    if image.colour == "lab" and image.pixels.dtype != DEPTHS[name]:
        raise ImageError("Lab colour keeps the depth of its source; leave out depth=")
    return name
