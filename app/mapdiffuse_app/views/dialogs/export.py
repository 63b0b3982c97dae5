"""The export dialog."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QVBoxLayout,
    QWidget,
)

from mapdiffuse import MapdiffuseError, Recipe
from mapdiffuse._files import READ_SUFFIXES, check_target, format_of
from mapdiffuse._output import Notice, holds_recipe, recipe_path
from mapdiffuse_app.advice import ROUNDING
from mapdiffuse_app.document import Image
from mapdiffuse_app.failures import explain
from mapdiffuse_app.storage.settings import Settings
from mapdiffuse_app.views.dialogs.common import (
    FolderField,
    add_row,
    ask,
    message_label,
    typed_path,
)
from mapdiffuse_app.views.dialogs.format_options import FormatOptions


class ExportDialog(QDialog):
    """Is accepted only with a target that can be written, and may be replaced if it exists."""

    def __init__(
        self, parent: QWidget, image: Image, recipe: Recipe, suggestion: Path, settings: Settings
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export")
        self._image, self._recipe = image, recipe
        self.overwrite = False
        self.name = QLineEdit(suggestion.name)
        self.name.setObjectName("fileNameEdit")
        self.folder = FolderField(suggestion.parent)
        self.problem = message_label("problem")
        self.problem.hide()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        export = buttons.addButton("&Export", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form, layout = QFormLayout(), QVBoxLayout(self)
        layout.addLayout(form)
        add_row(form, "File &name:", self.name)
        add_row(form, "F&older:", self.folder)
        self.how = FormatOptions(form, image.picture)
        self.rounding = message_label("problem")
        self.rounding.hide()
        layout.addWidget(self.rounding)
        self.reminder = message_label("hint")
        self.reminder.setText(_reminder(image, recipe))
        layout.addWidget(self.reminder)
        self.reminder.setVisible(bool(self.reminder.text()))
        layout.addWidget(self.problem)
        layout.addStretch()
        layout.addWidget(buttons)
        export.setDefault(True)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("x" * 72))
        self.how.restore(settings, format_of(suggestion))
        self._follow_format()
        self.how.format.activated.connect(self._follow_format)
        self.name.textChanged.connect(self._on_name_changed)
        self.name.setFocus()
        self.name.selectAll()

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
        self.rounding.setText(text and f"{text}. A depth of 32-bit float keeps them.")
        self.rounding.setVisible(bool(text))
        if self.isVisible():
            self._make_room()
        elif text:
            self.how.propose_float()
            self._follow_format()
            self.name.selectAll()

    def accept(self) -> None:
        typed = self.name.text().strip()
        try:
            if not typed or typed.endswith(("/", os.sep)) or not typed.strip("."):
                raise MapdiffuseError("The result has no name. Type one.")
            check_target(self.target, self._image.picture, overwrite=True)
        except MapdiffuseError as error:
            self.problem.setText(explain(error))
            self.problem.show()
            self.name.setFocus()
            self._make_room()
            return
        question = self._what_is_replaced()
        self.overwrite = bool(question)
        if not question or ask(self, "Replace the file?", question, "&Replace"):
            super().accept()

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
        if saves and not holds_recipe(beside, self._recipe):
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


def _reminder(image: Image, recipe: Recipe) -> str:
    """What is easily forgotten, and would spoil the export."""
    lines = []
    if recipe.stop_at is not None:
        lines.append(f"The solve is stopped at step {recipe.stop_at}, and that step is exported.")
    measured = image.picture.colour in ("grey", "bands") and image.picture.pixels.dtype != "uint8"
    if measured and (recipe.window is not None or recipe.gamma != 1):
        lines.append("The tone curve changes the values, so they are no longer measurements.")
    return " ".join(lines)
