"""Copying one picture's settings, and pasting them onto others."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject

from mapdiffuse import Picture, Recipe
from mapdiffuse._output import Progress, fit_samples
from mapdiffuse_app.album import Album, Kept, colours_only, pictures
from mapdiffuse_app.document import Document
from mapdiffuse_app.jobs import Job
from mapdiffuse_app.views.window import Window


class Syncing(QObject):
    def __init__(self, window: Window, document: Document, album: Album) -> None:
        super().__init__(window)
        self._window, self._document, self._album = window, document, album
        self._menu = window.pictures
        self._copied: Recipe | None = None
        self._source: tuple[Path | None, Recipe] = None, Recipe()
        self._name = ""
        self._waiting: list[Path] = []
        self._pasted: tuple[Recipe, dict[Path, Kept]] | None = None
        self.job = Job(self)
        self.job.succeeded.connect(self._on_job_succeeded)
        self.job.failed.connect(self._on_job_failed)
        self._menu.copy.triggered.connect(self._copy)
        self._menu.paste.triggered.connect(self._paste)
        self._menu.undo_paste.triggered.connect(self._undo)
        window.strip.selection_changed.connect(self._show_commands)
        album.replaced.connect(self._forget_paste)

    def _show_commands(self) -> None:
        count = self._window.strip.count_selected
        self._menu.paste.setEnabled(count > 0 and (self.job.running or self._copied is not None))
        self._menu.paste.setIconText(f"Paste onto {count}" if count > 1 else "Paste Settings")
        self._menu.undo_paste.setEnabled(self._pasted is not None)

    def _copy(self) -> None:
        document = self._document
        assert document.image is not None
        self._name, self._copied, self._waiting = document.image.name, None, []
        self._source = self._album.path, document.recipe
        self.job.start(partial(_portable, document.image.picture, document.recipe, document.index))
        self._show_commands()

    def _on_job_succeeded(self, recipe: Recipe) -> None:
        self._copied = recipe
        self._window.status.showMessage(
            f"Copied the settings of {self._name}. Select pictures, and paste.", 8000
        )
        if self._waiting:
            self._paste_onto(self._waiting)

    def _on_job_failed(self, message: str) -> None:
        self._window.banner.say(message)
        self._show_commands()

    def _paste(self) -> None:
        entries = self._album.listing.entries
        self._waiting = [entries[row].path for row in self._window.strip.selected]
        if not self.job.running:
            self._paste_onto(self._waiting)

    def _paste_onto(self, paths: list[Path]) -> None:
        album, recipe, self._waiting = self._album, self._copied, []
        assert recipe is not None
        paths = [each for each in paths if each not in album.listing.problems]
        source, drawn = self._source
        # The picture that they came from keeps the boxes of its samples.
        spared = source if source and album.state(source).recipe == drawn else None
        before = {path: album.state(path) for path in paths if path != spared}
        album.apply(recipe, before)
        self._pasted = recipe, before
        self._show_commands()
        message = f"Pasted the settings of {self._name} onto {pictures(len(paths))}"
        self._window.status.showMessage(message, 8000)

    def _undo(self) -> None:
        """Pictures that were edited since stay as they are."""
        assert self._pasted is not None
        (recipe, before), album = self._pasted, self._album
        alike: dict[Kept, list[Path]] = {}
        for path, kept in before.items():
            if (now := album.state(path).recipe) is recipe or now == recipe:
                alike.setdefault(kept, []).append(path)
        for kept, paths in alike.items():
            album.apply(kept.recipe, paths)
        count = sum(map(len, alike.values()))
        self._window.status.showMessage(f"Took the paste back from {pictures(count)}", 8000)
        self._forget_paste()

    def _forget_paste(self) -> None:
        self._pasted = None
        self._show_commands()


def _portable(
    picture: Picture, recipe: Recipe, index: tuple[int, ...], progress: Progress
) -> Recipe:
    if recipe.by_channel or any(each.mean is None for each in recipe.samples):
        recipe = fit_samples(picture, recipe, index)
    return colours_only(recipe)
