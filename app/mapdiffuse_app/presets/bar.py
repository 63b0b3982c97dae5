"""One row for choosing, saving and deleting presets."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QToolButton, QWidget

from mapdiffuse_app.storage.presets import Preset
from mapdiffuse_app.widgets.input_filter import filter_input


class PresetBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.choice = QComboBox()
        self.choice.setAccessibleName("Preset")
        self.choice.setToolTip("Presets")
        self.choice.setPlaceholderText("Custom settings")
        filter_input(self.choice)
        self.choice.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.save = _button("Save preset…", "Save these settings as a preset")
        self.delete = _button("Delete", "Delete this preset")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        layout.addWidget(self.choice, 1)
        layout.addWidget(self.save)
        layout.addWidget(self.delete)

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


def _button(text: str, purpose: str) -> QToolButton:
    button = QToolButton()
    button.setText(text)
    button.setToolTip(purpose)
    button.setAccessibleName(purpose)
    return button
