"""Undo and redo."""

from __future__ import annotations

from collections import deque

from mapdiffuse import Recipe

_DEPTH = 500


class History:
    """The recipes at which gestures have ended. Undoing never has to store an image."""

    def __init__(self, recipe: Recipe) -> None:
        self.present = recipe
        self.past: deque[Recipe] = deque(maxlen=_DEPTH)
        self.future: list[Recipe] = []

    def record(self, recipe: Recipe) -> None:
        if recipe != self.present:
            self.past.append(self.present)
            self.present, self.future = recipe, []

    def undo(self) -> Recipe:
        if self.past:
            self.future.append(self.present)
            self.present = self.past.pop()
        return self.present

    def redo(self) -> Recipe:
        if self.future:
            self.past.append(self.present)
            self.present = self.future.pop()
        return self.present
