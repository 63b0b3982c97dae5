"""Denoising from a script."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, Protocol, TypeVar, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from mapdiffuse._analysis.planes import all_components, analyse, other_plane
from mapdiffuse._api.blocks import Block, overlap_of
from mapdiffuse._api.dimensions import ChannelAxis
from mapdiffuse._api.inputs import ArrayInput
from mapdiffuse._api.keywords import Settings, taking_settings
from mapdiffuse._api.request import Request
from mapdiffuse._base.errors import ImageError, RecipeError
from mapdiffuse._image.depth import DEPTHS
from mapdiffuse._image.picture import Picture
from mapdiffuse._pipeline.picture import PictureSolve, process
from mapdiffuse._pipeline.resolving import recorded, resolved_for_all
from mapdiffuse._planning.planner import plane_overlap
from mapdiffuse._recipe.findings import Findings
from mapdiffuse._recipe.fitted_noise import rows_of
from mapdiffuse._recipe.recipe import Recipe

_Depth = Literal[8, 16, "8", "16", "float"]


class _HasDims(Protocol):
    @property
    def dims(self) -> Any: ...


_Xarray = TypeVar("_Xarray", bound=_HasDims)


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
    image: Picture,
    recipe: Recipe | None = None,
    *,
    axes: None = None,
    channel_axis: Literal["auto"] = "auto",
    depth: _Depth | None = None,
    progress: Callable[[float], object] | None = None,
    **settings: Unpack[Settings],
) -> Picture: ...
@overload
def denoise(
    image: _Xarray,
    recipe: Recipe | None = None,
    *,
    axes: str | None = None,
    channel_axis: ChannelAxis = "auto",
    depth: None = None,
    progress: Callable[[float], object] | None = None,
    **settings: Unpack[Settings],
) -> _Xarray: ...
@overload
def denoise(
    image: ArrayLike,
    recipe: Recipe | None = None,
    *,
    axes: str | None = None,
    channel_axis: ChannelAxis = "auto",
    depth: None = None,
    progress: Callable[[float], object] | None = None,
    block_info: Any = None,
    **settings: Unpack[Settings],
) -> NDArray[Any]: ...
@taking_settings
def denoise(
    image: Any,
    recipe: Recipe | None = None,
    *,
    axes: str | None = None,
    channel_axis: ChannelAxis = "auto",
    depth: _Depth | None = None,
    progress: Callable[[float], object] | None = None,
    block_info: Any = None,
    **settings: Unpack[Settings],
) -> Any:
    """Denoise an image, and return it in the same shape, type and units.

    Parameters
    ----------
    image
        An array, a masked array or an xarray of integers or floats, or a :class:`Picture`, which
        keeps its metadata. NaN, infinite, masked and fully transparent pixels are left as they
        are, and have no influence on the others. The image is not modified. A masked array keeps
        its mask, and no valid pixel is given a ``fill_value`` that you have set.
    recipe
        Settings as one value. By default the noise is measured and the whole image is cleaned.
    axes
        A letter for each axis of an array, in any order: T (time), Z (depth), C (channel), Y and
        X. By default ``"YX"`` or ``"YXC"``, or what an xarray's dimensions are called. Three
        channels are RGB, and four on the last axis are RGBA; all others are filtered separately.
        The planes of a stack help to clean each other. tifffile's letters I (page) and S (a
        pixel's colours) are taken too.
    channel_axis
        As in scikit-image, instead of ``axes``: the position of the channels, or None if there
        are none. The other axes are YX, ZYX or TZYX.
    depth
        For a picture: 8, 16 or ``"float"`` gives the result that type, rounded once.
    progress
        Is called on this thread with the share that is done, 0 first and 1 last. An exception
        from it stops the work, and is raised here.
    strength
        1 matches the measured noise, and 0 smooths nothing.
    samples
        Regions whose colours are to be cleaned. Each is slices or a boolean array, as you would
        index the image, a box ``(x, y, width, height)``, or a :class:`Sample`. In a stack, one
        that names no plane is read in the first plane that another names, or else where the mask
        is largest, or else in the first. The summary describes that plane.
    mask
        Clean where this is True or 1, and in part between 0 and 1. It has the shape of the image
        or of one plane, and needs no channels.
    **settings
        Any other attribute of :class:`Recipe`. Keywords override the ``recipe``.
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
    MapdiffuseWarning
        If the array looks like a stack without ``axes``, or the check after the solve fails.
    """
    request = Request(denoise, image, recipe, axes, channel_axis, settings)
    given, depth_name, report = request.given, _checked_depth(depth, image), _Report(progress)
    if isinstance(given, ArrayInput) and isinstance(block_info, dict):
        block = Block(given, request.recipe, block_info)
        outcome = process(block.picture, block.recipe, report)
        request.warn(outcome.verdict.warnings + block.warnings)
        result: Any = block.like_input(outcome.picture)
    else:
        request.warn(given.doubts())
        solve = PictureSolve(given.picture, request.recipe, report, depth=depth_name)
        request.warn(request.about_planes(solve.analysis))
        result = given.like_input(solve.whole())
        request.warn(solve.verdict().warnings)
    report.finish()
    return result


class _Report:
    """Tells ``progress`` 0 at once, and 1 only when the result is ready."""

    def __init__(self, progress: Callable[[float], object] | None) -> None:
        if not (progress is None or callable(progress)):
            raise RecipeError(f"progress must be a function, such as print, not {progress!r}")
        self._progress = progress or (lambda _: None)
        self._progress(0.0)

    def __call__(self, share: float) -> None:
        if share < 1:
            self._progress(float(share))

    def finish(self) -> None:
        self._progress(1.0)


@taking_settings
def iterate(
    image: ArrayLike | Picture,
    recipe: Recipe | None = None,
    *,
    axes: str | None = None,
    channel_axis: ChannelAxis = "auto",
    **settings: Unpack[Settings],
) -> Iterator[Step]:
    """Solve as :func:`denoise` does, yielding each :class:`Step`. The last one is its result.

    The state of the whole image stays in memory, which :func:`denoise` avoids.
    """
    request = Request(iterate, image, recipe, axes, channel_axis, settings)
    request.warn(request.given.doubts())
    given, solve = request.given, PictureSolve(request.picture, request.recipe)
    request.warn(request.about_planes(solve.analysis))
    total, pictures = solve.stepwise()

    def steps() -> Iterator[Step]:
        for number, (picture, change) in enumerate(pictures, 1):
            if number == total:
                request.warn(solve.verdict().warnings)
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


@taking_settings
def fit(
    image: ArrayLike | Picture,
    recipe: Recipe | None = None,
    *,
    axes: str | None = None,
    channel_axis: ChannelAxis = "auto",
    **settings: Unpack[Settings],
) -> Fitted:
    """Fix in the recipe the range, the noise, the samples and the decisions for ``image``.

    The recipe then treats every image alike. That suits the frames of a film, and the blocks of an
    image too large for one machine: fit to a typical part, and give each block ``overlap`` pixels
    of its neighbours, and ``plane_overlap`` planes along a stack. Dask's blocks may have any size.
    Blocks that are cut by other means must start at multiples of 16, and with segments of 256.

    Dask's blocks know their place in the image only if the recipe was fitted to planes of the whole
    size, and ``depth`` is the fit's ``overlap``. Otherwise strokes, masks, places and a mix of
    cleaned and protected samples are refused, a map of uneven noise is not used, and a ``boundary``
    other than ``"none"`` counts as part of the image. Under ``boundary="periodic"``, the place is
    also unknown if the image's opposite sides join without a visible seam. Along time and depth,
    always use ``"none"``.

    Of a stack, the range is that of all planes, and the samples' colours are read as in
    :func:`denoise`. The noise is that of the whole stack, or of the middle plane if they are apart.
    """
    request = Request(fit, image, recipe, axes, channel_axis, settings)
    recipe, picture = request.recipe, request.picture
    if recipe.by_channel:
        raise RecipeError("fit takes no by_channel; fit each channel with a recipe of its own")
    request.warn(request.given.doubts())
    analysis = analyse(picture, recipe)
    request.warn(request.about_planes(analysis))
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
