"""The brush strokes that mark dust and scratches."""

from __future__ import annotations

from mapdiffuse._base.errors import RecipeError
from mapdiffuse._image.holes import WIDEST
from mapdiffuse._recipe import checks as check

_FAR = 2**24


class Stroke(tuple[int, ...]):
    """The brush's width, and then x and y of each point of its path, once they are checked."""


def checked_stroke(given: object) -> Stroke:
    if isinstance(given, Stroke):
        return given
    numbers = check.items("each of strokes", given)
    if len(numbers) < 3 or not len(numbers) % 2:
        raise RecipeError("a stroke is a width and then x and y of each point, such as [9, 40, 25]")
    width = check.whole("a stroke's width", numbers[0], 1, WIDEST)
    return Stroke((width, *(check.whole("a stroke's point", x, -_FAR, _FAR) for x in numbers[1:])))
