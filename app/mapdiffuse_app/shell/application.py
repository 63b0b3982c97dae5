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
from mapdiffuse_app.batch.controller import BatchController
from mapdiffuse_app.channels.controller import ChannelsController
from mapdiffuse_app.clipboard.controller import ClipboardController
from mapdiffuse_app.document import Document
from mapdiffuse_app.export.controller import ExportController
from mapdiffuse_app.export.earlier_edits import EarlierEditsController
from mapdiffuse_app.filmstrip.album import Album
from mapdiffuse_app.filmstrip.controller import FilmstripController
from mapdiffuse_app.filmstrip.paste_settings import PasteSettingsController
from mapdiffuse_app.filmstrip.thumbnails import ThumbnailsController
from mapdiffuse_app.help.controller import HelpController
from mapdiffuse_app.measure.controller import MeasureController
from mapdiffuse_app.opening.controller import OpenController
from mapdiffuse_app.opening.recent import RecentFilesController
from mapdiffuse_app.plots.steps import StepsController
from mapdiffuse_app.presets.controller import PresetsController
from mapdiffuse_app.presets.recipe_files import RecipeFilesController
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.process.termination import stopping_first
from mapdiffuse_app.recovery.controller import RecoveryController
from mapdiffuse_app.repair.controller import RepairController
from mapdiffuse_app.selection.controller import SelectionController
from mapdiffuse_app.settings.controller import SettingsController
from mapdiffuse_app.shell.appearance import AppearanceController
from mapdiffuse_app.shell.theme import apply_theme
from mapdiffuse_app.shell.unexported_edits import UnexportedEditsController
from mapdiffuse_app.shell.window import Window
from mapdiffuse_app.stack.controller import StackController
from mapdiffuse_app.storage.disk import DiskQueue
from mapdiffuse_app.storage.folders import config_folder, state_folder
from mapdiffuse_app.storage.log import logging_to_file, reporting_uncaught
from mapdiffuse_app.storage.settings import Settings
from mapdiffuse_app.tones.controller import TonesController
from mapdiffuse_app.verdict.controller import VerdictController
from mapdiffuse_app.viewer.controller import ViewerController
from mapdiffuse_app.viewer.reference import ReferenceController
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
        self.editing = SettingsController(window, document, preview)
        self.paging = StackController(window, document, preview)
        self.toning = TonesController(window, document, preview)
        self.viewing = ViewerController(window, document, preview)
        self.selecting = SelectionController(window, document, preview)
        self.stepping = StepsController(window, document, preview)
        self.checking = VerdictController(window, document, preview)
        self.channelling = ChannelsController(window, document, preview)
        self.measuring = MeasureController(window, document, preview)
        self.referencing = ReferenceController(window, document, max_megapixels)
        self._disk_queue = DiskQueue()
        self.settings = settings = Settings(config_folder(), self._disk_queue)
        self.appearance = AppearanceController(window, settings)
        self.restoring = RepairController(window, document, settings)
        self.album = album = Album(document, preview)
        self.earlier_edits = earlier_edits = EarlierEditsController(
            window, document, album, self._disk_queue, state_folder() / "exports"
        )
        self.saving = saving = ExportController(
            window, document, preview, settings, self.checking, earlier_edits
        )
        self.batching = BatchController(
            window, document, album, preview, settings, saving, earlier_edits, max_megapixels
        )
        self.leaving = UnexportedEditsController(window, document, album, saving, self.batching)
        self.opening = opening = OpenController(
            window, document, album, settings, self.leaving, max_megapixels
        )
        self.browsing = FilmstripController(window, document, album, opening)
        self.thumbnailing = ThumbnailsController(window, document, album, max_megapixels)
        self.syncing = PasteSettingsController(window, document, album)
        self.recent = RecentFilesController(window, document, album, settings, opening)
        self.recipe_files = RecipeFilesController(window, document, settings, opening)
        self.presets = PresetsController(window, document, config_folder() / "presets")
        self.clipboard = ClipboardController(window, document, preview, opening, saving)
        preview.give_way_to(saving.job, self.clipboard.job, self.batching.job)
        self.recovery = RecoveryController(
            window, document, album, opening, self._disk_queue, state_folder() / "recovery"
        )
        self.helping = HelpController(window)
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
        looks = self.batching.listing, self.batching.counting
        for job in (self.saving.trial.job, self.browsing.ahead, *looks):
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
