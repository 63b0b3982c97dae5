"""Choosing a recipe file to open, and saving the settings as one."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QFileDialog, QMenu

from mapdiffuse import Picture, Recipe
from mapdiffuse._files import split_name
from mapdiffuse._output import RECIPE_SUFFIX, Progress, fit_samples, save_recipe
from mapdiffuse_app.background.jobs import Job
from mapdiffuse_app.document import Document
from mapdiffuse_app.opening.controller import OpenController
from mapdiffuse_app.storage.folders import home_folder
from mapdiffuse_app.storage.settings import Settings
from mapdiffuse_app.widgets.bars import Banner, Status
from mapdiffuse_app.widgets.commands import command
from mapdiffuse_app.widgets.dialogs import RECIPES, choose_files, temporary


class RecipeFilesCommands:
    def __init__(self, file: QMenu) -> None:
        file.addSeparator()
        self.open = command(file, "Open Re&cipe…", "Ctrl+Shift+O")
        self.save = command(file, "Save Recipe &As…", "Ctrl+Shift+S")


class RecipeFilesController(QObject):
    def __init__(
        self,
        commands: RecipeFilesCommands,
        banner: Banner,
        status: Status,
        document: Document,
        settings: Settings,
        opening: OpenController,
    ) -> None:
        super().__init__(status)
        self._parent, self._status, self._document = status.window(), status, document
        self._settings, self._opening = settings, opening
        self.job = Job(self, self._on_job_succeeded, banner.say)
        commands.open.triggered.connect(self._open)
        commands.save.triggered.connect(self._save)

    @property
    def _folder(self) -> str:
        usual = self._settings.get("open.folder", str(home_folder()))
        return self._settings.get("recipe.folder", usual)

    def _open(self) -> None:
        for path in choose_files(self._parent, "Open a recipe", self._folder, RECIPES):
            self._settings.update({"recipe.folder": str(path.parent)})
            self._opening.request(path)

    def _save(self) -> None:
        image, recipe, index = self._document.image, self._document.recipe, self._document.index
        assert image is not None
        suggestion = str(Path(self._folder, split_name(Path(image.name))[0] + RECIPE_SUFFIX))
        with temporary(QFileDialog(self._parent, "Save the recipe", suggestion, RECIPES)) as dialog:
            dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
            dialog.setDefaultSuffix("json")
            if dialog.exec():  # it has asked before it gives the name of an existing file
                path = Path(dialog.selectedFiles()[0])
                self._settings.update({"recipe.folder": str(path.parent)})
                self.job.start(partial(_write, path, image.picture, recipe, index))

    def _on_job_succeeded(self, path: Path) -> None:
        self._status.showMessage(f"Saved {path}")


def _write(
    path: Path, picture: Picture, recipe: Recipe, index: tuple[int, ...], progress: Progress
) -> Path:
    save_recipe(path, fit_samples(picture, recipe, index), overwrite=True)
    return path
