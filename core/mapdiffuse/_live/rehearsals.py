"""Small solves that between them call every kernel, so that it is compiled before it is needed."""

from __future__ import annotations

from concurrent import futures
from dataclasses import replace
from operator import call
from typing import Any

import numpy as np

from mapdiffuse._base.arrays import Pixels
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.pool import thread_count
from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._image.raw import WHITE, Photosites, Raw, checksum
from mapdiffuse._models import MODELS
from mapdiffuse._pipeline.picture import process
from mapdiffuse._recipe.choices import DEFAULT_MODEL
from mapdiffuse._recipe.recipe import Recipe, Sample

_SELECTING: dict[str, Any] = {
    "samples": (
        Sample((0, 0, 16, 48)),
        Sample((32, 0, 16, 48)),
        Sample((20, 0, 8, 8), protect=True),
    ),
    "places": ({"points": (24, 24), "width": 80},),
}
OTHER_MODELS = [x for x, model in MODELS.items() if not issubclass(model, MODELS[DEFAULT_MODEL])]


def _edge(*shape: int) -> Pixels:
    image = np.random.default_rng(0).integers(0, 40, shape, np.uint8)
    image[..., 24:, :] += 150
    return image


def photograph(model: str = DEFAULT_MODEL, selects: bool = False) -> None:
    recipe = Recipe(model=model, mean="light", **_SELECTING if selects else {})
    process(picture_of_array(_edge(48, 48, 3)), recipe)


def _shades() -> None:
    process(picture_of_array(_edge(48, 48, 3)), Recipe(model="tv", shades=True, **_SELECTING))


def _grey(model: str) -> None:
    process(picture_of_array(_edge(48, 48, 1)[..., 0]), Recipe(model=model, gamma=1.5))


def _stack(model: str) -> None:
    picture = replace(picture_of_array(_edge(48, 48, 1)), pixels=_edge(3, 48, 48, 1), axes="Z")
    process(picture, Recipe(model=model, planes="together"))


def _raw() -> None:
    pixels, balance = _edge(64, 64, 3).astype(np.uint16) * 257, (1.0, 1.0, 1.0)
    filters, black = np.array([[[0], [1]], [[1], [2]]], np.uint8), np.zeros((2, 2, 1), np.float32)
    sites = Photosites(pixels[..., :1], filters, black, WHITE, Box(0, 0, 64, 64), np.eye(3))
    raw = Raw(pixels, balance, lambda _: pixels, sites, checksum(pixels))
    process(replace(picture_of_array(pixels), raw=raw), Recipe())


def _default() -> None:
    photograph()
    _raw()
    _stack(DEFAULT_MODEL)


def _others() -> None:
    for model in OTHER_MODELS:
        photograph(model, selects=True)
        _grey(model)
    _stack("tv")
    _shades()


HALVES = _default, _others
"""They take about as long as each other to compile, and share few kernels."""


def rehearse_all() -> None:
    """For the launcher. In two processes, since numba compiles one kernel at a time in each."""
    from multiprocessing import get_context

    with futures.ProcessPoolExecutor(min(thread_count(), 2), get_context("spawn")) as pool:
        list(pool.map(call, HALVES))
