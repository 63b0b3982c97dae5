"""Putting the window together, and taking it down again."""

from __future__ import annotations

import os
import sys
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QCloseEvent, QIcon
from PySide6.QtWidgets import QApplication

from mapdiffuse import MapdiffuseError
from mapdiffuse._files import DEFAULT_MAX_MEGAPIXELS
from mapdiffuse_app.batch.controller import Batching
from mapdiffuse_app.channels.controller import Channelling
from mapdiffuse_app.clipboard.controller import Clipboard
from mapdiffuse_app.document import Document
from mapdiffuse_app.export.controller import Saving
from mapdiffuse_app.export.earlier_edits import Revisiting
from mapdiffuse_app.filmstrip.album import Album
from mapdiffuse_app.filmstrip.controller import Browsing
from mapdiffuse_app.filmstrip.paste_settings import Syncing
from mapdiffuse_app.filmstrip.thumbnails import Thumbnailing
from mapdiffuse_app.help.controller import Helping
from mapdiffuse_app.measure.controller import Measuring
from mapdiffuse_app.opening.controller import Opening
from mapdiffuse_app.opening.recent import Recent
from mapdiffuse_app.plots.steps import Stepping
from mapdiffuse_app.presets.controller import Presets
from mapdiffuse_app.presets.recipe_files import RecipeFiles
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.process.termination import stopping_first
from mapdiffuse_app.recovery.controller import Recovery
from mapdiffuse_app.repair.controller import Restoring
from mapdiffuse_app.selection.controller import Selecting
from mapdiffuse_app.settings.controller import Editing
from mapdiffuse_app.shell.appearance import Appearance
from mapdiffuse_app.shell.theme import apply_theme
from mapdiffuse_app.shell.unexported_edits import Leaving
from mapdiffuse_app.shell.window import Window
from mapdiffuse_app.stack.controller import Paging
from mapdiffuse_app.storage.disk import DiskQueue
from mapdiffuse_app.storage.folders import config_folder, state_folder
from mapdiffuse_app.storage.log import logging_to_file, reporting_uncaught
from mapdiffuse_app.storage.settings import Settings
from mapdiffuse_app.tones.controller import Toning
from mapdiffuse_app.verdict.controller import Checking
from mapdiffuse_app.viewer.controller import Viewing
from mapdiffuse_app.viewer.reference import Referencing
from mapdiffuse_resources import ICON

_SWITCH_INTERVAL = 0.0005  # seconds; the GUI thread waits this long for the GIL after each Qt call


class Workbench(QObject):
    """One window with its document, its background work and its controllers."""

    ended = Signal()

    def __init__(self, max_megapixels: float = DEFAULT_MAX_MEGAPIXELS) -> None:
        super().__init__()
        self._closed = False
        self.window = window = Window()
        self.document = document = Document(self)
        self.preview = preview = Preview(document, self)
        self.editing = Editing(window, document, preview)
        self.paging = Paging(window, document, preview)
        self.toning = Toning(window, document, preview)
        self.viewing = Viewing(window, document, preview)
        self.selecting = Selecting(window, document, preview)
        self.stepping = Stepping(window, document, preview)
        self.checking = Checking(window, document, preview)
        self.channelling = Channelling(window, document, preview)
        self.measuring = Measuring(window, document, preview)
        self.referencing = Referencing(window, document, max_megapixels)
        self._disk_queue = DiskQueue()
        self.settings = settings = Settings(config_folder(), self._disk_queue)
        self.appearance = Appearance(window, settings)
        self.restoring = Restoring(window, document, settings)
        self.album = album = Album(document, preview)
        self.revisiting = revisiting = Revisiting(
            window, document, album, self._disk_queue, state_folder() / "exports"
        )
        self.saving = saving = Saving(
            window, document, preview, settings, self.checking, revisiting
        )
        self.batching = Batching(
            window, document, album, preview, settings, saving, revisiting, max_megapixels
        )
        self.leaving = Leaving(window, document, album, saving, self.batching)
        self.opening = opening = Opening(
            window, document, album, settings, self.leaving, max_megapixels
        )
        self.browsing = Browsing(window, document, album, opening)
        self.thumbnailing = Thumbnailing(window, document, album, max_megapixels)
        self.syncing = Syncing(window, document, album)
        self.recent = Recent(window, document, album, settings, opening)
        self.recipe_files = RecipeFiles(window, document, settings, opening)
        self.presets = Presets(window, document, config_folder() / "presets")
        self.clipboard = Clipboard(window, document, preview, opening, saving)
        preview.give_way_to(saving.job, self.clipboard.job, self.batching.job)
        self.recovery = Recovery(
            window, document, album, opening, self._disk_queue, state_folder() / "recovery"
        )
        self.helping = Helping(window)
        window.menus.files.quit.triggered.connect(window.close)
        window.closing.connect(self._on_window_closing)

    def _on_window_closing(self, event: QCloseEvent) -> None:
        if self._closed:
            return
        if not self.leaving.may_close():
            event.ignore()
            return
        self._closed = True
        self.appearance.remember()
        self.recovery.stop()
        self.window.hide()  # a first compilation cannot be interrupted, and may take a moment
        for controller in (
            self.saving,
            self.opening,
            self.referencing,
            self.recipe_files,
            self.restoring,
            self.batching,
            self.syncing,
        ):
            controller.job.stop()
        looks = self.batching.listing, self.batching.looking
        for job in (self.saving.foreseeing.job, self.browsing.ahead, *looks):
            job.stop()
        self.thumbnailing.stop()
        self.clipboard.stop()
        self.preview.stop()
        self._disk_queue.finish()
        self.window.plots.release()
        self.ended.emit()


def make_application() -> QApplication:
    sys.setswitchinterval(_SWITCH_INTERVAL)
    application = QApplication(sys.argv[:1])
    application.setApplicationName("mapdiffuse")
    application.setDesktopFileName("mapdiffuse")  # where Wayland looks for the icon
    application.setWindowIcon(QIcon(str(ICON)))
    apply_theme(application)
    return application


def run(path: Path | None, *, demo: bool, max_megapixels: float) -> int:
    _require_display()
    application = make_application()
    with logging_to_file():
        workbench = Workbench(max_megapixels)
        workbench.ended.connect(application.exit)
        writers = workbench.saving.job, workbench.batching.job
        with reporting_uncaught(workbench.helping.failed.emit), stopping_first(writers):
            workbench.appearance.show_window()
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
