"""One row for choosing, saving and deleting presets."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QWidget

from mapdiffuse_app.storage.presets import Preset
from mapdiffuse_app.widgets import choice_box, flush, tool_button


class PresetBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.choice = choice_box("Presets", letters=0)
        self.choice.setAccessibleName("Preset")
        self.choice.setPlaceholderText("Custom settings")
        saves, deletes = "Save these settings as a preset", "Delete this preset"
        self.save = tool_button("Save preset…", saves, name=saves)
        self.delete = tool_button("Delete", deletes, name=deletes)
        layout = flush(QHBoxLayout(self), spacing=4)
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
