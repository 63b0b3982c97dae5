"""The decisions that hold for a whole picture, and come before its range."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mapdiffuse._analysis.inspection.channels import alpha_looks_like_data
from mapdiffuse._analysis.inspection.fills import far_values
from mapdiffuse._analysis.inspection.mosaic import mosaic_period
from mapdiffuse._analysis.sensor.balance import rebalanced
from mapdiffuse._image.picture import Picture
from mapdiffuse._recipe.overrides import Overrides
from mapdiffuse._recipe.parts import fit_of, part_of
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._recipe.setting import Stage


def reading_of(picture: Picture, recipe: Recipe) -> Overrides:
    """The settings on which :func:`interpreted` and the range depend, with the alpha decided."""
    alpha, fit = "data" if _alpha_is_data(picture, recipe) else "opacity", fit_of(recipe)
    return Overrides(part_of(recipe, Stage.READING), alpha=alpha, found=fit and fit.findings)


def interpreted(picture: Picture, reading: Recipe) -> Picture:
    """``picture`` with its fill values and filters named, and its last channel as what it is."""
    if picture.raw is not None and not picture.raw.is_shown_by(picture.pixels):
        picture = replace(picture, raw=None)
    picture = rebalanced(picture, reading.white_balance)
    if reading.alpha == "data":
        picture = replace(picture, alpha="none", colour="bands", alpha_is_data=True)
    stated = () if reading.nodata is None else (stored_value(picture, reading.nodata),)
    picture = replace(picture, fills=stated, stated_fills=len(stated))
    fit = fit_of(reading)
    if reading.fills != "none" and picture.raw is None:
        found = fit.findings.fills if fit else far_values(picture)
        picture = replace(picture, fills=tuple(dict.fromkeys(stated + found)))
    if picture.mosaic > 1 or (fit and fit.findings.channels != "mosaic"):
        return picture
    return replace(picture, mosaic=mosaic_period(picture))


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
    if fit := fit_of(recipe):
        return fit.findings.alpha == "data"
    separate = recipe.space == "channels" or recipe.channels == "separate"
    fitted_without = any(len(each.mean or ()) == picture.channels - 1 for each in recipe.samples)
    return separate and not fitted_without and alpha_looks_like_data(picture)
