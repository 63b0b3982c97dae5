"""The Help menu, and the report of failures that nothing else caught."""

from __future__ import annotations

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QDialog

from mapdiffuse_app.help.dialogs import KeysDialog, LogDialog, about_box
from mapdiffuse_app.shell.window import Window
from mapdiffuse_app.storage.log import log_path
from mapdiffuse_app.widgets.dialogs import temporary


class HelpController(QObject):
    failed = Signal(str)
    """Any thread may emit it."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window = window
        # Queued, since the failure may be in the middle of painting.
        self.failed.connect(self._on_failure, Qt.ConnectionType.QueuedConnection)
        window.menus.files.keys.triggered.connect(self._show_keys)
        window.menus.files.log.triggered.connect(self._show_log)
        window.menus.files.about.triggered.connect(self._show_about)

    def _on_failure(self, message: str) -> None:
        self._window.banner.say(message)

    def _show_keys(self) -> None:
        _show(KeysDialog(self._window, self._window.menuBar()))

    def _show_log(self) -> None:
        _show(LogDialog(self._window, log_path()))

    def _show_about(self) -> None:
        _show(about_box(self._window))


def _show(dialog: QDialog) -> None:
    with temporary(dialog):
        dialog.exec()
