"""Settings that are given beside a saved recipe, as flags or as keywords."""

from typing import Any

from mapdiffuse._recipe.by_channel import for_all
from mapdiffuse._recipe.parts import defaults
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._recipe.setting import Group

_TONES, _BLUR = defaults(Group.TONES), defaults(Group.BLUR)
_DISPLACED: dict[str, dict[str, Any]] = {
    "strength": {"weight": None},
    "noise": {"weight": None},
    "window": _TONES,
    "auto_tone": _TONES,
    "gamma": {"window": None},
    "levels": {"window": None},
    "psf": _BLUR,
    "deblur": {"psf": None},
    "mask": {"places": ()},
}


def overridden(recipe: Recipe, settings: dict[str, Any]) -> Recipe:
    """Each holds in every channel, and displaces what would keep it from taking effect."""
    displaced: dict[str, Any] = {}
    for name, value in settings.items():
        if value is not None and value is not False:
            displaced |= _DISPLACED.get(name, {})
    return for_all(recipe, **displaced | settings) if settings else recipe
