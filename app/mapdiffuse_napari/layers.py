"""Between napari's layers and the library's arguments. Layers meet in world coordinates."""

from __future__ import annotations

from typing import Any

import numpy as np
from napari.components import Dims
from napari.layers import Image, Labels, Layer, Shapes
from numpy.typing import NDArray
from scipy import ndimage

from mapdiffuse import RecipeError, Sample
from mapdiffuse._api.hosting import Cleaned, letters_of_labels, plane_at
from mapdiffuse._settings import has_tone_curve
from mapdiffuse_napari.form import in_words

_TURNS = np.linspace(0, 2 * np.pi, 48, endpoint=False)[:, None]


def pixels_of(layer: Image | Labels) -> Any:
    """At full resolution. They may still have to be loaded."""
    return layer.data[0] if layer.multiscale else layer.data


def likely_axes(image: Image, dims: Dims) -> str:
    letters = letters_of_labels(image.axis_labels, dims.axis_labels[-image.ndim :])
    return letters + ("S" if "C" in letters else "C") * image.rgb


def samples_of(shapes: Shapes, image: Image, axes: str, dims: Dims, protect: bool) -> list[Sample]:
    """Each in the plane in which it was drawn. If it has too few axes, in the one in view."""
    if not len(shapes.data):
        raise RecipeError(f"the layer {shapes.name} is empty; draw a rectangle over a noisy colour")
    matrix, offset = _transform(shapes, image)
    shape, samples, lacking = pixels_of(image).shape, [], max(image.ndim - shapes.ndim, 0)
    in_view = np.rint(image.world_to_data(dims.point))[:lacking]
    offset[:lacking] = in_view.clip(0, np.array(shape[:lacking]) - 1)
    for corners, kind in zip(shapes.data, shapes.shape_type, strict=True):
        if kind in ("line", "path"):
            raise RecipeError(
                f"a {kind} in the layer {shapes.name} encloses no pixels; draw rectangles, "
                "ellipses or polygons"
            )
        points = (_ellipse(corners) if kind == "ellipse" else corners) @ matrix.T + offset
        across = [axes.index(name) for name in "XY"]
        position = np.rint(points).astype(int)
        if np.ptp(np.delete(position, across, axis=1), axis=0).any():
            raise RecipeError(f"a shape in the layer {shapes.name} crosses planes; draw it in one")
        plane = plane_at(shape, axes, position[0].tolist())
        # A pixel's centre has whole coordinates, and an outline takes those from its start on.
        outline = tuple(map(tuple, np.ceil(points[:, across].round(3)).astype(int).tolist()))
        samples.append(Sample(outline=outline, plane=plane, protect=protect))
    return samples


def _ellipse(box: NDArray[Any]) -> NDArray[Any]:
    """napari holds the corners of the box around it."""
    first, second = (box[1] - box[0]) / 2, (box[3] - box[0]) / 2
    return box.mean(axis=0) + np.cos(_TURNS) * first + np.sin(_TURNS) * second


def mask_of(labels: Labels, image: Image, axes: str) -> NDArray[np.bool_]:
    """True under any label. Along the channels, and any axis that it lacks, it has length 1."""
    if labels.ndim > image.ndim:
        raise RecipeError(
            f"the layer {labels.name} has {labels.ndim} axes, but the image has {image.ndim}; "
            "choose labels that were made for this image"
        )
    matrix, offset = _transform(image, labels)
    matrix, shape = matrix[:, -labels.ndim :], pixels_of(image).shape[: image.ndim][-labels.ndim :]
    marked = np.asarray(pixels_of(labels)) != 0
    is_aligned = np.allclose(matrix, np.eye(labels.ndim)) and np.allclose(offset, 0)
    if not (is_aligned and marked.shape == shape):
        marked = ndimage.affine_transform(
            marked, matrix, offset, shape, order=0, mode="grid-constant"
        )
    if not marked.any():
        raise RecipeError(f"the layer {labels.name} marks nothing; paint what is to be cleaned")
    marked = marked.reshape(*(1,) * (image.ndim - labels.ndim), *shape, *(1,) * image.rgb)
    return np.asarray(marked.any(tuple(k for k, x in enumerate(axes) if x in "CS"), keepdims=True))


def _transform(source: Layer, target: Layer) -> tuple[NDArray[Any], NDArray[Any]]:
    """The matrix and the offset from one layer's data to another's. Their last axes match."""
    corners = np.vstack([np.zeros(source.ndim), np.eye(source.ndim)])
    world = np.array([source.data_to_world(each) for each in corners])
    for axis in range(-min(source.ndim, target.ndim), 0):
        own, other = source.units[axis], target.units[axis]
        world[:, axis] *= (1 * own).to(other).magnitude if own.is_compatible_with(other) else 1
    origin, *ends = (np.array(target.world_to_data(each), float) for each in world)
    return (np.array(ends) - origin).T, origin


def looks_of(image: Image) -> dict[str, Any]:
    """Its scale, place and colours, as the arguments of a new layer."""
    return image.as_layer_data_tuple()[1] | {"multiscale": False, "visible": True}


def layer_of(cleaned: Cleaned, looks: dict[str, Any]) -> Image:
    found: dict[str, Any] = {"summary": cleaned.summary, "recipe": cleaned.recipe.to_json()}
    found["warnings"] = list(map(in_words, cleaned.warnings))
    found["advice"] = list(map(in_words, cleaned.advice))
    own = {
        "name": f"{looks['name']} denoised",
        "metadata": looks["metadata"] | {"mapdiffuse": found},
    }
    if has_tone_curve(cleaned.recipe):
        own |= {"contrast_limits": None, "gamma": 1}
    return Image(cleaned.image, **looks | own)


def report_of(layer: Layer) -> str:
    """What was said of a result, or "" for any other layer."""
    if not (found := layer.metadata.get("mapdiffuse")):
        return ""
    warnings = (f"Warning: {each}" for each in found["warnings"])
    return ".\n\n".join([layer.name + ": " + found["summary"], *warnings, *found["advice"]]) + "."
