"""Asking before unexported edits or a running export are lost."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QObject

from mapdiffuse_app.controllers.saving import Saving
from mapdiffuse_app.document import Document
from mapdiffuse_app.views.dialogs.common import ask
from mapdiffuse_app.views.window import Window

_DISCARD, _EXPORT, _FINISH = "&Discard", "&Export…", "&Finish First"


class Leaving(QObject):
    def __init__(self, window: Window, document: Document, saving: Saving) -> None:
        super().__init__(window)
        self._window, self._document, self._saving = window, document, saving
        for signal in (document.changed, document.exported):
            signal.connect(self._show_mark)

    def may_replace(self, later: Callable[[], None]) -> bool:
        """If the user exports first, the answer is no, and ``later`` follows the export."""

        def again() -> None:
            if self.may_replace(later):
                later()

        return self._may_drop_edits(again)

    def may_close(self) -> bool:
        if not self._saving.job.running:
            return self._may_drop_edits(self._window.close)
        text = "An export is still running. If you discard it, nothing is written."
        if self._document.modified:
            text += " Your changes are then lost too."
        answer = ask(self._window, "Still exporting", text, _DISCARD, _FINISH, self._saving.ended)
        if answer != _FINISH:
            return answer == _DISCARD
        if self._saving.job.running:
            self._saving.afterwards = self._window.close
            return False
        # It ended while the question stood. A failure or a warning must not vanish unread.
        return not self._saving.left_notice and self._may_drop_edits(self._window.close)

    def _may_drop_edits(self, later: Callable[[], object]) -> bool:
        image, saving = self._document.image, self._saving
        if image is None or not self._document.modified:
            return True
        text = f"{image.name} has changes that are not exported."
        safe = _FINISH if saving.job.running else _EXPORT
        if saving.job.running:
            text += " An export is still running."
        answer = ask(self._window, "Unexported changes", text, _DISCARD, safe)
        if answer == _FINISH and not saving.job.running:
            return self._may_drop_edits(later)
        if answer == _EXPORT:
            saving.ask()
        if answer == safe and saving.job.running:
            saving.afterwards = later
        return answer == _DISCARD

    def _show_mark(self) -> None:
        self._window.setWindowModified(self._document.modified)
