"""The status bar."""

from __future__ import annotations

from PySide6.QtWidgets import QProgressBar, QStatusBar, QToolButton

from mapdiffuse_app.views.labels import plain_label

_TICKS = 1000


class Status(QStatusBar):
    def __init__(self) -> None:
        super().__init__()
        self.setSizeGripEnabled(False)
        self.task = plain_label()
        self._bar = QProgressBar(textVisible=False)
        self._bar.setAccessibleName("Progress")
        self._bar.setFixedSize(140, 10)
        self.cancel = QToolButton()
        self.cancel.setText("Cancel")
        self.noise, self.facts, self.zoom = plain_label(), plain_label(), plain_label()
        for widget in (self.task, self._bar, self.cancel, self.noise, self.facts, self.zoom):
            widget.setContentsMargins(6, 0, 6, 0)
            self.addPermanentWidget(widget)
        self.end_task()

    def begin_task(self, name: str, cancellable: bool) -> None:
        self.task.setText(name)
        self._bar.setRange(0, 0)
        self.task.show()
        self._bar.show()
        self.cancel.setVisible(cancellable)

    def show_progress(self, done: float) -> None:
        self._bar.setRange(0, _TICKS)
        self._bar.setValue(round(done * _TICKS))

    def end_task(self) -> None:
        for widget in (self.task, self._bar, self.cancel):
            widget.hide()
