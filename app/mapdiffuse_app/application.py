"""Putting the window together, and taking it down again."""

from __future__ import annotations

import os
import signal
import sys
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QCloseEvent, QIcon
from PySide6.QtWidgets import QApplication

from mapdiffuse import MapdiffuseError
from mapdiffuse._files import DEFAULT_MAX_MEGAPIXELS
from mapdiffuse_app.controllers.editing import Editing
from mapdiffuse_app.controllers.opening import Opening
from mapdiffuse_app.controllers.saving import Saving
from mapdiffuse_app.document import Document
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.views.theme import apply_theme
from mapdiffuse_app.views.window import Window
from mapdiffuse_resources import ICON

_SWITCH_INTERVAL = 0.0005  # seconds; the GUI thread waits this long for the GIL after each Qt call


class Workbench(QObject):
    """One window with its document, its background work and its controllers."""

    ended = Signal()

    def __init__(self, max_megapixels: float = DEFAULT_MAX_MEGAPIXELS) -> None:
        super().__init__()
        self.window = Window()
        self.document = Document(self)
        self.preview = Preview(self.document, self)
        self.editing = Editing(self.window, self.document, self.preview)
        self.opening = Opening(self.window, self.document, max_megapixels)
        self.saving = Saving(self.window, self.document)
        self.window.menus.files.quit.triggered.connect(self.window.close)
        self.window.closing.connect(self._on_window_closing)

    def _on_window_closing(self, event: QCloseEvent) -> None:
        self.window.hide()  # a first compilation cannot be interrupted, and may take a moment
        self.saving.job.stop()
        self.opening.job.stop()
        self.preview.stop()
        self.window.plots.release()
        self.ended.emit()


def make_application() -> QApplication:
    sys.setswitchinterval(_SWITCH_INTERVAL)
    application = QApplication(sys.argv[:1])
    application.setApplicationName("mapdiffuse")
    application.setWindowIcon(QIcon(str(ICON)))
    apply_theme(application)
    return application


def run(path: Path | None, *, demo: bool, max_megapixels: float) -> int:
    _require_display()
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python's own handler never runs while Qt waits
    application = make_application()
    workbench = Workbench(max_megapixels)
    workbench.ended.connect(application.exit)
    workbench.window.show_fitted()
    if path is not None:
        workbench.opening.open(path)
    elif demo:
        workbench.opening.open_demo()
    return application.exec()


def _require_display() -> None:
    """Without one, Qt aborts the process with advice to reinstall."""
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform == "linux" and not any(os.environ.get(name) for name in names):
        raise MapdiffuseError(
            "there is no display to open the window on; start it from a desktop, "
            "or use 'mapdiffuse denoise'"
        )
