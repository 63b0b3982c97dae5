"""The white balance of a RAW file: from something grey, and developing under it."""

from __future__ import annotations

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from mapdiffuse._base.errors import RecipeError
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.raw import Balance, Raw, as_balance, checksum
from mapdiffuse._recipe.checks import MOST_BALANCE

_REACHES = 6, 12, 24  # around the point; the first that leaves little noise will do
_EXACT, _ROUGH = 0.01, 0.15  # the uncertainty of each colour's light
_LATEST: WeakKeyDictionary[Raw, Raw] = WeakKeyDictionary()  # since developing takes seconds


def takes_balance(picture: Picture) -> bool:
    return picture.raw is not None and picture.raw.sites is not None


def balance_for(picture: Picture, wanted: tuple[float, ...]) -> Balance:
    """``wanted`` is three factors, or x and y of something grey."""
    return as_balance(wanted) if len(wanted) == 3 else _of_grey(picture, *map(int, wanted))


def _of_grey(picture: Picture, x: int, y: int) -> Balance:
    assert picture.raw is not None
    sites, place = picture.raw.sites, f"the grey point {x},{y}"
    assert sites is not None
    if x >= picture.width or y >= picture.height:
        size = f"{picture.width}×{picture.height}"
        raise RecipeError(f"{place} lies outside the picture of {size}; choose one within it")
    for reach in _REACHES:
        box = sites.under(Box(x, y, 0, 0).grown(reach)).overlap(sites.bounds)
        light, colours = sites.light(box), sites.colours(box)
        if np.mean(light >= 0.99) > 0.05:
            raise RecipeError(f"{place} is overexposed; choose something darker that is grey")
        parts = [light[colours == each] for each in range(3)]
        means = np.array([each.mean() for each in parts])
        doubt = np.array([each.std() / np.sqrt(each.size) for each in parts])
        if np.all(doubt < _EXACT * means):
            break
    if np.any(doubt >= _ROUGH * means) or means.max() > MOST_BALANCE * means.min():
        raise RecipeError(f"{place} is too dark in one colour; choose something light and grey")
    return tuple(round(each, 4) for each in as_balance(1 / means))


def rebalanced(picture: Picture, wanted: tuple[float, ...] | None) -> Picture:
    """Developed anew, unless it is so already or cannot be."""
    if picture.raw is None or wanted is None or not takes_balance(picture):
        return picture
    if (balance := balance_for(picture, wanted)) == picture.raw.balance:
        return picture
    raw = _LATEST.pop(picture.raw, None)
    if raw is None or raw.balance != balance:
        pixels = picture.raw.develop(balance)
        raw = replace(picture.raw, pixels=pixels, balance=balance, checksum=checksum(pixels))
    _LATEST[picture.raw] = raw
    return replace(picture, pixels=raw.pixels, raw=raw)
