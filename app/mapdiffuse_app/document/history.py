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

    def copy(self) -> History:
        clone = History(self.present)
        clone.past, clone.future = self.past.copy(), self.future.copy()
        return clone

    def amend(self, recipe: Recipe) -> None:
        """Replace the present. If that makes it the one before, its step has come to nothing."""
        self.present = recipe
        if self.past and self.past[-1] == recipe:
            self.past.pop()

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
