"""Copying one picture's settings, pasting them onto others, and taking that back."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction

from mapdiffuse import Picture, Recipe
from mapdiffuse._output import Borrowed, Progress, borrowed_from, fit_samples, scale_of
from mapdiffuse._settings import Group, Scope, names, part_of, without
from mapdiffuse_app.background.jobs import Job
from mapdiffuse_app.document import Document
from mapdiffuse_app.filmstrip.album import Album, PictureState, colours_only, pictures
from mapdiffuse_app.filmstrip.strip import Filmstrip
from mapdiffuse_app.widgets.bars import Banner, Status

_TONES = *names(Group.TONES), "range"


@dataclass(frozen=True)
class _Copy:
    recipe: Recipe
    borrowed: Borrowed

    def onto(self, state: PictureState, with_tones: bool) -> PictureState:
        recipe = replace(self.recipe, **part_of(state.recipe, Scope.DRAWN))
        if with_tones:
            return state.with_recipe(recipe, self.borrowed)
        borrowed = {name: x for name, x in self.borrowed.items() if name not in _TONES}
        borrowed |= {name: x for name, x in state.borrowed.items() if name in _TONES}
        return state.with_recipe(with_tones_of(state.recipe, recipe), borrowed)


class PasteSettingsController(QObject):
    """Straight after a paste, Undo takes back all of it. Otherwise it is the open picture's."""

    def __init__(
        self,
        strip: Filmstrip,
        undo: QAction,
        banner: Banner,
        status: Status,
        document: Document,
        album: Album,
    ) -> None:
        super().__init__(strip)
        self._strip, self._undo_action, self._banner, self._status = strip, undo, banner, status
        self._document, self._album, commands = document, album, strip.commands
        self._copied: _Copy | None = None
        self._source: tuple[Path | None, Recipe] = None, Recipe()
        self._name = ""
        self._waiting: tuple[list[Path], bool] | None = None
        self._pasted: dict[Path, tuple[PictureState, PictureState]] = {}
        self._just_pasted = False
        self.job = Job(self, self._on_job_succeeded, self._on_job_failed)
        commands.copy.triggered.connect(self._copy)
        commands.paste.triggered.connect(self._paste_all)
        commands.paste_cleaning.triggered.connect(self._paste_cleaning)
        commands.undo_paste.triggered.connect(self._undo_paste)
        undo.triggered.connect(self._undo)
        strip.selection_changed.connect(self._show_commands)
        album.replaced.connect(self._forget_paste)
        document.changed.connect(self._on_document_changed)

    def _show_commands(self) -> None:
        count, commands = len(self._strip.selected), self._strip.commands
        for action in (commands.paste, commands.paste_cleaning):
            action.setEnabled(count > 0 and (self.job.running or self._copied is not None))
        commands.paste.setIconText(f"Paste onto {count}" if count > 1 else "Paste Settings")
        commands.undo_paste.setEnabled(bool(self._pasted))
        self._undo_action.setEnabled(self._just_pasted or bool(self._document.history.past))

    def _copy(self) -> None:
        document = self._document
        assert document.image is not None
        self._name, self._copied, self._waiting = document.image.name, None, None
        self._source = self._album.path, document.recipe
        self.job.start(partial(_portable, document.image.picture, document.recipe, document.index))
        self._show_commands()

    def _on_job_succeeded(self, copy: _Copy) -> None:
        self._copied = copy
        self._status.showMessage(
            f"Copied the settings of {self._name}. Select pictures, and paste.", 8000
        )
        if self._waiting:
            self._paste_onto(*self._waiting)

    def _on_job_failed(self, message: str) -> None:
        self._banner.say(message)
        self._show_commands()

    def _paste_all(self) -> None:
        self._paste(with_tones=True)

    def _paste_cleaning(self) -> None:
        self._paste(with_tones=False)

    def _paste(self, with_tones: bool) -> None:
        entries = self._album.listing.entries
        self._waiting = [entries[row].path for row in self._strip.selected], with_tones
        if not self.job.running:
            self._paste_onto(*self._waiting)

    def _paste_onto(self, paths: list[Path], with_tones: bool) -> None:
        album, copy, self._waiting = self._album, self._copied, None
        assert copy is not None
        paths = [each for each in paths if each not in album.listing.problems]
        source, drawn = self._source
        # The picture that they came from keeps the boxes of its samples, fitted since or not.
        now = source and album.state(source).recipe
        spared = source if now and (now == drawn or colours_only(now) == copy.recipe) else None
        before = {path: album.state(path) for path in paths if path != spared}
        if not before:
            message = f"Select the pictures that are to get the settings of {self._name}"
            self._status.showMessage(message, 8000)
            return
        album.change(before, partial(copy.onto, with_tones=with_tones))
        self._pasted = {path: (state, album.state(path)) for path, state in before.items()}
        self._just_pasted = True
        self._show_commands()
        what = f"the settings of {self._name}" + ", without its tones," * (not with_tones)
        self._status.showMessage(f"Pasted {what} onto {pictures(len(paths))}", 8000)

    def _on_document_changed(self) -> None:
        self._just_pasted = False

    def _undo(self) -> None:
        self._undo_paste() if self._just_pasted else self._document.undo()

    def _undo_paste(self) -> None:
        """Pictures that were edited since stay as they are."""
        album, earlier = self._album, {}
        for path, (before, after) in self._pasted.items():
            now = album.state(path)
            if now is after or now.recipe == after.on_scale(now.scale).recipe:
                earlier[path] = before
        album.put_back(earlier)
        self._status.showMessage(f"Took the paste back from {pictures(len(earlier))}", 8000)
        self._forget_paste()

    def _forget_paste(self) -> None:
        self._pasted, self._just_pasted = {}, False
        self._show_commands()


def with_tones_of(present: Recipe, pasted: Recipe) -> Recipe:
    shared: dict[str, Any] = {}
    listed: list[Any] = [
        {name: x for name, x in theirs.items() if name not in _TONES}
        | {name: x for name, x in ours.items() if name in _TONES}
        for ours, theirs in zip_longest(present.by_channel, pasted.by_channel, fillvalue=shared)
    ]
    tones = {name: getattr(present, name) for name in _TONES}
    return replace(pasted, by_channel=tuple(listed), **tones)


def _portable(
    picture: Picture, recipe: Recipe, index: tuple[int, ...], progress: Progress
) -> _Copy:
    """Each picture has its own noise, so none that was measured goes along."""
    if recipe.by_channel or any(each.mean is None for each in recipe.samples):
        recipe = fit_samples(picture, recipe, index)
    recipe = without(colours_only(recipe), Scope.MEASURED)
    return _Copy(recipe, borrowed_from(scale_of(picture), recipe))
