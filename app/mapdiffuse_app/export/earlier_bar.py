"""The offer of the edits with which pictures were last exported. It interrupts nothing."""

from __future__ import annotations

import time
from pathlib import Path

from mapdiffuse_app.widgets.message_bar import MessageBar
from mapdiffuse_app.widgets.tips import plain_tip


class EarlierEditsBar(MessageBar):
    def __init__(self) -> None:
        super().__init__("offer")
        self.setAccessibleName("Earlier edits")
        self.restore, self.restore_all, self.dismiss = map(
            self.add_button, ("Res&tore Its Edits", "", "Dis&miss")
        )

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
