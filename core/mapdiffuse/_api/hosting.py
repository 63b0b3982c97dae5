"""For a host such as napari, which shows a solve's words itself and works on threads of its own."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mapdiffuse._api.dimensions import letters_of
from mapdiffuse._api.request import Request
from mapdiffuse._api.solving import denoise
from mapdiffuse._base.errors import Cancelled as Cancelled
from mapdiffuse._base.stopping import Progress
from mapdiffuse._check.verdict import Notice as Notice
from mapdiffuse._image.axes import Axes
from mapdiffuse._pipeline.picture import PictureSolve
from mapdiffuse._recipe.recipe import Recipe

_USUAL = {2: "YX", 3: "ZYX", 4: "TZYX", 5: "TCZYX"}


class Cleaned(NamedTuple):
    image: Any
    recipe: Recipe
    summary: str
    warnings: tuple[Notice, ...]
    advice: tuple[Notice, ...]


def clean(image: Any, axes: str, settings: dict[str, Any], progress: Progress) -> Cleaned:
    """As :func:`denoise`, but it hands back its warnings: those of Python know no threads."""
    request = Request(denoise, image, None, axes, "auto", settings)
    solve = PictureSolve(request.picture, request.recipe, progress, offers=True)
    result, verdict = request.given.like_input(solve.whole()), solve.verdict()
    warnings = *request.about_planes(solve.analysis), *verdict.warnings
    return Cleaned(np.asanyarray(result), solve.recipe, verdict.line, warnings, verdict.offers)


def letters_of_labels(labels: Sequence[str], others: Sequence[str]) -> str:
    """The axes that these labels name, or the ``others``, or else the usual ones for so many."""
    return letters_of(labels) or letters_of(others) or _USUAL.get(len(labels), "")


def checked_axes(shape: tuple[int, ...], typed: str) -> str:
    return Axes(shape, typed.strip()).names


def plane_at(shape: tuple[int, ...], axes: str, position: Sequence[int]) -> tuple[int, ...] | None:
    """The plane in which a position along all axes lies, as a sample names it."""
    return tuple(position[axes.index(name)] for name in Axes(shape, axes).stack) or None
