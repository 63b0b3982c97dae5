"""The Help menu, and the report of failures that nothing else caught."""

from __future__ import annotations

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QDialog, QMenu, QMenuBar

from mapdiffuse_app.help.dialogs import KeysDialog, LogDialog, about_box
from mapdiffuse_app.storage.log import log_path
from mapdiffuse_app.widgets.bars import Banner
from mapdiffuse_app.widgets.commands import command
from mapdiffuse_app.widgets.dialogs import temporary


class HelpCommands:
    def __init__(self, menu: QMenu) -> None:
        self.keys = command(menu, "&Keys and Mouse", "F1", always=True)
        self.log = command(menu, "Show &Log", always=True)
        self.about = command(menu, "&About mapdiffuse", always=True)


class HelpController(QObject):
    failed = Signal(str)
    """Any thread may emit it."""

    def __init__(self, commands: HelpCommands, bar: QMenuBar, banner: Banner) -> None:
        super().__init__(bar)
        self._parent, self._bar = bar.window(), bar
        # Queued, since the failure may be in the middle of painting.
        self.failed.connect(banner.say, Qt.ConnectionType.QueuedConnection)
        commands.keys.triggered.connect(self._show_keys)
        commands.log.triggered.connect(self._show_log)
        commands.about.triggered.connect(self._show_about)

    def _show_keys(self) -> None:
        _show(KeysDialog(self._parent, self._bar))

    def _show_log(self) -> None:
        _show(LogDialog(self._parent, log_path()))

    def _show_about(self) -> None:
        _show(about_box(self._parent))


def _show(dialog: QDialog) -> None:
    with temporary(dialog):
        dialog.exec()
