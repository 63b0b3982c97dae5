"""A brush stroke or an outline that says where to clean."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from mapdiffuse._base.errors import RecipeError
from mapdiffuse._base.geometry import Box
from mapdiffuse._recipe import checks as check
from mapdiffuse._recipe import stored

WIDEST_BRUSH = 4000
_FAR = 2**24


@dataclass(frozen=True)
class Place:
    """The path of a soft brush of this ``width``, or without one the corners of an outline.

    ``points`` has x and y of each in turn. Unless it is to ``erase``, it adds to what is cleaned.
    """

    points: tuple[int, ...]
    width: int | None = None
    erase: bool = False

    def __post_init__(self) -> None:
        numbers = check.items("a place's points", self.points)
        if len(numbers) % 2 or len(numbers) < (6 if self.width is None else 2):
            raise RecipeError(
                "a place's points are x and y in turn: three corners or more for an outline, or "
                "with a width the path of a brush"
            )
        check.store(
            self,
            points=tuple(check.whole("a place's point", x, -_FAR, _FAR) for x in numbers),
            erase=check.flag("a place's erase", self.erase),
        )
        if self.width is not None:
            check.store(self, width=check.whole("a place's width", self.width, 1, WIDEST_BRUSH))

    @cached_property
    def bounds(self) -> Box:
        """It has no effect outside."""
        return Box.around(self.points[::2], self.points[1::2]).grown((self.width or 0) // 2 + 1)

    def seen_from(self, *corner: int) -> Place:
        points = tuple(x - corner[k % 2] for k, x in enumerate(self.points))
        return Place(points, self.width, self.erase)


def checked_place(given: object) -> Place:
    if isinstance(given, Place):
        return given
    if not isinstance(given, dict) or "points" not in given:
        raise RecipeError('each of places must be like {"points": [40, 25, 90, 30], "width": 50}')
    stored.check_keys(given, Place, "key of a place")
    return Place(**given)
