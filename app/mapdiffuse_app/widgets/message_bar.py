"""The bars across the top of the window, which interrupt nothing."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QSizePolicy

from mapdiffuse_app.widgets.controls import plain_label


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


class Banner(MessageBar):
    def __init__(self) -> None:
        super().__init__("banner")
        self._topic = ""
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.add_button("Dismiss").clicked.connect(self.hide)

    @property
    def text(self) -> str:
        return "" if self.isHidden() else self.label.text()

    def say(self, text: str, topic: str = "") -> None:
        self._topic = topic
        self.label.setText(text)
        self.setVisible(bool(text))

    def withdraw(self, topic: str) -> None:
        """Take the message down if it is about ``topic``."""
        if self._topic == topic:
            self.hide()
