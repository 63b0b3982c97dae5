"""Several channels in one colour picture, on screen and in a file."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from mapdiffuse._base.arrays import Pixels, Rgb
from mapdiffuse._base.errors import RecipeError
from mapdiffuse._files.colour import profiles
from mapdiffuse._image.channels import Tint, can_compose, channel_count, in_channel
from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.placement import Placement
from mapdiffuse._image.planes import Index, LazyPlanes
from mapdiffuse._recipe.output import Output
from mapdiffuse._recipe.recipe import Recipe


def blended(layers: Iterable[tuple[Pixels, Tint]], shape: tuple[int, ...]) -> Rgb:
    """Add the light of grey layers, each in its tint."""
    import cv2

    result = np.zeros((*shape[:2], 3), np.uint8)
    for grey, tint in layers:
        table = np.rint(np.outer(np.arange(256), tint) / 255).astype(np.uint8)
        cv2.add(
            result, cv2.applyColorMap(np.ascontiguousarray(grey[..., 0]), table[:, None]), result
        )
    return result


def fitting(recipe: Recipe, picture: Picture) -> Recipe:
    """A picture without separate channels is its own composite."""
    output, count = recipe.output or Output(), channel_count(picture)
    if not output.composite:
        return recipe
    if not can_compose(picture):
        return replace(recipe, output=replace(output, composite=()))
    if len(output.composite) != count:
        raise RecipeError(
            f"a composite of {len(output.composite)} channels is asked for, but this image "
            f"has {count}; export it with settings of its own"
        )
    return recipe


def planes_of(picture: Picture, output: Output) -> np.ndarray:
    """The indices of the planes that go into a composite. The channel is their last axis."""
    axis = picture.axes.index("C")
    shown = [number for number, tint in enumerate(output.composite) if tint]
    if output.plane is not None:
        return np.array([in_channel(picture, output.plane, each) for each in shown])
    indices = np.moveaxis(np.indices(picture.stack_shape), 0, -1)
    return np.moveaxis(indices.take(shown, axis), axis, -2)


def composed(layers: Picture, source: Picture, output: Output) -> Picture:
    """From the 8-bit planes that `planes_of` lists. Each is read once, and in order."""
    tints: Sequence[Tint] = [each for each in output.composite if each]
    stack, shape = layers.stack_shape[:-1], (source.height, source.width, 3)

    def load(index: Index) -> Rgb:
        return blended(((layers.pixels[*index, n], tint) for n, tint in enumerate(tints)), shape)

    pixels = LazyPlanes((*stack, *shape), np.uint8, len(stack), load, cache_bytes=0).as_pixels()
    stated = source.metadata
    placement = stated.placement
    metadata = Metadata(
        icc=profiles.srgb(),
        placement=placement if stack else Placement(placement.pixel, unit=placement.unit),
        omitted=stated.omitted,
    )
    axes = source.axes.replace("C", "", 1) if stack else ""
    return replace(
        layers,
        pixels=pixels if stack else load(()),
        axes=axes,
        colour="rgb",
        alpha="none",
        metadata=metadata,
    )
