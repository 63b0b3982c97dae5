"""The export dialog."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QFrame,
    QLabel,
    QLineEdit,
    QVBoxLayout,
    QWidget,
)

from mapdiffuse import MapdiffuseError, Recipe
from mapdiffuse._files import (
    READ_SUFFIXES,
    check_target,
    format_of,
    names_in,
    replaced_sidecars,
    split_name,
)
from mapdiffuse._live import plane_name
from mapdiffuse._output import (
    Notice,
    holds_recipe,
    recipe_path,
    takes,
    with_choice,
    written_picture,
)
from mapdiffuse_app.document import Image
from mapdiffuse_app.export.format_options import FormatOptions
from mapdiffuse_app.export.on_screen import OnScreen, for_export
from mapdiffuse_app.failures import explain
from mapdiffuse_app.storage.settings import Settings
from mapdiffuse_app.verdict.advice import ROUNDING, stopped_step
from mapdiffuse_app.widgets.controls import SPACE, fill, hbox, message_label, plain_label, vbox
from mapdiffuse_app.widgets.dialogs import FolderField, add_row, ask, typed_path
from mapdiffuse_app.widgets.icons import as_qimage

_SIDE = 240


class FileThumbnail(QLabel):
    """A small picture of the file to come."""

    def __init__(self) -> None:
        super().__init__()
        self.pixels: NDArray[np.uint8] | None = None
        self.setAccessibleName("The file as a viewer will show it")
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setFixedSize(_SIDE + 4, _SIDE + 4)

    def show_pixels(self, pixels: NDArray[np.uint8] | None) -> None:
        self.pixels = pixels
        if pixels is None:
            self.clear()
            return
        packed = np.ascontiguousarray(pixels)
        how = Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
        self.setPixmap(QPixmap.fromImage(as_qimage(packed).scaled(_SIDE, _SIDE, *how).copy()))


class ExportDialog(QDialog):
    """Is accepted only with a target that can be written, and may be replaced if it exists."""

    def __init__(
        self,
        parent: QWidget,
        image: Image,
        recipe: Recipe,
        on_screen: OnScreen,
        suggestion: Path,
        settings: Settings,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export")
        self._image, self._recipe = image, recipe
        self._rounding_text, self._names_folder = "", False
        self.overwrite = False
        self.trial_warnings: tuple[str, ...] = ()
        """The warnings about the file that are on view."""
        self.name = QLineEdit(suggestion.name)
        self.name.setObjectName("fileNameEdit")
        self.folder = FolderField(suggestion.parent)
        form = QFormLayout()
        add_row(form, "File &name:", self.name)
        add_row(form, "F&older:", self.folder)
        self._labels = [cast(QLabel, form.labelForField(x)) for x in (self.name, self.folder)]
        self.options = FormatOptions(form, image.picture, on_screen)
        self.thumbnail = FileThumbnail()
        self.losses, self.rounding, self.problem = (message_label("problem") for _ in range(3))
        self.reminder = message_label("hint")
        self._lay_out(form)
        _say(self.reminder, stopped_step(recipe))
        self.options.restore(settings, format_of(suggestion))
        self._follow_format()
        self.options.changed.connect(self._on_choice_changed)
        self.name.textChanged.connect(self._on_name_changed)
        self.name.setFocus()
        self.name.selectAll()

    def _lay_out(self, form: QFormLayout) -> None:
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        export = buttons.addButton("&Export", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        caption = plain_label("The file in a viewer", role="hint")
        picture = vbox(self.thumbnail, caption, SPACE)
        picture.setAlignment(caption, Qt.AlignmentFlag.AlignHCenter)
        form.setSpacing(6)
        messages = self.losses, self.rounding, self.reminder, self.problem
        fill(QVBoxLayout(self), hbox((form, 1), picture, spacing=14), *messages, SPACE, buttons)
        for label in messages:
            label.hide()
        export.setDefault(True)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("x" * 104))

    @property
    def recipe(self) -> Recipe:
        """That of the file."""
        return with_choice(for_export(self._recipe, self.options.output), self._image.picture)

    @property
    def recipe_of_one_file(self) -> Recipe:
        return for_export(self._recipe, self.options.content.of_one_file(self.options.output))

    @property
    def names(self) -> tuple[str, ...]:
        """Those of the files in the target, if that is a folder."""
        if not self.options.content.to_folder:
            return ()
        usual = map(Path, names_in(f"{self.target}/", self._image.picture))
        name, suffix = self.options.name, self.options.suffix
        return tuple(x.name if format_of(x) == name else split_name(x)[0] + suffix for x in usual)

    @property
    def target(self) -> Path:
        path = self.folder.path / typed_path(self.name.text())
        if self.options.content.to_folder:
            return path
        suffix = path.suffix.lower()
        # What follows the last dot of "scan.001" or "f2.8 test" is no extension.
        named = format_of(path) or suffix in READ_SUFFIXES or suffix[1:].isalpha()
        return path if named else Path(f"{path}{self.options.suffix}")

    def show_warnings(self, warnings: Sequence[Notice]) -> None:
        """Once the dialog is open, a warning no longer changes what is selected."""
        text = next((each.text for each in warnings if each.topic == ROUNDING), "")
        self._rounding_text = text and f"{text}. A depth of 32-bit float keeps them."
        self._show_rounding()
        if self.isVisible():
            self._make_room()
        elif text:
            self.options.propose_float()
            self._follow_format()
            self.name.selectAll()

    def show_trial(self, pixels: NDArray[np.uint8] | None, warnings: tuple[str, ...]) -> None:
        self.trial_warnings = warnings
        self.thumbnail.show_pixels(pixels)
        self.thumbnail.setEnabled(True)
        remedy = self._advice_on_planes() if pixels is None else ""
        _say(self.losses, "\n".join(warnings) + remedy)
        self._make_room()

    def accept(self) -> None:
        typed = self.name.text().strip()
        typed = typed.rstrip("/" + os.sep) if self.options.content.to_folder else typed
        try:
            if not typed or typed.endswith(("/", os.sep)) or not typed.strip("."):
                raise MapdiffuseError("The result has no name. Type one.")
            picture = written_picture(self._image.picture, self.options.output)
            check_target(self.target, picture, overwrite=True, names=self.names)
        except MapdiffuseError as error:
            _say(self.problem, explain(error) + self._advice_on_planes())
            if self._advice_on_planes():
                self.losses.hide()  # where the trial export has said the same
            self.name.setFocus()
            self._make_room()
            return
        question = self._what_is_replaced()
        self.overwrite = bool(question)
        if not question or ask(self, "Replace the file?", question, "&Replace"):
            super().accept()

    def _advice_on_planes(self) -> str:
        picture, name = self._image.picture, self.options.name
        if self.options.content.to_folder:
            return ""
        whole, one = (
            takes(written_picture(picture, replace(self.options.output, plane=plane)), name)
            for plane in (self.options.output.plane, ())
        )
        return f" Or tick “This {plane_name(picture)} only”." * (one and not whole)

    def _show_rounding(self) -> None:
        _say(self.rounding, "" if self.options.output.shown else self._rounding_text)

    def _on_choice_changed(self) -> None:
        self.thumbnail.setEnabled(False)  # until the next trial export
        self.problem.hide()
        self._show_rounding()
        self._follow_format()

    def _make_room(self) -> None:
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))

    def _what_is_replaced(self) -> str:
        targets = [self.target / name for name in self.names] or [self.target]
        beside, lines = recipe_path(targets[0]), []
        sources = [self._image.path, *(x.path for x in self._image.picture.metadata.members)]
        originals = {os.path.realpath(each) for each in sources if each}
        there = [each for each in targets if os.path.lexists(each)]
        lost = [each for each in there if os.path.realpath(each) in originals]
        if len(lost) > 1:
            lines.append(f"{len(lost)} files are originals. Once replaced, they are gone for good.")
        elif lost:
            lines.append(f"{lost[0].name} is the original. Once replaced, it is gone for good.")
        elif len(there) > 1:
            lines.append(f"{len(there)} of the files already exist in {self.target.name}.")
        elif there:
            lines.append(f"{there[0].name} already exists.")
        saves = self.options.recipe.isChecked() and os.path.lexists(beside)
        if saves and not holds_recipe(beside, self.recipe):
            lines.append(f"{beside.name} holds a different recipe.")
        picture = written_picture(self._image.picture, self.options.output)
        stripped = self.options.export_options(overwrite=False).strip_metadata
        for each in replaced_sidecars(targets[0], picture, stripped):
            lines.append(f"{each.name} already exists, and says something else.")
        ending = "Replace both?" if len(lines) > 1 else "Replace it?"
        ending = "Replace them?" if len(there) > 1 or len(lines) > 2 else ending
        return "\n".join([*lines, "", ending]) if lines else ""

    def _on_name_changed(self, text: str) -> None:
        path = typed_path(text)
        if format_of(path) and self.options.content.to_folder:  # an extension asks for one file
            with QSignalBlocker(self.options):
                self.options.content.files.setChecked(False)
                self.options.choose(format_of(path))
            self.options.changed.emit()
        self.options.choose(format_of(path))
        self.folder.setEnabled(not path.is_absolute())
        self.problem.hide()

    def _follow_format(self) -> None:
        text, to_folder = self.name.text().strip(), self.options.content.to_folder
        was_folder, self._names_folder = self._names_folder, to_folder
        words = ("Folder &name:", "L&ocation:") if to_folder else ("File &name:", "F&older:")
        for label, word in zip(self._labels, words, strict=True):
            label.setText(word)
        if to_folder and format_of(Path(text)):
            self.name.setText(text.removesuffix(split_name(Path(text))[1]))
        elif was_folder and not to_folder:  # a name that has an extension was just typed
            self.name.setText(text if format_of(Path(text)) else text + self.options.suffix)
        elif format_of(Path(text)) not in ("", self.options.name):
            self.name.setText(text.removesuffix(split_name(Path(text))[1]) + self.options.suffix)


def _say(label: QLabel, text: str) -> None:
    label.setText(text)
    label.setVisible(bool(text))
