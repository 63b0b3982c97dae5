"""The recipe's settings as keywords, for type checkers and for editors."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from typing import Any, TypedDict, TypeVar

from mapdiffuse._recipe.recipe import SETTINGS

_Function = TypeVar("_Function", bound=Callable[..., Any])


class Settings(TypedDict, total=False):
    """The fields of ``Recipe``, which a type checker cannot read from there. Tests compare them."""

    model: str
    strength: float
    luminance: float
    colour: float
    grain: float
    noise: float | None
    weight: float | None
    samples: Any
    invert: bool
    width: float
    per_channel: bool
    threshold: Sequence[float] | None
    segments: bool
    segmenter: str
    segment_size: int
    gamma: float
    window: Sequence[float] | None
    range: Sequence[float] | None
    space: str
    power: float
    tensor: str
    stop_at: int | None
    noise_profile: Sequence[Sequence[float]] | None
    nodata: float | None
    hot_pixels: bool
    stripes: str | None
    keep_sums: bool
    fills: str
    outliers: str
    alpha: str
    channels: str
    noise_shape: str
    noise_map: str
    found: Any
    levels: Sequence[float] | None
    auto_tone: bool
    output: Any
    planes: str
    by_channel: Sequence[dict[str, Any]]
    deblur: float
    deblur_z: float
    psf: Any
    fill_gaps: bool
    strokes: Sequence[Sequence[int]]
    keep_colour: bool | None
    mean: str
    shades: bool
    rest: float
    connected: bool
    mask: Any
    places: Sequence[Any]
    sensor: str
    white_balance: Sequence[float] | None
    repeats: str


def taking_settings(function: _Function) -> _Function:
    """Spell out ``**settings`` in its signature, from which notebooks complete and help shows."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    kind = inspect.Parameter.KEYWORD_ONLY
    more = [inspect.Parameter(name, kind, default=x.default) for name, x in SETTINGS.items()]
    function.__signature__ = signature.replace(parameters=[*own, *more])  # type: ignore[attr-defined]
    return function
