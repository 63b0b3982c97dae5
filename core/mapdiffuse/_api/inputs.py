"""An array, a masked array or a picture on its way in, and a result of the same kind going out."""

from __future__ import annotations

import sys
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mapdiffuse._api.dimensions import ChannelAxis, letters_for, looks_like_a_stack
from mapdiffuse._api.regions import Layout
from mapdiffuse._base.errors import ImageError
from mapdiffuse._check.verdict import Notice
from mapdiffuse._filling.holes import inpainted
from mapdiffuse._image.axes import Axes
from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._image.markers import step_aside
from mapdiffuse._image.picture import Picture
from mapdiffuse._recipe.recipe import Recipe

_MOST_CHANNELS = 8  # that the advice reckons with ahead of the rows


class PictureInput:
    def __init__(self, picture: Picture, axes: str | None, channel_axis: ChannelAxis) -> None:
        if axes is not None or channel_axis != "auto":
            keyword = "channel_axis" if axes is None else "axes"
            raise ImageError(f"a Picture names its own axes; leave out {keyword}=")
        if picture.pixels.ndim != len(picture.axes) + 3:
            raise ImageError(
                f"a Picture's pixels must have the axes {picture.axes}YX and then the channels, "
                f"not the shape {picture.pixels.shape}; pass the array by itself"
            )
        self.picture = picture
        self.layout = Layout(picture.axes + "YXS", picture.shape, picture.axes)

    def doubts(self) -> list[Notice]:
        return []

    def like_input(self, result: Picture) -> Picture:
        return result


class ArrayInput:
    """Under a ``recipe`` with settings by channel, the channels become planes."""

    def __init__(
        self,
        image: ArrayLike,
        axes: str | None,
        recipe: Recipe | None = None,
        channel_axis: ChannelAxis = "auto",
    ) -> None:
        self._recipe = recipe = recipe or Recipe()
        self.array = _as_array(image)
        if not self.array.ndim:
            raise ImageError(
                f"an image must be an array or a Picture, not a {type(image).__name__}; "
                "open a file with read(path)"
            )
        self._labelled: Any = image if _is_xarray(image) else None
        dims = getattr(self._labelled, "dims", ())
        self._letters = letters_for(self.array.ndim, axes, channel_axis, dims)
        self.axes = Axes(self.array.shape, self._letters)
        self.picture = picture_of_array(self.array, self.axes)
        has_channels = self.picture.channels > 1 and "C" not in self.picture.axes
        self._by_channel = bool(recipe.by_channel) and has_channels
        if self._by_channel:
            self.picture = as_planes(self.picture)
        self.layout = Layout(self.axes.names, self.array.shape, self.picture.axes, self._labelled)

    def doubts(self) -> list[Notice]:
        if self._letters or self.array.ndim != 3 or not looks_like_a_stack(self.array):
            return []
        first, second, last = self.array.shape
        text = (
            f"The array of shape {self.array.shape} was taken for {first}×{second} pixels with "
            f"{last} channels, but looks like {first} planes; say what it is with axes="
        )
        letters = '"CYX" for channels, ' * (first <= _MOST_CHANNELS)
        return [Notice("axes", f'{text}"ZYX" for a volume, "TYX" for a film, {letters}or "YXC"')]

    def like_input(self, result: Picture) -> NDArray[Any]:
        array = self.array
        values = np.ascontiguousarray(self._as_given(result.pixels), array.dtype)
        if self._labelled is not None:
            return self._labelled.copy(data=values)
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
    image: ArrayLike | Picture,
    axes: str | None,
    recipe: Recipe | None = None,
    channel_axis: ChannelAxis = "auto",
) -> PictureInput | ArrayInput:
    if isinstance(image, Picture):
        return PictureInput(image, axes, channel_axis)
    return ArrayInput(image, axes, recipe, channel_axis)


def as_planes(picture: Picture) -> Picture:
    """With its channels along a last axis of the stack."""
    planes = np.moveaxis(picture.pixels, -1, -3)[..., None]
    return replace(picture, pixels=planes, axes=picture.axes + "C", colour="grey", alpha="none")


def chosen_fill_value(array: np.ma.MaskedArray[Any, Any]) -> Any:
    """None for NumPy's default, which a narrow type cannot hold and would turn into another."""
    return None if float(array.fill_value) == np.ma.default_fill_value(array) else array.fill_value


def _is_xarray(image: object) -> bool:
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(image, xarray.DataArray | xarray.Variable)


def _as_array(image: Any) -> NDArray[Any]:
    if isinstance(image, np.ma.MaskedArray):
        return image
    if hasattr(image, "data_vars"):
        raise ImageError('an image must be one variable of the Dataset, such as dataset["name"]')
    try:
        array = np.asarray(image)
    except ValueError:
        raise ImageError("an image must have rows of equal length; pass a NumPy array") from None
    # Other libraries' masked types, such as Astropy's, are no subclass of NumPy's.
    if hasattr(image, "mask") and np.ma.is_masked(image):
        return np.ma.MaskedArray(array, np.ma.getmask(image))
    return array
