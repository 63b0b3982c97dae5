"""Qt guesses at HTML in any text, so every label that may show a file's words is made here."""

from collections.abc import Sequence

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


def number(value: float, digits: int = 3) -> str:
    """Every digit before the point, and no more than ``digits`` in all if there are fewer."""
    return f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value:.{digits}g}"


def numbers(values: Sequence[float], digits: int = 3) -> str:
    return ", ".join([number(each, digits) for each in values[:5]] + ["…"] * (len(values) > 5))
