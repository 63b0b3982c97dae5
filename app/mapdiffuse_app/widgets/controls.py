"""Labels, buttons and layouts, as the whole window makes them."""

from html import escape
from typing import Final, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from mapdiffuse_app.widgets.input_filter import filter_input

_Layout = TypeVar("_Layout", bound=QLayout)
_Box = TypeVar("_Box", QHBoxLayout, QVBoxLayout)
Margins = tuple[int, int, int, int]
Item = QWidget | QLayout | None | tuple[QWidget | QLayout | None, int]
"""What a row or a column holds, alone or with its share of the spare room. None is `SPACE`."""
SPACE: Final = None


def plain_label(text: str = "", *, wrap: bool = False, role: str = "") -> QLabel:
    """Qt guesses at HTML in any text, so every label that may show a file's words is made here.

    ``role`` names a style in the theme: ``heading``, ``hint`` or ``title``.
    """
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(wrap)
    label.setProperty("role", role)
    return label


def plain_tip(*lines: str) -> str:
    """The tooltip that shows ``lines`` as they are. There, Qt has no switch against HTML."""
    text = "<br>".join(escape(each) for each in lines if each)
    return text and f"<p style='white-space:pre-wrap'>{text}</p>"


def message_label(role: str = "", text: str = "") -> QLabel:
    """A label that no long path can widen."""
    label = plain_label(text, wrap=True, role=role)
    policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    policy.setHeightForWidth(True)
    label.setSizePolicy(policy)
    return label


def caption_label(text: str = "") -> QLabel:
    """It stands over a pane or a plot, which no change of its text may resize."""
    label = plain_label(text, role="heading")
    label.setAlignment(Qt.AlignmentFlag.AlignCenter)
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    return label


def name_label(name: str, control: QWidget) -> QLabel:
    """It stands before a control, and lines that up with the others in the sidebar."""
    label = QLabel(name)
    label.setBuddy(control)
    label.setMinimumWidth(label.fontMetrics().horizontalAdvance("Luminance "))
    return label


def tool_button(text: str, tip: str = "", *, name: str = "") -> QToolButton:
    """A screen reader says ``name`` in place of the text."""
    button = QToolButton()
    button.setText(text)
    button.setToolTip(tip)
    button.setAccessibleName(name)
    return button


def choice_box(tip: str, letters: int = 8) -> QComboBox:
    """For the sidebar, which no entry may widen."""
    box = QComboBox(minimumContentsLength=letters)
    box.setToolTip(tip)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    filter_input(box)
    return box


def fill(layout: _Box, *items: Item) -> _Box:
    for each in items:
        item, share = each if isinstance(each, tuple) else (each, 0)
        if item is SPACE:
            layout.addStretch(share)
        elif isinstance(item, QLayout):
            layout.addLayout(item, share)
        else:
            layout.addWidget(item, share)
    return layout


def hbox(*items: Item, spacing: int = -1, margins: Margins = (0, 0, 0, 0)) -> QHBoxLayout:
    return fill(spaced(QHBoxLayout(), spacing, margins), *items)


def vbox(*items: Item, spacing: int = -1, margins: Margins = (0, 0, 0, 0)) -> QVBoxLayout:
    return fill(spaced(QVBoxLayout(), spacing, margins), *items)


def button_row(*buttons: QPushButton) -> QHBoxLayout:
    """For the sidebar, which they share by the length of their words."""
    row = hbox()
    for each in buttons:
        each.setMinimumWidth(each.fontMetrics().horizontalAdvance(each.text() + "xx"))
        row.addWidget(each, len(each.text()) + 2)
    return row


def spaced(layout: _Layout, spacing: int = -1, margins: Margins = (0, 0, 0, 0)) -> _Layout:
    """A distance of -1 is left to the style."""
    layout.setContentsMargins(*margins)
    layout.setSpacing(spacing)
    return layout


def as_widget(layout: QLayout) -> QWidget:
    holder = QWidget()
    holder.setLayout(layout)
    return holder
