"""An array, a masked array or a picture on its way in, and a result of the same kind going out."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mapdiffuse._base.errors import ImageError
from mapdiffuse._filling.holes import inpainted
from mapdiffuse._image.axes import Axes
from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._image.markers import step_aside
from mapdiffuse._image.picture import Picture
from mapdiffuse._recipe.recipe import Recipe


class PictureInput:
    def __init__(self, picture: Picture, axes: str | None) -> None:
        if axes is not None:
            raise ImageError("a Picture names its own axes; leave out axes=")
        if picture.pixels.ndim != len(picture.axes) + 3:
            raise ImageError(
                f"a Picture's pixels must have the axes {picture.axes}YX and then the channels, "
                f"not the shape {picture.pixels.shape}; pass the array by itself"
            )
        self.picture = picture

    def like_input(self, result: Picture) -> Picture:
        return result


class ArrayInput:
    """Under a ``recipe`` with settings by channel, the channels become planes."""

    def __init__(self, image: ArrayLike, axes: str | None, recipe: Recipe | None = None) -> None:
        self._recipe = recipe = recipe or Recipe()
        self.array = _as_array(image)
        if not self.array.ndim:
            raise ImageError(
                f"an image must be an array or a Picture, not a {type(image).__name__}; "
                "open a file with read(path)"
            )
        self.axes = Axes(self.array.shape, axes)
        self.picture = picture_of_array(self.array, self.axes)
        self._by_channel = bool(recipe.by_channel) and self.picture.channels > 1
        if self._by_channel:
            self.picture = as_planes(self.picture)

    def like_input(self, result: Picture) -> NDArray[Any]:
        array = self.array
        values = np.ascontiguousarray(self._as_given(result.pixels), array.dtype)
        if not isinstance(array, np.ma.MaskedArray):
            return values
        mask = np.ma.getmask(array).copy()
        if mask.any() and (self._recipe.fill_gaps or self._recipe.strokes):
            mask &= ~self._as_given(inpainted(self.picture, self._recipe))
        fill = chosen_fill_value(array)
        if fill is not None and mask.any() and fill not in array.compressed():
            # Or `filled` and `write` could no longer tell the gaps from the data.
            step_aside(values, [fill.item()], 0, np.asarray(~mask))
        return np.ma.MaskedArray(values, mask, fill_value=fill, hard_mask=array.hardmask)

    def _as_given(self, pixels: NDArray[Any]) -> NDArray[Any]:
        return self.axes.from_picture(
            np.moveaxis(pixels[..., 0], -3, -1) if self._by_channel else pixels
        )


def accept(
    image: ArrayLike | Picture, axes: str | None, recipe: Recipe | None = None
) -> PictureInput | ArrayInput:
    if isinstance(image, Picture):
        return PictureInput(image, axes)
    return ArrayInput(image, axes, recipe)


def as_planes(picture: Picture) -> Picture:
    """With its channels along a last axis of the stack."""
    planes = np.moveaxis(picture.pixels, -1, -3)[..., None]
    return replace(picture, pixels=planes, axes=picture.axes + "C", colour="grey", alpha="none")


def chosen_fill_value(array: np.ma.MaskedArray[Any, Any]) -> Any:
    """None for NumPy's default, which a narrow type cannot hold and would turn into another."""
    return None if float(array.fill_value) == np.ma.default_fill_value(array) else array.fill_value


def _as_array(image: Any) -> NDArray[Any]:
    if isinstance(image, np.ma.MaskedArray):
        return image
    try:
        array = np.asarray(image)
    except ValueError:
        raise ImageError("an image must have rows of equal length; pass a NumPy array") from None
    # Other libraries' masked types, such as Astropy's, are no subclass of NumPy's.
    if hasattr(image, "mask") and np.ma.is_masked(image):
        return np.ma.MaskedArray(array, np.ma.getmask(image))
    return array
