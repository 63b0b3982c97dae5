"""Many pictures, each with its own edits, of which the document holds one at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from mapdiffuse import Recipe
from mapdiffuse._output import Borrowed, Scale, rescaled
from mapdiffuse._settings import Scope, colour_only, uses, with_each_sample, without
from mapdiffuse_app.document import Document, Edits, Image, ViewState
from mapdiffuse_app.document.history import History
from mapdiffuse_app.document.loading import Choice, Listing, choice_of, origin, stored_choice
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.tones.curve import Stretch, stretch_of

PLAIN = Recipe()


@dataclass(frozen=True, eq=False)
class PictureState:
    """A picture's edits, which of its file's images they are for, and a stretch set by hand.

    Pasted settings stay ``borrowed`` until the picture is read, and its ``scale`` is known.
    """

    edits: Edits
    choice: Choice = None
    stretch: Stretch | None = None
    scale: Scale | None = None
    borrowed: Borrowed = field(default_factory=dict)

    @property
    def recipe(self) -> Recipe:
        return self.edits.recipe

    @cached_property
    def modified(self) -> bool:
        return self.recipe not in (self.edits.exported, PLAIN)

    def with_recipe(self, recipe: Recipe, borrowed: Borrowed) -> PictureState:
        """Borrowed numbers never enter the past, where nothing would bring them to scale."""
        if self.scale:
            recipe, borrowed = rescaled(recipe, borrowed, self.scale), {}
        history = self.edits.history.copy()
        history.amend(recipe) if self.borrowed else history.record(recipe)
        view_state = replace(self.edits.view_state, selected=None, replayed=None)
        edits = replace(self.edits, recipe=recipe, history=history, view_state=view_state)
        return replace(self, edits=edits, borrowed=borrowed)

    def with_exported(self, recipe: Recipe) -> PictureState:
        is_same = recipe is self.edits.exported  # then pictures go on sharing this state
        return self if is_same else replace(self, edits=replace(self.edits, exported=recipe))

    def on_scale(self, scale: Scale | None) -> PictureState:
        state = replace(self, scale=scale) if scale else self
        return state.with_recipe(self.recipe, self.borrowed) if self.borrowed else state


_UNTOUCHED = PictureState(Edits(PLAIN, PLAIN, History(PLAIN), ViewState(), ()))


class Album(QObject):
    """With a single image open, the listing is empty.

    Attributes
    ----------
    path
        The ``origin`` of the open image, which is what pictures are known by.
    exported
        The pictures that were exported since they were listed.
    """

    replaced = Signal()
    """Something was opened that is not in the listing before."""
    moving = Signal()
    """Another picture of the same listing is about to take the open one's place."""
    changed = Signal()
    """What is known of some picture has changed, other than through the document."""

    def __init__(self, document: Document, preview: Preview) -> None:
        super().__init__(document)
        self._document, self._preview = document, preview
        self.listing = Listing()
        self.path: Path | None = None
        self.exported: set[Path] = set()
        self._states: dict[Path, PictureState] = {}
        self._stretch: Stretch | None = None

    @property
    def row(self) -> int:
        return self.listing.rows.get(self.path, -1) if self.path else -1

    def state(self, path: Path) -> PictureState:
        document, report = self._document, self._preview.report
        if path != self.path or (image := document.image) is None:
            return self._states.get(path, _UNTOUCHED)
        stretch = stretch_of(document.view_state, report) if report else self._stretch
        by_hand = stretch if document.view_state.window else None
        return PictureState(document.edits(), choice_of(image), by_hand, image.scale)

    def states(self) -> dict[Path, PictureState]:
        """Of the pictures that were opened or given settings."""
        return self._states | ({self.path: self.state(self.path)} if self.path else {})

    def choices(self) -> dict[Path, Choice]:
        """Which of its images was chosen, for each file in which one was."""
        return {path: each.choice for path, each in self.states().items() if each.choice}

    def unexported(self) -> dict[Path, PictureState]:
        return {path: each for path, each in self.states().items() if each.modified}

    def lost_by(self, listing: Listing, image: Image | None) -> list[Path | None]:
        """Whose unexported edits ``open`` would drop. None stands for an image without a file."""
        lost: list[Path | None] = [None] * (self.path is None and self._document.modified)
        opened = image and origin(image)
        for path, each in self.unexported().items():
            is_other_image = image and path == opened and each.choice != choice_of(image)
            if is_other_image or path not in listing.rows:
                lost.append(path)
        return lost

    def listing_for(self, image: Image) -> Listing:
        """Opening one of the listed pictures is only a move."""
        return self.listing if origin(image) in self.listing.rows else Listing()

    def open(self, listing: Listing, image: Image) -> None:
        """Edits stay with every picture that is in ``listing``."""
        if is_move := listing is self.listing:
            self.moving.emit()
        self._document.image_leaving.emit()
        self._states = self.states()
        if not is_move:
            self._states = {path: x for path, x in self._states.items() if path in listing.rows}
            self.exported = {path for path in self.exported if path in listing.rows}
        self.listing, self.path = listing, origin(image)
        state = self._states.pop(self.path, None) if self.path else None
        if state is not None and state.choice != choice_of(image):
            state = None
        self._stretch = state.stretch if state else None
        self._document.open(image, state.on_scale(image.scale).edits if state else None)
        if not is_move:
            self.replaced.emit()
        self.changed.emit()

    def change(self, paths: Iterable[Path], change: Callable[[PictureState], PictureState]) -> None:
        """Of the open picture, only the recipe changes, as one step of its history."""
        self._change(paths, change)
        self.changed.emit()

    def put_back(self, earlier: Mapping[Path, PictureState]) -> None:
        """Take back the last change of each picture, before which it was as given."""
        document = self._document
        for path, state in earlier.items():
            now = self.state(path)
            if path != self.path:
                self._states[path] = state.with_exported(now.edits.exported)
            elif (recipe := state.on_scale(now.scale).recipe) != now.recipe:
                past = document.history.past
                document.undo() if past and past[-1] == recipe else document.apply(recipe)
        self.changed.emit()

    def restore(
        self, recipes: Mapping[Path, Recipe], borrowed: Mapping[Path, Borrowed], *, exported: bool
    ) -> None:
        """Give back stored settings, whose ``output`` may name an image of the file."""
        alike: dict[int, list[Path]] = {}
        for path, recipe in recipes.items():
            alike.setdefault(id(recipe), []).append(path)
        for paths in alike.values():
            self._restore(recipes[paths[0]], borrowed.get(paths[0], {}), paths, exported)
        self.changed.emit()

    def _restore(
        self, stored: Recipe, borrowed: Borrowed, paths: list[Path], exported: bool
    ) -> None:
        recipe = replace(stored, output=None) if stored.output else stored

        def restored(state: PictureState) -> PictureState:
            state = state.with_recipe(recipe, borrowed)
            state = state.with_exported(recipe) if exported else state
            return replace(state, choice=stored_choice(stored), stretch=None)

        self._change(paths, restored)
        if exported:
            self.exported.update(paths)
            if self.path in paths:
                self._mark_document()

    def mark_exported(self, path: Path, recipe: Recipe, scale: Scale | None) -> None:
        """Note that an export of ``recipe`` has succeeded, wherever the user is by now."""
        if path == self.path:
            if self._document.recipe == recipe:
                self._mark_document()
        elif state := self._states.get(path):
            self._states[path] = state.on_scale(scale).with_exported(recipe)
        self.exported.add(path)
        self.changed.emit()

    def note_problem(self, path: Path, problem: str) -> None:
        """Why a picture cannot be read, or "" once it can."""
        if self.listing.problems.pop(path, "") or problem:
            self.listing.problems.update({path: problem} if problem else {})
            self.changed.emit()

    def _mark_document(self) -> None:
        self._document.begin_export()
        self._document.mark_exported()

    def _change(
        self, paths: Iterable[Path], change: Callable[[PictureState], PictureState]
    ) -> None:
        """Pictures that shared a state go on sharing one, so that thousands take no time."""
        changed: dict[PictureState, PictureState] = {}
        for path in paths:
            if path == self.path:
                self._document.apply(change(self.state(path)).recipe)
            elif path in self.listing.rows:
                before = self._states.get(path, _UNTOUCHED)
                if before not in changed:
                    changed[before] = change(before)
                self._states[path] = changed[before]


def pictures(count: int) -> str:
    return f"{count} picture" + "s" * (count != 1)


def colours_only(fitted: Recipe) -> Recipe:
    """For other pictures, in which a sample means its colour and not what lies under its box.

    Their dust lies elsewhere, so strokes stay behind.
    """
    fitted = without(fitted, Scope.DRAWN) if uses(fitted, Scope.DRAWN) else fitted
    if not (fitted.samples or fitted.by_channel):
        return fitted
    return with_each_sample(fitted, colour_only)
