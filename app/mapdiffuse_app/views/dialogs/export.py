"""The export dialog."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QVBoxLayout,
    QWidget,
)

from mapdiffuse import MapdiffuseError, Recipe
from mapdiffuse._files import READ_SUFFIXES, check_target, format_of
from mapdiffuse._output import Notice, holds_recipe, recipe_path, takes, written_picture
from mapdiffuse_app.advice import ROUNDING, stopped_step
from mapdiffuse_app.document import Image
from mapdiffuse_app.failures import explain
from mapdiffuse_app.showing import Showing, for_export
from mapdiffuse_app.storage.settings import Settings
from mapdiffuse_app.views.dialogs.common import (
    FolderField,
    add_row,
    ask,
    message_label,
    typed_path,
)
from mapdiffuse_app.views.dialogs.format_options import FormatOptions
from mapdiffuse_app.views.dialogs.thumbnail import Thumbnail
from mapdiffuse_app.views.labels import plain_label


class ExportDialog(QDialog):
    """Is accepted only with a target that can be written, and may be replaced if it exists."""

    def __init__(
        self,
        parent: QWidget,
        image: Image,
        recipe: Recipe,
        showing: Showing,
        suggestion: Path,
        settings: Settings,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export")
        self._image, self._recipe = image, recipe
        self._rounding_text = ""
        self.overwrite = False
        self.foreseen: tuple[str, ...] = ()
        """The warnings about the file that are on view."""
        self.name = QLineEdit(suggestion.name)
        self.name.setObjectName("fileNameEdit")
        self.folder = FolderField(suggestion.parent)
        form = QFormLayout()
        add_row(form, "File &name:", self.name)
        add_row(form, "F&older:", self.folder)
        self.how = FormatOptions(form, image.picture, showing)
        self.thumbnail = Thumbnail()
        self.losses, self.rounding, self.problem = (message_label("problem") for _ in range(3))
        self.reminder = message_label("hint")
        self._lay_out(form)
        _say(self.reminder, stopped_step(recipe))
        self.how.restore(settings, format_of(suggestion))
        self._follow_format()
        self.how.changed.connect(self._on_choice_changed)
        self.name.textChanged.connect(self._on_name_changed)
        self.name.setFocus()
        self.name.selectAll()

    def _lay_out(self, form: QFormLayout) -> None:
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        export = buttons.addButton("&Export", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        picture, columns, layout = QVBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        picture.addWidget(self.thumbnail)
        caption = plain_label("The file in a viewer", role="hint")
        picture.addWidget(caption, 0, Qt.AlignmentFlag.AlignHCenter)
        picture.addStretch()
        columns.setSpacing(14)
        form.setSpacing(6)
        columns.addLayout(form, 1)
        columns.addLayout(picture)
        layout.addLayout(columns)
        for label in (self.losses, self.rounding, self.reminder, self.problem):
            layout.addWidget(label)
            label.hide()
        layout.addStretch()
        layout.addWidget(buttons)
        export.setDefault(True)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("x" * 104))

    @property
    def recipe(self) -> Recipe:
        """That of the file."""
        return for_export(self._recipe, self.how.output)

    @property
    def target(self) -> Path:
        path = self.folder.path / typed_path(self.name.text())
        suffix = path.suffix.lower()
        # What follows the last dot of "scan.001" or "f2.8 test" is no extension.
        named = format_of(path) or suffix in READ_SUFFIXES or suffix[1:].isalpha()
        return path if named else Path(f"{path}{self.how.suffix}")

    def show_warnings(self, warnings: Sequence[Notice]) -> None:
        """Once the dialog is open, a warning no longer changes what is selected."""
        text = next((each.text for each in warnings if each.topic == ROUNDING), "")
        self._rounding_text = text and f"{text}. A depth of 32-bit float keeps them."
        self._show_rounding()
        if self.isVisible():
            self._make_room()
        elif text:
            self.how.propose_float()
            self._follow_format()
            self.name.selectAll()

    def show_foresight(self, pixels: NDArray[np.uint8] | None, warnings: tuple[str, ...]) -> None:
        self.foreseen = warnings
        self.thumbnail.show_pixels(pixels)
        self.thumbnail.setEnabled(True)
        remedy = self._advice_on_planes() if pixels is None else ""
        _say(self.losses, "\n".join(warnings) + remedy)
        self._make_room()

    def accept(self) -> None:
        typed = self.name.text().strip()
        try:
            if not typed or typed.endswith(("/", os.sep)) or not typed.strip("."):
                raise MapdiffuseError("The result has no name. Type one.")
            picture = written_picture(self._image.picture, self.how.output)
            check_target(self.target, picture, overwrite=True)
        except MapdiffuseError as error:
            _say(self.problem, explain(error) + self._advice_on_planes())
            if self._advice_on_planes():
                self.losses.hide()  # which has foreseen the same
            self.name.setFocus()
            self._make_room()
            return
        question = self._what_is_replaced()
        self.overwrite = bool(question)
        if not question or ask(self, "Replace the file?", question, "&Replace"):
            super().accept()

    def _advice_on_planes(self) -> str:
        picture, name = self._image.picture, self.how.name
        whole, one = (
            takes(written_picture(picture, replace(self.how.output, plane=plane)), name)
            for plane in (self.how.output.plane, ())
        )
        return " Or tick “This plane only”." * (one and not whole)

    def _show_rounding(self) -> None:
        _say(self.rounding, "" if self.how.output.shown else self._rounding_text)

    def _on_choice_changed(self) -> None:
        self.thumbnail.setEnabled(False)  # until the next foresight
        self.problem.hide()
        self._show_rounding()
        self._follow_format()

    def _make_room(self) -> None:
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))

    def _what_is_replaced(self) -> str:
        target, original = self.target, self._image.path
        beside, lines = recipe_path(target), []
        if original and os.path.realpath(original) == os.path.realpath(target):
            lines.append(f"{target.name} is the original. Once replaced, it is gone for good.")
        elif os.path.lexists(target):
            lines.append(f"{target.name} already exists.")
        saves = self.how.recipe.isChecked() and os.path.lexists(beside)
        if saves and not holds_recipe(beside, self.recipe):
            lines.append(f"{beside.name} holds a different recipe.")
        ending = "Replace both?" if len(lines) > 1 else "Replace it?"
        return "\n".join([*lines, "", ending]) if lines else ""

    def _on_name_changed(self, text: str) -> None:
        path = typed_path(text)
        self.how.choose(format_of(path))
        self.folder.setEnabled(not path.is_absolute())
        self.problem.hide()

    def _follow_format(self) -> None:
        text = self.name.text().strip()
        if format_of(Path(text)) not in ("", self.how.name):
            self.name.setText(text.removesuffix(Path(text).suffix) + self.how.suffix)


def _say(label: QLabel, text: str) -> None:
    label.setText(text)
    label.setVisible(bool(text))
