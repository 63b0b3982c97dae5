"""What the check says of the result: a line with its offers, and the warnings."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QLayout, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from mapdiffuse._output import Notice
from mapdiffuse_app.verdict.advice import ROUNDING, action_of, beside_button
from mapdiffuse_app.widgets.controls import SPACE, hbox, message_label, plain_label, spaced


class _Button(QToolButton):
    chosen = Signal(Notice)

    def __init__(self, notice: Notice) -> None:
        super().__init__()
        self._notice = notice
        self.setText(action_of(notice))
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # it goes once clicked, and the focus with it
        self.clicked.connect(self._on_clicked)

    def _on_clicked(self) -> None:
        self.chosen.emit(self._notice)


class VerdictLine(QWidget):
    """Its size does not depend on what it shows."""

    chosen = Signal(Notice)

    def __init__(self) -> None:
        super().__init__()
        self.text = self.aside = ""
        """The ``aside`` is for the tooltip."""
        self.offers: tuple[Notice, ...] = ()
        self.label = plain_label()
        self.label.setMinimumWidth(1)
        self._buttons = hbox()
        self.setLayout(hbox(self.label, self._buttons, SPACE, margins=(6, 0, 6, 0)))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(_Button(Notice("", "", ("strength", 1))).sizeHint().height())

    def say(self, text: str, offers: Sequence[Notice] = ()) -> None:
        self.text = text
        self.label.setAccessibleName(text)
        if tuple(offers) != self.offers:
            self.offers = tuple(offers)
            _empty(self._buttons)
            for offer in offers:
                button = _Button(offer)
                button.setToolTip(beside_button(offer))
                button.chosen.connect(self.chosen)
                self._buttons.addWidget(button)
                button.show()
        self._elide()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._elide()

    def _elide(self) -> None:
        room = self.width() - self._buttons.sizeHint().width() - 24  # margins and spacing
        shown = self.label.fontMetrics().elidedText(self.text, Qt.TextElideMode.ElideRight, room)
        self.label.setText(shown)
        whole = "" if shown == self.text else self.text.replace("; ", ";\n")
        self.label.setToolTip("\n".join(filter(None, (whole, self.aside))))


class WarningList(QWidget):
    """Takes no room while there is no warning."""

    chosen = Signal(Notice)

    def __init__(self) -> None:
        super().__init__()
        self.notices: tuple[Notice, ...] = ()
        self._rows = spaced(QVBoxLayout(self), 2)
        self.hide()

    def show_notices(self, notices: Sequence[Notice]) -> None:
        if tuple(notices) != self.notices:
            self.notices = tuple(notices)
            _empty(self._rows)
            for notice in notices:
                self._rows.addWidget(row := self._row(notice))
                row.show()
            self.setVisible(bool(notices))

    def _row(self, notice: Notice) -> QFrame:
        frame = QFrame()
        frame.setObjectName("warning")
        frame.setAccessibleName("Warning")
        aside = " The preview shows the rounded values." * (notice.topic == ROUNDING)
        label = message_label(text=beside_button(notice) + aside)
        label.setMargin(3)
        frame.setLayout(row := hbox((label, 1), margins=(2, 2, 4, 2)))
        if action_of(notice):
            button = _Button(notice)
            button.chosen.connect(self.chosen)
            row.addWidget(button)
        return frame


def _empty(layout: QLayout) -> None:
    while (item := layout.takeAt(0)) and (widget := item.widget()):
        widget.hide()
        widget.deleteLater()  # it may hold the sender
