"""The open image and its settings. The window shows this state and holds none of its own."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from mapdiffuse import Picture, Recipe, Sample
from mapdiffuse._live import channel_count, channel_of, usual_plane
from mapdiffuse._output import has_plane
from mapdiffuse._settings import (
    Group,
    Scope,
    fit_of,
    for_channel,
    has_selection,
    outdates_fit,
    part_of,
    with_channel,
    without,
)
from mapdiffuse_app.document.history import History
from mapdiffuse_app.document.stacks import first_view_state
from mapdiffuse_app.document.state import Image, ViewState

_KEPT_VIEW = "layout", "stretch", "tool", "brush", "toned_original", "measures_line", "scale_bar"


@dataclass(frozen=True, eq=False)
class Edits:
    """All that the user has done to one image, without its pixels."""

    recipe: Recipe
    exported: Recipe
    history: History
    view_state: ViewState
    index: tuple[int, ...]


class Document(QObject):
    image_leaving = Signal()
    """The image is about to go. A gesture that ends now is still its own."""
    plane_leaving = Signal()
    """Likewise the channel, or the plane on which a drag is editing the recipe."""
    opened = Signal(Image)
    changed = Signal()
    """The recipe or the plane has changed."""
    channel_changed = Signal()
    """Comes before `changed`."""
    view_changed = Signal()
    exported = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.image: Image | None = None
        self.recipe = self._exported = Recipe()
        self._exporting: Recipe | None = None
        self.history = History(self.recipe)
        self._marked: History | None = None
        self.view_state = ViewState()
        self.index: tuple[int, ...] = ()
        self.in_gesture = False
        """Whether a drag is under way, so that more changes are about to follow."""

    @property
    def picture(self) -> Picture:
        """Only while an image is open."""
        assert self.image is not None
        return self.image.picture

    @property
    def modified(self) -> bool:
        """Whether there are edits that no export holds."""
        return self.image is not None and self.recipe not in (self._exported, Recipe())

    @property
    def channel(self) -> int | None:
        """The one that is worked on, in a stack that has channels."""
        return channel_of(self.image.picture, self.index) if self.image else None

    @property
    def channel_recipe(self) -> Recipe:
        """The settings of that channel, which the controls show. Else they are the `recipe`."""
        return for_channel(self.recipe, self.channel)

    def edits(self) -> Edits:
        """What ``open`` needs to go on later where the user is now."""
        history, state = self.history, self.view_state
        state = replace(state, reference=None, playing=False, peeking=False, shaping=False)
        return Edits(history.present, self._exported, history.copy(), state, self.index)

    def open(self, image: Image, edits: Edits | None = None) -> None:
        self.image, self.in_gesture, self._exporting = image, False, None
        self.recipe = self._exported = Recipe()
        self.history, self._marked = History(self.recipe), None
        kept = {name: getattr(self.view_state, name) for name in _KEPT_VIEW}
        kept["stretch"] |= image.picture.format == "RAW"  # whose tones start from it
        self.view_state = first_view_state(image.picture, ViewState(**kept))
        self.index = image.plane or usual_plane(image.picture)
        if edits is not None:
            self.recipe, self._exported = self._trimmed(edits.recipe), edits.exported
            self.history = edits.history.copy()
            # The file may have changed since.
            fits = has_plane(image.picture, edits.index)
            if fits and len(edits.view_state.channels) == len(self.view_state.channels):
                self.index = edits.index
                self.view_state = replace(edits.view_state, **kept)
        self.opened.emit(image)
        self.view_changed.emit()
        self.changed.emit()

    def edit(self, *, live: bool = False, **settings: Any) -> None:
        """Change this channel's settings. ``live`` marks every change of a gesture but its last."""
        recipe = replace(self.channel_recipe, **settings)
        if outdates_fit(self.recipe, recipe):
            recipe = without(recipe, Scope.MEASURED)
        is_rebalanced = recipe.white_balance != self.recipe.white_balance
        # There are other colours then, or one channel more or less.
        if is_rebalanced or (recipe.alpha == "data") != (self.recipe.alpha == "data"):
            recipe = replace(recipe, samples=tuple(map(_unfitted, recipe.samples)))
        if not (live or recipe.samples or recipe.threshold):
            recipe = replace(recipe, invert=False)  # or the next selection would start inverted
        if not (live or has_selection(recipe) or "rest" in settings):
            recipe = replace(recipe, rest=0)  # likewise, and its slider is hidden
        self.apply(with_channel(self.recipe, self.channel, recipe), live)

    def end_gesture(self) -> None:
        """For a drag whose release will never arrive."""
        self.apply(self.recipe)
        self.change_view(shaping=False)

    def apply(self, recipe: Recipe, live: bool = False) -> None:
        """Replace all settings. A whole gesture is one step of the history."""
        if recipe.found is not None and not fit_of(recipe):
            recipe = replace(recipe, found=None)  # the record of another solve
        if recipe.output is not None:
            recipe = replace(recipe, output=None)  # each export is asked how to present it
        recipe = self._trimmed(recipe)
        if not live:
            self.history.record(recipe)
        if (recipe, live) != (self.recipe, self.in_gesture):
            self.recipe, self.in_gesture = recipe, live
            if self.view_state.selected not in range(len(self.channel_recipe.samples)):
                self.view_state = replace(self.view_state, selected=None)
            self.change_view(playing=False)
            self.changed.emit()

    def _trimmed(self, recipe: Recipe) -> Recipe:
        """Without the settings of channels that this image lacks."""
        if self.image and len(recipe.by_channel) > (count := channel_count(self.image.picture)):
            return replace(recipe, by_channel=recipe.by_channel[:count])
        return recipe

    def mark_history(self) -> None:
        self._marked = self.history.copy()

    def join_since_mark(self) -> None:
        """Make the edits since the mark one step with the edit that must follow at once."""
        if self._marked is not None:
            self.history, self._marked = self._marked, None

    def undo(self) -> None:
        if not self.in_gesture:
            self.apply(self.history.undo())

    def redo(self) -> None:
        if not self.in_gesture:
            self.apply(self.history.redo())

    def change_view(self, **changes: Any) -> None:
        if (state := replace(self.view_state, **changes)) != self.view_state:
            self.view_state = state
            self.view_changed.emit()

    def view_setter(self, field: str) -> Callable[[object], None]:
        """A slot that sets one field of the view state, for a signal that gives its value."""
        return lambda value: self.change_view(**{field: value})

    def change_channel(self, channel: int, **changes: Any) -> None:
        channels = list(self.view_state.channels)
        channels[channel] = replace(channels[channel], **changes)
        self.change_view(channels=tuple(channels))

    def set_window(self, window: tuple[float, float] | None) -> None:
        """The ends of the screen's stretch, which each channel keeps for itself."""
        if (channel := self.channel) is not None:
            self.change_channel(channel, window=window)
        self.change_view(window=window)

    def show_plane(self, index: tuple[int, ...], live: bool = False) -> None:
        if self.image and index != self.index:
            is_editing = self.recipe != self.history.present
            if is_editing or channel_of(self.image.picture, index) != self.channel:
                self.plane_leaving.emit()
        if (index, live) != (self.index, self.in_gesture):
            before, self.index, self.in_gesture = self.channel, index, live
            if (channel := self.channel) is not None and channel != before:
                state = replace(self.view_state, selected=None, set_aside=None)
                self.view_state = replace(state, window=state.channels[channel].window)
                self.channel_changed.emit()
                self.change_channel(channel, shown=True)
                self.view_changed.emit()
            self.change_view(playing=False)
            self.changed.emit()

    def follow_film(self, index: tuple[int, ...]) -> None:
        """Note the plane that a film has put on screen, which asks for no solve."""
        self.index = index

    def begin_export(self) -> Recipe:
        """The recipe to export. It is remembered, since edits and fits go on meanwhile."""
        self._exporting = self.recipe
        return self.recipe

    def mark_exported(self) -> None:
        """Note that the export last begun has succeeded, unless another image has opened since."""
        if self._exporting is not None:
            self._exported, self._exporting = self._exporting, None
            self.exported.emit()

    def adopt_fit(self, asked: Recipe, fitted: Recipe, dropped: Sequence[Sample] = ()) -> None:
        """Keep the numbers fitted to new samples and to Auto. The result stays as it is.

        The ``dropped`` samples, which ``fitted`` lacks, go unless they are still being dragged.
        """
        kept = (each for each in asked.samples if each not in dropped)
        fits = dict(zip(kept, fitted.samples, strict=True))
        gone = () if self.in_gesture else dropped

        def with_fits(recipe: Recipe) -> Recipe:
            samples = tuple(fits.get(each, each) for each in recipe.samples if each not in gone)
            return replace(recipe, samples=samples)

        def adopting(recipe: Recipe) -> Recipe:
            edited = with_fits(for_channel(recipe, self.channel))
            if edited.auto_tone and part_of(edited, Group.TONES) == part_of(asked, Group.TONES):
                edited = replace(edited, **part_of(fitted, Group.TONES))
            return with_channel(with_fits(recipe), self.channel, edited)

        before = self.channel_recipe
        self.recipe, self._exported = adopting(self.recipe), adopting(self._exported)
        self.history.amend(adopting(self.history.present))
        self._exporting = self._exporting and adopting(self._exporting)
        if len(before.samples) != len(self.channel_recipe.samples):
            self.view_state = replace(self.view_state, selected=None)
            self.changed.emit()
        elif before.auto_tone != self.channel_recipe.auto_tone:
            self.changed.emit()


def _unfitted(sample: Sample) -> Sample:
    if sample.box is None:
        return sample
    return Sample(sample.box, outline=sample.outline, protect=sample.protect)
