"""The offer of edits that a crash left behind. It interrupts nothing."""

from __future__ import annotations

import time

from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QSizePolicy

from mapdiffuse_app.views.labels import plain_label


class RecoveryBar(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("offer")
        self.setAccessibleName("Recovered edits")
        self.label = plain_label(wrap=True)
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.restore, self.discard, self.later = map(
            QPushButton, ("&Restore", "&Discard", "&Later")
        )
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 4, 4, 4)
        layout.addWidget(self.label, 1)
        for button in (self.restore, self.discard, self.later):
            layout.addWidget(button)
        self.hide()

    def offer(self, name: str, when: float, others: int) -> None:
        moment = time.strftime("%d %b at %H:%M", time.localtime(when))
        more = f" ({others} more after this.)" if others else ""
        self.label.setText(
            f"mapdiffuse did not close properly. Your edits to {name} from {moment} are safe.{more}"
        )
        self.show()
