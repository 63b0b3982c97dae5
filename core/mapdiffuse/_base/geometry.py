"""Rectangles of whole pixels, and the tiling of an image."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple


class Box(NamedTuple):
    """A rectangle in image coordinates, with ``(x, y)`` at its top left."""

    x: int
    y: int
    width: int
    height: int

    @classmethod
    def around(cls, xs: Sequence[int], ys: Sequence[int]) -> Box:
        """The smallest that holds these pixels."""
        return cls(min(xs), min(ys), max(xs) - min(xs) + 1, max(ys) - min(ys) + 1)

    @property
    def area(self) -> int:
        return self.width * self.height

    @property
    def slices(self) -> tuple[slice, slice]:
        """Rows, then columns."""
        return slice(self.y, self.y + self.height), slice(self.x, self.x + self.width)

    def overlap(self, other: Box) -> Box:
        """The part that both cover, which has no area if there is none."""
        x, y = max(self.x, other.x), max(self.y, other.y)
        right = min(self.x + self.width, other.x + other.width)
        bottom = min(self.y + self.height, other.y + other.height)
        return Box(x, y, max(right - x, 0), max(bottom - y, 0))

    def grown(self, margin: int) -> Box:
        x, y, width, height = self
        return Box(x - margin, y - margin, width + 2 * margin, height + 2 * margin)

    def aligned(self, grid: int) -> Box:
        """The smallest box around this one whose edges lie on multiples of ``grid``."""
        x, y = self.x // grid * grid, self.y // grid * grid
        width, height = self.x + self.width - x, self.y + self.height - y
        return Box(x, y, width + -width % grid, height + -height % grid)

    def within(self, outer: Box) -> Box:
        """This box, counted from the corner of ``outer``."""
        return Box(self.x - outer.x, self.y - outer.y, self.width, self.height)


def tiles(bounds: Box, width: int, height: int) -> list[Box]:
    """Cover ``bounds`` row by row; the last tile of each row and column may be smaller."""
    return [
        Box(x, y, width, height).overlap(bounds)
        for y in range(bounds.y, bounds.y + bounds.height, height)
        for x in range(bounds.x, bounds.x + bounds.width, width)
    ]


def tiles_over(box: Box, bounds: Box, side: int) -> list[Box]:
    """Those squares of the image's grid that ``box`` touches."""
    return tiles(box.aligned(side).overlap(bounds), side, side)


def rounded_up(length: int, unit: int) -> int:
    return length + -length % unit
