"""The functions that scripts call, on plain arrays."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from mapdiffuse._analysis.segmentation import CELL
from mapdiffuse._base.errors import ImageError, RecipeError
from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._image.picture import Picture
from mapdiffuse._recipe.noise_rows import to_row
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._solving.engine import analyse, process, stream
from mapdiffuse._solving.solver import Solver


@dataclass(frozen=True, eq=False)
class Step:
    """One iterate of a solve.

    Attributes
    ----------
    image
        The result so far, with the shape, type and units of the input. It is yours to keep.
    number, total
        This is step ``number`` of ``total``, counting from 1.
    change
        The root mean square change since the step before, on the 0-1 scale.
    """

    image: NDArray[Any]
    number: int
    total: int
    change: float

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.image, dtype=dtype, copy=copy)


def denoise(image: ArrayLike, recipe: Recipe | None = None) -> NDArray[Any]:
    """Denoise an image, and return it in the same shape, type and units.

    Parameters
    ----------
    image
        ``(rows, columns)`` or ``(rows, columns, channels)``, of integers or floats. Three channels
        are RGB and four are RGBA; any other number are filtered separately. NaN, infinite and
        fully transparent pixels are left as they are. The array is not modified.
    recipe
        The settings. By default the noise is measured and the whole image is cleaned.

    Raises
    ------
    ImageError
        If the array is not an image.
    RecipeError
        If the recipe does not suit it, such as a sample that lies outside.
    """
    array, picture, recipe = _checked(image, recipe)
    return _like(array, process(picture, recipe).picture.pixels)


def iterate(image: ArrayLike, recipe: Recipe | None = None) -> Iterator[Step]:
    """Solve as :func:`denoise` does, yielding each :class:`Step`. The last one is its result.

    The state of the whole image stays in memory, which :func:`denoise` avoids.
    """
    array, picture, recipe = _checked(image, recipe)
    solver = Solver(analyse(picture, recipe), recipe)
    return (
        Step(_like(array, pixels), number, solver.steps, change)
        for number, (pixels, change) in enumerate(stream(solver), 1)
    )


class Fitted(NamedTuple):
    """A recipe that measures nothing more, and the overlap in pixels that blocks need under it."""

    recipe: Recipe
    overlap: int


def fit(image: ArrayLike, recipe: Recipe | None = None) -> Fitted:
    """Measure the range, the noise and the samples on ``image``, and fix them in the recipe.

    The recipe then treats every image alike. That suits the frames of a film, and the blocks of an
    image too large for one machine: fit to a typical part, and give each block ``overlap`` pixels
    of its neighbours. The blocks' sides must be multiples of 16, and with segments of 256.
    """
    _, picture, recipe = _checked(image, recipe)
    analysis = analyse(picture, recipe)
    recipe = analysis.fitted(recipe)
    rows = tuple(map(to_row, analysis.noise(recipe)))
    recipe = replace(recipe, range=analysis.source.range, noise_profile=rows)
    solver = Solver(analysis, recipe)
    # Blocks must share the grids that the solve works on.
    grid = CELL if recipe.segments else max(solver.model.grid, 4)
    return Fitted(recipe, grid * math.ceil(solver.margin / grid))


def _checked(image: ArrayLike, recipe: Recipe | None) -> tuple[NDArray[Any], Picture, Recipe]:
    if not isinstance(recipe, Recipe | None):
        raise RecipeError(f"the recipe must be a Recipe(...), not a {type(recipe).__name__}")
    if hasattr(image, "mask") and np.ma.is_masked(image):
        raise ImageError(
            "an image must mark its gaps with NaN; use image.astype(float).filled(nan)"
        )
    try:
        array = np.asarray(image)
    except ValueError:
        raise ImageError("an image must have rows of equal length; pass a NumPy array") from None
    return array, picture_of_array(array), recipe or Recipe()


def _like(array: NDArray[Any], pixels: NDArray[Any]) -> NDArray[Any]:
    return pixels.reshape(array.shape).astype(array.dtype, copy=False)
