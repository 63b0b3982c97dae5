"""The offer of edits that a crash left behind. It interrupts nothing."""

from __future__ import annotations

import time

from mapdiffuse_app.widgets.bars import MessageBar


class RecoveryBar(MessageBar):
    """The offer of edits that a crash left behind."""

    def __init__(self) -> None:
        super().__init__("offer")
        self.setAccessibleName("Recovered edits")
        self.restore, self.discard, self.later = map(
            self.add_button, ("&Restore", "&Discard", "&Later")
        )

    def offer(self, name: str, when: float, others: int) -> None:
        moment = time.strftime("%d %b at %H:%M", time.localtime(when))
        more = f" ({others} more after this.)" if others else ""
        self.say(
            f"mapdiffuse did not close properly. Your edits to {name} from {moment} are safe.{more}"
        )
