"""The settings in which one channel of a stack may differ from the others."""

from __future__ import annotations

from typing import Any

from mapdiffuse._base.errors import RecipeError
from mapdiffuse._recipe import checks as check
from mapdiffuse._recipe.sample import stored_sample

NO_CURVE: dict[str, Any] = {"gamma": 1.0, "levels": None, "window": None, "auto_tone": False}
NO_TONES: dict[str, Any] = NO_CURVE | {"keep_colour": None}
TONES = tuple(NO_TONES)
BLUR = ("deblur", "deblur_z", "psf")
OWN = ("strength", "weight", "noise", "samples", "invert", "width", "threshold", *TONES, *BLUR)


class Overrides(dict[str, Any]):
    """Never changed once it is in a recipe, which must be hashable."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def given_overrides(item: object) -> dict[str, Any]:
    if not isinstance(item, dict):
        raise RecipeError('each of by_channel must be settings, such as {"strength": 1.5} or {}')
    for key in item:
        if key not in OWN:
            raise RecipeError(f"{key!r} cannot differ by channel; use {', '.join(OWN)}")
    if "samples" not in item:
        return item
    return item | {"samples": list(map(stored_sample, check.items("samples", item["samples"])))}
