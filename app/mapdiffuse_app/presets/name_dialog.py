"""Asking for the name of a preset."""

from __future__ import annotations

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from mapdiffuse_app.storage.presets import LONGEST_NAME, tidy_name
from mapdiffuse_app.widgets import add_row, plain_label


class PresetNameDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Save as Preset")
        self.field = QLineEdit(maxLength=LONGEST_NAME)
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Save | kinds.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._save = buttons.button(kinds.Save)
        self._save.setEnabled(False)
        self.field.textChanged.connect(self._on_field_changed)
        form = QFormLayout(self)
        add_row(form, "&Name:", self.field)
        form.addRow(plain_label("It keeps all settings, with samples and tones.", role="hint"))
        form.addRow(buttons)

    @property
    def name(self) -> str:
        return tidy_name(self.field.text())

    def _on_field_changed(self) -> None:
        self._save.setEnabled(bool(self.name))
