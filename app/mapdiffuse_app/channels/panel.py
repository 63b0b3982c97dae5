"""The channels of a stack: which are shown, in what colour, and which one the settings are for."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QListWidget, QListWidgetItem, QSizePolicy

from mapdiffuse_app.document import ViewState
from mapdiffuse_app.widgets.controls import fill, plain_label, tool_button
from mapdiffuse_app.widgets.icons import swatch
from mapdiffuse_app.widgets.input_filter import filter_input
from mapdiffuse_app.widgets.panel import Panel

_MOST_ROWS = 4


class ChannelsPanel(Panel):
    switched = Signal(int, bool)
    """A channel, and whether it is now part of the composite."""

    def __init__(self) -> None:
        super().__init__("Channels")
        self.composite = QCheckBox("Composite")
        self.composite.setToolTip("Show the ticked channels together, each in its colour (C)")
        self.colour = tool_button("Colour…", "Choose the colour of the selected channel")
        fill(self.heading, self.composite, self.colour)
        self.list = QListWidget()
        self.list.setAccessibleName("Channels")
        self.list.setToolTip(
            "Select a channel to change its settings (1 to 9). Tick it to show it."
        )
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        filter_input(self.list)
        self.hint = plain_label(role="hint")
        self.hint.setMinimumWidth(1)
        # The list has a fixed height, so the panel must not take a share of the spare room.
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        fill(self.column, self.list, self.hint)
        self.list.itemChanged.connect(self._on_item_changed)
        self._shown: object = None
        self.hide()

    def set_names(self, names: Sequence[str]) -> None:
        with QSignalBlocker(self.list):
            while self.list.count():
                self.list.takeItem(0)
            for name in names:
                self.list.addItem(QListWidgetItem(name))
        row = max(self.list.sizeHintForRow(0), self.fontMetrics().height() + 4)
        self.list.setFixedHeight(row * min(len(names), _MOST_ROWS) + 2 * self.list.frameWidth() + 2)
        self._shown = None
        self.setVisible(bool(names))

    def show_state(self, state: ViewState, channel: int) -> None:
        shown = state.composite, [(each.tint, each.shown) for each in state.channels], channel
        if shown == self._shown or self.list.count() != len(state.channels):
            return
        self._shown = shown
        self.composite.setChecked(state.composite)
        self.colour.setEnabled(state.composite)
        states = Qt.CheckState.Unchecked, Qt.CheckState.Checked
        with QSignalBlocker(self.list):
            for row, each in enumerate(state.channels):
                item = self.list.item(row)
                item.setIcon(swatch([each.tint if state.composite else (255, 255, 255)]))
                item.setData(
                    Qt.ItemDataRole.CheckStateRole, states[each.shown] if state.composite else None
                )
            self.list.setCurrentRow(channel)
        self.hint.setText(f"Picks, strength and tones are for {self.list.item(channel).text()}.")

    def _on_item_changed(self, item: QListWidgetItem) -> None:
        self._shown = None
        self.switched.emit(self.list.row(item), item.checkState() == Qt.CheckState.Checked)
