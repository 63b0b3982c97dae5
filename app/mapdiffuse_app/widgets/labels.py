"""Qt guesses at HTML in any text, so every label that may show a file's words is made here."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel


def plain_label(text: str = "", *, wrap: bool = False, role: str = "") -> QLabel:
    """``role`` names a look in the theme: ``heading``, ``hint`` or ``title``."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(wrap)
    label.setProperty("role", role)
    return label
