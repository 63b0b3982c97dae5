"""The base of the bars across the top of the window."""

from __future__ import annotations

from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QSizePolicy

from mapdiffuse_app.widgets.labels import plain_label


class MessageBar(QFrame):
    """A text with buttons after it, hidden at first. ``style`` is its name in the theme."""

    def __init__(self, style: str) -> None:
        super().__init__()
        self.setObjectName(style)
        self.label = plain_label(wrap=True)
        # A long path must not widen the window.
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(10, 4, 4, 4)
        self._row.addWidget(self.label, 1)
        self.hide()

    def add_button(self, text: str) -> QPushButton:
        self._row.addWidget(button := QPushButton(text))
        return button
