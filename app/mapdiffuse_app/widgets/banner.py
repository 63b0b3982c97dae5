"""A message across the top of the window, which interrupts nothing."""

from __future__ import annotations

from PySide6.QtCore import Qt

from mapdiffuse_app.widgets.message_bar import MessageBar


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
