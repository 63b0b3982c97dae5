"""The row for choosing, saving and deleting presets, and the dialog that names one."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from mapdiffuse_app.storage.presets import LONGEST_NAME, Preset, tidy_name
from mapdiffuse_app.widgets.controls import choice_box, hbox, plain_label, tool_button
from mapdiffuse_app.widgets.dialogs import add_row


class PresetBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.choice = choice_box("Presets", letters=0)
        self.choice.setAccessibleName("Preset")
        self.choice.setPlaceholderText("Custom settings")
        saves, deletes = "Save these settings as a preset", "Delete this preset"
        self.save = tool_button("Save preset…", saves, name=saves)
        self.delete = tool_button("Delete", deletes, name=deletes)
        self.setLayout(hbox((self.choice, 1), self.save, self.delete, spacing=4))

    def set_presets(self, presets: Sequence[Preset]) -> None:
        self.choice.clear()
        for row, preset in enumerate(presets):
            self.choice.addItem(preset.name)
            self.choice.setItemData(row, preset.purpose, Qt.ItemDataRole.ToolTipRole)

    def show_current(self, row: int, deletable: bool) -> None:
        """Row -1 stands for settings that match no preset."""
        self.choice.setCurrentIndex(row)
        self.delete.setEnabled(deletable)
        self.delete.setVisible(deletable)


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
