"""The open image and its settings. The window shows this state and holds none of its own."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from mapdiffuse import Picture, Recipe, Sample
from mapdiffuse_app.history import History


@dataclass(frozen=True, eq=False)
class Image:
    """A picture and where it came from. One that was not read from a file has no ``path``."""

    picture: Picture
    name: str
    path: Path | None = None
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Look:
    """How the image is shown and worked on. None of it enters the result, or the undo history.

    Attributes
    ----------
    layout
        ``side``, ``wipe`` or ``removed``.
    wipe
        Where the wipe stands, as a share of the pane's width.
    peeking
        The original replaces the result while a key is held.
    pinned
        The settings whose result takes the original's place.
    stretch, window
        Whether deep data are stretched on screen, and over which values if not automatically.
    replayed
        The iterate that a replay has reached.
    tool
        What a drag does: ``rectangle``, ``freehand`` or ``pan``.
    picking
        Picked colours were asked for, though there may be none yet.
    set_aside
        The samples that choosing the whole image has put out of use.
    selected
        The index of the sample that the handles and Delete act on.
    shaping
        A gesture is changing the selection, which shows meanwhile.
    """

    layout: str = "side"
    wipe: float = 0.5
    peeking: bool = False
    pinned: Recipe | None = None
    reference: Image | None = None
    stretch: bool = True
    window: tuple[float, float] | None = None
    replayed: int | None = None
    overlay: str = ""
    tool: str = "rectangle"
    picking: bool = False
    set_aside: tuple[Sample, ...] = ()
    selected: int | None = None
    shaping: bool = False


class Document(QObject):
    opened = Signal()
    changed = Signal()
    """The recipe or the plane has changed."""
    look_changed = Signal()
    exported = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.image: Image | None = None
        self.recipe = self._exported = Recipe()
        self._exporting: Recipe | None = None
        self.history = History(self.recipe)
        self.look = Look()
        self.index: tuple[int, ...] = ()
        self.in_gesture = False
        """Whether a drag is under way, so that more changes are about to follow."""

    @property
    def modified(self) -> bool:
        """Whether there are edits that no export holds."""
        return self.image is not None and self.recipe not in (self._exported, Recipe())

    def open(self, image: Image) -> None:
        self.image, self.in_gesture, self._exporting = image, False, None
        self.recipe = self._exported = Recipe()
        self.history = History(self.recipe)
        self.look = Look(layout=self.look.layout, stretch=self.look.stretch, tool=self.look.tool)
        self.index = (0,) * len(image.picture.stack_shape)
        self.opened.emit()
        self.look_changed.emit()
        self.changed.emit()

    def edit(self, *, live: bool = False, **settings: Any) -> None:
        """Change settings. ``live`` marks every change of a gesture but its last."""
        recipe = replace(self.recipe, **settings)
        if _needs_new_noise(self.recipe, recipe):
            recipe = replace(recipe, noise_profile=None, found=None)
        if (recipe.alpha == "data") != (self.recipe.alpha == "data"):  # one channel more or less
            recipe = replace(recipe, samples=tuple(map(_unfitted, recipe.samples)))
        if not (live or recipe.samples or recipe.threshold):
            recipe = replace(recipe, invert=False)  # or the next selection would start inverted
        self.apply(recipe, live)

    def end_gesture(self) -> None:
        """For a drag whose release will never arrive."""
        self.apply(self.recipe)
        self.change_look(shaping=False)

    def apply(self, recipe: Recipe, live: bool = False) -> None:
        """Replace all settings. A whole gesture is one step of the history."""
        if recipe.noise_profile is None and recipe.found is not None:
            recipe = replace(recipe, found=None)  # the record of another solve
        if not live:
            self.history.record(recipe)
        if (recipe, live) != (self.recipe, self.in_gesture):
            self.recipe, self.in_gesture = recipe, live
            if self.look.selected not in range(len(recipe.samples)):
                self.look = replace(self.look, selected=None)
            self.changed.emit()

    def undo(self) -> None:
        if not self.in_gesture:
            self.apply(self.history.undo())

    def redo(self) -> None:
        if not self.in_gesture:
            self.apply(self.history.redo())

    def change_look(self, **changes: Any) -> None:
        if (look := replace(self.look, **changes)) != self.look:
            self.look = look
            self.look_changed.emit()

    def show_plane(self, index: tuple[int, ...], live: bool = False) -> None:
        if (index, live) != (self.index, self.in_gesture):
            self.index, self.in_gesture = index, live
            self.changed.emit()

    def begin_export(self) -> Recipe:
        """The recipe to export. It is remembered, since edits and fits go on meanwhile."""
        self._exporting = self.recipe
        return self.recipe

    def mark_exported(self) -> None:
        """Note that the export last begun has succeeded, unless another image has opened since."""
        if self._exporting is not None:
            self._exported, self._exporting = self._exporting, None
            self.exported.emit()

    def adopt_fit(self, asked: Recipe, fitted: Recipe) -> None:
        """Keep the numbers fitted to newly drawn samples. The result stays as it is."""
        fits = dict(zip(asked.samples, fitted.samples, strict=True))

        def adopting(recipe: Recipe) -> Recipe:
            return replace(recipe, samples=tuple(fits.get(each, each) for each in recipe.samples))

        self.recipe, self._exported = adopting(self.recipe), adopting(self._exported)
        self.history.present = adopting(self.history.present)
        self._exporting = self._exporting and adopting(self._exporting)


def _unfitted(sample: Sample) -> Sample:
    if sample.box is None:
        return sample
    return Sample(sample.box, outline=sample.outline, protect=sample.protect)


def _needs_new_noise(before: Recipe, after: Recipe) -> bool:
    """Whether an edit overrules a decision on which a recipe's measured noise rests."""
    if before.noise_map != after.noise_map == "varying":
        return True
    decisions = "alpha", "channels", "noise_shape"
    return any(getattr(before, each) != getattr(after, each) for each in decisions)
