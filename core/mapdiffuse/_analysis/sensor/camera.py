"""Whether a RAW file is cleaned on its sensor's data, and the noise that is assumed there."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mapdiffuse._analysis.sensor.noise import BLOCK, Reading, blocks_of
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.lattice import repeated
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.sensor_noise import SensorNoise
from mapdiffuse._recipe.choices import LEARNED_MODELS, MODELS
from mapdiffuse._recipe.parts import fit_of
from mapdiffuse._recipe.recipe import Recipe

# Measured over stated noise. Texture can only add to the measured, so more is allowed than less.
_CREDIBLE = 0.9, 1.4


def is_on_sensor(picture: Picture, recipe: Recipe) -> bool:
    return picture.raw is not None and not why_developed(picture, recipe)


def why_developed(picture: Picture, recipe: Recipe) -> str:
    """Why a RAW file is cleaned only once it is developed. Empty if it is not."""
    if picture.raw is None:
        return "it is part of a stack" if picture.axes else "its pixels have been changed"
    if picture.raw.sites is None or not picture.raw.sites.is_mosaic:
        return "its data are no plain Bayer or X-Trans mosaic"
    if recipe.model not in LEARNED_MODELS:
        return f"{MODELS[recipe.model]} cannot work on a sensor's data"
    if recipe.noise is not None or recipe.weight is not None:
        return f"the {'noise' if recipe.weight is None else 'weight'} is stated"
    if (fit := fit_of(recipe)) and not (fit.findings.sensor_noise and not fit.findings.bayer):
        return "the recipe was not fitted to a sensor's data"
    is_apart = recipe.per_channel or recipe.space == "channels"
    is_overruled = recipe.channels not in ("auto", "colour") or recipe.noise_shape == "speckle"
    return "that was asked for" * (recipe.sensor == "off" or is_apart or is_overruled)


def settled(picture: Picture, recipe: Recipe) -> Recipe:
    """With the decisions that need no look at the developed picture, if the sensor is cleaned."""
    if not is_on_sensor(picture, recipe):
        return recipe
    known = {"channels": "colour", "noise_shape": "additive", "noise_map": "even", "mean": "values"}
    return replace(recipe, fills="none", outliers="none", **known)  # type: ignore[arg-type]


def camera_noise(picture: Picture) -> SensorNoise:
    """The file's own figures are taken where its pixels bear them out."""
    assert picture.raw is not None
    sites, balance = picture.raw.sites, picture.raw.balance
    assert sites is not None
    block = Box(0, 0, BLOCK, BLOCK)
    blocks = (
        blocks_of(sites.values).reshape(-1, BLOCK, BLOCK) - repeated(sites.black, block)[..., 0]
    ) / sites.span
    reading = Reading(blocks.astype(np.float64), sites.colours(block)[..., 0], white=0.99)
    found = reading.noise(balance)
    if sites.stated_noise is None:
        return found
    stated = found._replace(shot=sites.stated_noise[0], read=sites.stated_noise[1])
    levels = np.quantile(reading.means, (0.2, 0.8))
    ratios = found.sigma(levels) / (stated.sigma(levels) + 1e-30)
    return stated if np.all((_CREDIBLE[0] < ratios) & (ratios < _CREDIBLE[1])) else found
