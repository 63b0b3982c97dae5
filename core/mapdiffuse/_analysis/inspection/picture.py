"""The decisions that hold for a whole picture, and come before its range."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mapdiffuse._analysis.inspection.channels import alpha_looks_like_data
from mapdiffuse._analysis.inspection.fills import far_values
from mapdiffuse._image.picture import Picture
from mapdiffuse._recipe.recipe import Recipe, fixed_findings


def interpreted(picture: Picture, recipe: Recipe) -> Picture:
    """``picture`` with its fill values named, and its last channel as what it really is."""
    if _alpha_is_data(picture, recipe):
        picture = replace(picture, alpha="none", colour="bands", alpha_is_data=True)
    stated = () if recipe.nodata is None else (stored_value(picture, recipe.nodata),)
    picture = replace(picture, fills=stated)
    if recipe.fills == "none":
        return picture
    found = fixed.fills if (fixed := fixed_findings(recipe)) else far_values(picture)
    return replace(picture, fills=tuple(dict.fromkeys(stated + found)))


def reading_of(picture: Picture, recipe: Recipe) -> object:
    """All of a recipe on which :func:`interpreted` and the range depend."""
    is_data = _alpha_is_data(picture, recipe)
    return recipe.range, recipe.nodata, recipe.fills, is_data, fixed_findings(recipe)


def stored_value(picture: Picture, own: float) -> float:
    slope, intercept = picture.rescale
    value, dtype = (own - intercept) / slope, picture.pixels.dtype
    if dtype.kind == "f":
        # The ends of a float type are usually typed with too few digits.
        largest = float(np.finfo(dtype).max)
        return float(np.copysign(largest, value)) if abs(abs(value) / largest - 1) < 1e-3 else value
    return float(np.rint(value)) if picture.rescale != (1, 0) else value


def _alpha_is_data(picture: Picture, recipe: Recipe) -> bool:
    if picture.alpha == "none":
        return False
    if recipe.alpha != "auto":
        return recipe.alpha == "data"
    if fixed := fixed_findings(recipe):
        return fixed.alpha == "data"
    separate = recipe.space == "channels" or recipe.channels == "separate"
    fitted_without = any(len(each.mean or ()) == picture.channels - 1 for each in recipe.samples)
    return separate and not fitted_without and alpha_looks_like_data(picture)
