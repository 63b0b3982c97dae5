"""The white balance of a RAW file: as shot, or by a click on something grey."""

from __future__ import annotations

from PySide6.QtCore import QObject, QPointF, Qt, Signal
from PySide6.QtWidgets import QPushButton

from mapdiffuse import MapdiffuseError, Picture
from mapdiffuse._live import balance_for, takes_balance
from mapdiffuse_app.document import Document
from mapdiffuse_app.failures import explain
from mapdiffuse_app.viewer.tool import Tool
from mapdiffuse_app.widgets.bars import Status
from mapdiffuse_app.widgets.controls import button_row, plain_label
from mapdiffuse_app.widgets.panel import Panel


class GreyTool(Tool):
    clicked = Signal(int, int)

    _pressed = False

    @property
    def dragging(self) -> bool:
        return self._pressed

    def press(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> None:
        self._pressed = True

    def move(self, point: QPointF) -> None:
        """Only the place of the release counts."""

    def release(self, point: QPointF) -> None:
        was_pressed, self._pressed = self._pressed, False
        if was_pressed:
            self.clicked.emit(*self.viewport.to_pixel(point))

    def finish(self) -> None:
        self._pressed = False

    abandon = finish


class BalancePanel(Panel):
    def __init__(self) -> None:
        super().__init__("White balance")
        self.as_shot, self.pick = QPushButton("As Shot"), QPushButton("Click on Grey")
        self.as_shot.setToolTip("The balance that the camera chose")
        self.pick.setToolTip("Make a grey or white thing in the picture neutral")
        self.pick.setCheckable(True)
        self.hint = plain_label("Click on something grey or white.", role="hint")
        self.column.addLayout(button_row(self.as_shot, self.pick))
        self.column.addWidget(self.hint)

    def adapt_to(self, picture: Picture) -> None:
        self.setVisible(takes_balance(picture))


class BalanceController(QObject):
    def __init__(
        self, panel: BalancePanel, tool: GreyTool, status: Status, document: Document
    ) -> None:
        super().__init__(panel)
        self._panel, self._status, self._document = panel, status, document
        for signal in (document.changed, document.view_changed):
            signal.connect(self._show)
        document.opened.connect(self._put_down)
        panel.as_shot.clicked.connect(self._use_as_shot)
        panel.pick.clicked.connect(self._on_pick_clicked)
        tool.clicked.connect(self._balance_at)

    def _show(self) -> None:
        is_picking = self._document.view_state.tool == "grey"
        self._panel.pick.setChecked(is_picking)
        self._panel.hint.setVisible(is_picking)
        self._panel.as_shot.setEnabled(self._document.recipe.white_balance is not None)

    def _on_pick_clicked(self, is_taken: bool) -> None:
        self._document.change_view(tool="grey" if is_taken else "rectangle")

    def _put_down(self) -> None:
        if self._document.view_state.tool == "grey":
            self._document.change_view(tool="rectangle")

    def _use_as_shot(self) -> None:
        self._put_down()
        self._document.edit(white_balance=None)

    def _balance_at(self, x: int, y: int) -> None:
        picture = self._document.picture
        if not (0 <= x < picture.width and 0 <= y < picture.height):
            return
        try:
            balance = balance_for(picture, (x, y))
        except MapdiffuseError as error:
            self._status.showMessage(explain(error), 8000)
        else:
            self._put_down()
            self._document.edit(white_balance=balance)
