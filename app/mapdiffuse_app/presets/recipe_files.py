"""Choosing a recipe file to open, and saving the settings as one."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QFileDialog

from mapdiffuse import Picture, Recipe
from mapdiffuse._files import split_name
from mapdiffuse._output import RECIPE_SUFFIX, Progress, fit_samples, save_recipe
from mapdiffuse_app.background.jobs import Job
from mapdiffuse_app.document import Document
from mapdiffuse_app.opening.controller import OpenController
from mapdiffuse_app.shell.window import Window
from mapdiffuse_app.storage.folders import home_folder
from mapdiffuse_app.storage.settings import Settings
from mapdiffuse_app.widgets.dialogs import RECIPES, choose_files, temporary


class RecipeFilesController(QObject):
    def __init__(
        self, window: Window, document: Document, settings: Settings, opening: OpenController
    ) -> None:
        super().__init__(window)
        self._window, self._document = window, document
        self._settings, self._opening = settings, opening
        self.job = Job(self)
        self.job.succeeded.connect(self._on_job_succeeded)
        self.job.failed.connect(window.banner.say)
        window.menus.files.open_recipe.triggered.connect(self._open)
        window.menus.files.save_recipe.triggered.connect(self._save)

    @property
    def _folder(self) -> str:
        usual = self._settings.get("open.folder", str(home_folder()))
        return self._settings.get("recipe.folder", usual)

    def _open(self) -> None:
        for path in choose_files(self._window, "Open a recipe", self._folder, RECIPES):
            self._settings.update({"recipe.folder": str(path.parent)})
            self._opening.request(path)

    def _save(self) -> None:
        image, recipe, index = self._document.image, self._document.recipe, self._document.index
        assert image is not None
        suggestion = str(Path(self._folder, split_name(Path(image.name))[0] + RECIPE_SUFFIX))
        with temporary(QFileDialog(self._window, "Save the recipe", suggestion, RECIPES)) as dialog:
            dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
            dialog.setDefaultSuffix("json")
            if dialog.exec():  # it has asked before it gives the name of an existing file
                path = Path(dialog.selectedFiles()[0])
                self._settings.update({"recipe.folder": str(path.parent)})
                self.job.start(partial(_write, path, image.picture, recipe, index))

    def _on_job_succeeded(self, path: Path) -> None:
        self._window.status.showMessage(f"Saved {path}")


def _write(
    path: Path, picture: Picture, recipe: Recipe, index: tuple[int, ...], progress: Progress
) -> Path:
    save_recipe(path, fit_samples(picture, recipe, index), overwrite=True)
    return path
