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
from mapdiffuse_app.background.jobs import stop_jobs
from mapdiffuse_app.batch.controller import BatchController
from mapdiffuse_app.channels.controller import ChannelsController
from mapdiffuse_app.clipboard.controller import ClipboardController
from mapdiffuse_app.clipboard.paste_settings import PasteSettingsController
from mapdiffuse_app.document import Document
from mapdiffuse_app.export.controller import ExportController
from mapdiffuse_app.export.earlier_edits import EarlierEditsController
from mapdiffuse_app.filmstrip.album import Album
from mapdiffuse_app.filmstrip.controller import FilmstripController
from mapdiffuse_app.filmstrip.thumbnails import ThumbnailsController
from mapdiffuse_app.help.controller import HelpController
from mapdiffuse_app.measure.controller import MeasureController
from mapdiffuse_app.measure.reference import ReferenceController
from mapdiffuse_app.opening.controller import OpenController
from mapdiffuse_app.opening.recent import RecentFilesController
from mapdiffuse_app.places.controller import PlaceController
from mapdiffuse_app.plots.controller import PlotsController
from mapdiffuse_app.plots.steps import StepsController
from mapdiffuse_app.presets.controller import PresetsController
from mapdiffuse_app.presets.recipe_files import RecipeFilesController
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.process.termination import ending_on_signals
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
from mapdiffuse_app.storage.folders import config_folder
from mapdiffuse_app.storage.log import logging_to_file, reporting_uncaught
from mapdiffuse_app.storage.settings import Settings
from mapdiffuse_app.tones.balance import BalanceController
from mapdiffuse_app.tones.controller import TonesController
from mapdiffuse_app.verdict.controller import VerdictController
from mapdiffuse_app.viewer.controller import ViewerController
from mapdiffuse_resources import ICON

_SWITCH_INTERVAL = 0.0005  # seconds; the GUI thread waits this long for the GIL after each Qt call


class Workbench(QObject):
    """One window with its document, its background work and its controllers.

    Controllers hear of a change in the order in which they are made. Each lives as long as its
    widgets, and so do its jobs.
    """

    ended = Signal()

    def __init__(self, max_megapixels: float = DEFAULT_MAX_MEGAPIXELS) -> None:
        super().__init__()
        self._closed = False
        self.window = window = Window()
        self.document = document = Document(self)
        self.preview = Preview(document, self)
        self._disk_queue = DiskQueue()
        self.settings = Settings(config_folder(), self._disk_queue)
        document.image_leaving.connect(window.end_gestures)
        document.plane_leaving.connect(window.end_gestures_on_plane)
        document.opened.connect(window.show_workspace)
        window.interrupted.connect(document.end_gesture)
        window.menus.files.quit.triggered.connect(window.close)
        window.closing.connect(self._on_window_closing)
        self._add_editing(window, document, self.preview, max_megapixels)
        self._add_files(window, document, self.preview, max_megapixels)

    def _add_editing(self, window: Window, doc: Document, preview: Preview, limit: float) -> None:
        """The features that work on the open image."""
        menus, sidebar, compare, plots = window.menus, window.sidebar, window.compare, window.plots
        banner, status = window.banner, window.status
        settings = SettingsController(menus.settings, sidebar.panels, sidebar.amount, doc, preview)
        PlotsController(plots, doc, preview)
        stack = StackController(menus.stack, window.stack, window.side, compare, doc, preview)
        tones = TonesController(
            menus.tones, sidebar.tone, sidebar.display, compare.panes, status, doc, preview
        )
        BalanceController(sidebar.balance, window.grey_tool, status, doc)
        viewer = ViewerController(menus.viewer, compare, banner, status, doc, preview)
        SelectionController(
            menus.selection, sidebar.selection, window.sample_tool, banner, status, doc, preview
        )
        self.places = PlaceController(
            menus.places, sidebar.place, window.place_tool, banner, doc, self.settings
        )
        steps = StepsController(menus.steps, plots, doc, preview)
        self.verdict = VerdictController(window.verdict, window.warnings, doc, preview)
        ChannelsController(menus.channels, sidebar.channels, compare, status, doc)
        self.measure = MeasureController(
            menus.measure, window.measurements, window.measure_tool, compare, status, doc, preview
        )
        ReferenceController(menus.reference, banner, doc, limit)
        RepairController(sidebar.repair, window.brush, banner, doc, self.settings)
        for editor in (plots.slope, window.place_tool):
            editor.edited.connect(settings.edit)
        plots.mapping.edited.connect(tones.set_tones)
        window.blocked.connect(stack.stop_film)
        window.escaped.connect(steps.pause)
        window.interrupted.connect(viewer.stop_peeking)
        window.installEventFilter(viewer)

    def _add_files(self, window: Window, doc: Document, preview: Preview, limit: float) -> None:
        """The features that open, keep and write images and their settings."""
        menus, sidebar, strip = window.menus, window.sidebar, window.strip
        files, banner, status = menus.files, window.banner, window.status
        settings, disk = self.settings, self._disk_queue
        self.appearance = AppearanceController(
            files.themes, window.splitter, sidebar.fold, settings
        )
        self.album = album = Album(doc, preview)
        earlier = EarlierEditsController(window.earlier, status, doc, album, disk)
        self.export = export = ExportController(
            banner, status, doc, preview, settings, self.verdict, earlier
        )
        self.batch = BatchController(
            files.export, sidebar.export, strip, doc, album, preview, settings, export, limit
        )
        self._unexported = UnexportedEditsController(window, doc, album, export, self.batch)
        widgets, may_replace = (window.welcome, window.images), self._unexported.may_replace
        self.opening = opening = OpenController(
            files.opening, *widgets, banner, status, doc, album, settings, may_replace, limit
        )
        self.filmstrip = FilmstripController(
            strip, window.compare.result, banner, status, doc, album, opening, preview
        )
        self.thumbnails = ThumbnailsController(strip, doc, album, limit)
        self.paste_settings = PasteSettingsController(
            strip, menus.settings.undo, banner, status, doc, album
        )
        RecentFilesController(files.recent, doc, album, settings, opening)
        self.recipe_files = RecipeFilesController(
            files.recipes, banner, status, doc, settings, opening
        )
        PresetsController(menus.presets, sidebar.presets, banner, status, doc)
        self.clipboard = ClipboardController(
            menus.clipboard, banner, status, doc, preview, opening, export
        )
        self._recovery = RecoveryController(
            files.recovery, window.recovery, status, doc, album, opening, disk
        )
        self.help = HelpController(menus.help, window.menuBar(), banner)
        window.escaped.connect(opening.job.cancel)
        window.files_dropped.connect(opening.request_chosen)

    def _on_window_closing(self, event: QCloseEvent) -> None:
        if self._closed:
            return
        if not self._unexported.may_close():
            event.ignore()
            return
        self._closed = True
        self.appearance.remember()
        self._recovery.stop()
        self.window.hide()  # a first compilation cannot be interrupted, and may take a moment
        stop_jobs(self.window)
        self.clipboard.hand_over()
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
        with reporting_uncaught(workbench.help.failed.emit), ending_on_signals(workbench.window):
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
