"""The offer of the edits with which pictures were last exported. It interrupts nothing."""

from __future__ import annotations

import time
from pathlib import Path

from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QSizePolicy

from mapdiffuse_app.views.labels import plain_label
from mapdiffuse_app.views.tips import plain_tip


class EarlierBar(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("offer")
        self.setAccessibleName("Earlier edits")
        self.label = plain_label(wrap=True)
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.restore, self.restore_all, self.dismiss = map(
            QPushButton, ("Res&tore Its Edits", "", "Dis&miss")
        )
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 4, 4, 4)
        layout.addWidget(self.label, 1)
        for button in (self.restore, self.restore_all, self.dismiss):
            layout.addWidget(button)
        self.hide()

    def offer(self, target: Path, when: float, others: int) -> None:
        moment = time.strftime("%d %b %Y at %H:%M", time.localtime(when))
        more = f" {others} more of these pictures had edits too." if others else ""
        self.label.setToolTip(plain_tip(str(target)))
        self._show(f"You exported this picture with edits on {moment}, as {target.name}.{more}")
        self.restore.show()
        self.restore_all.setText(f"Restore &All {others + 1}")
        self.restore_all.setVisible(others > 0)

    def offer_others(self, count: int) -> None:
        self.label.setToolTip("")
        self._show(f"You exported {count} of the other pictures with edits before.")
        self.restore.hide()
        self.restore_all.setText(f"Restore &All {count}" if count > 1 else "Restore Th&at One")
        self.restore_all.show()

    def _show(self, text: str) -> None:
        self.label.setText(text)
        self.show()
