"""The open image and its settings. The window shows this state and holds none of its own."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from mapdiffuse import Recipe
from mapdiffuse._picture import Picture


@dataclass(frozen=True, eq=False)
class Image:
    """A picture and where it came from. One that was not read from a file has no ``path``."""

    picture: Picture
    name: str
    path: Path | None = None
    remarks: tuple[str, ...] = ()


class Document(QObject):
    opened = Signal()
    changed = Signal()
    """The recipe or the plane has changed."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.image: Image | None = None
        self.recipe = Recipe()
        self.index: tuple[int, ...] = ()
        self.in_gesture = False
        """Whether a drag is under way, so that more changes are about to follow."""

    def open(self, image: Image) -> None:
        self.image, self.recipe, self.in_gesture = image, Recipe(), False
        self.index = (0,) * len(image.picture.stack_shape)
        self.opened.emit()
        self.changed.emit()

    def edit(self, *, live: bool = False, **settings: Any) -> None:
        """Change settings. ``live`` marks every change of a gesture but its last."""
        recipe = replace(self.recipe, **settings)
        if (recipe, live) != (self.recipe, self.in_gesture):
            self.recipe, self.in_gesture = recipe, live
            self.changed.emit()

    def show_plane(self, index: tuple[int, ...], live: bool = False) -> None:
        if (index, live) != (self.index, self.in_gesture):
            self.index, self.in_gesture = index, live
            self.changed.emit()

    def adopt_fit(self, asked: Recipe, fitted: Recipe) -> None:
        """Keep the numbers fitted to newly drawn samples. The result stays as it is."""
        fits = dict(zip(asked.samples, fitted.samples, strict=True))
        samples = tuple(fits.get(sample, sample) for sample in self.recipe.samples)
        self.recipe = replace(self.recipe, samples=samples)
