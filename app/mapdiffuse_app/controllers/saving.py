"""Exporting the result."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QFileDialog

from mapdiffuse._files import WRITE_FORMATS, output_name
from mapdiffuse_app.document import Document, Image
from mapdiffuse_app.exporting import ExportOptions, export
from mapdiffuse_app.jobs import Job
from mapdiffuse_app.views.window import Window


class Saving(QObject):
    def __init__(self, window: Window, document: Document) -> None:
        super().__init__(window)
        self._window, self._document = window, document
        self._target = Path()
        self.job = Job(self)
        self.job.progressed.connect(window.status.show_progress)
        self.job.succeeded.connect(self._on_job_succeeded)
        self.job.failed.connect(self._on_job_failed)
        self.job.cancelled.connect(self._on_job_cancelled)
        window.status.cancel.clicked.connect(self.job.cancel)
        for signal in (window.menus.files.export.triggered, window.sidebar.export.clicked):
            signal.connect(self._ask)

    def export(self, target: Path, options: ExportOptions) -> None:
        document = self._document
        assert document.image is not None
        self._target = target
        self._window.status.begin_task("Exporting", cancellable=True)
        picture, recipe = document.image.picture, document.recipe
        self.job.start(partial(export, picture, recipe, target, options, fit_to=document.index))

    def _ask(self) -> None:
        if self.job.running:
            self._window.banner.say("An export is still running. Wait for it, or cancel it.")
            return
        assert self._document.image is not None
        suggestion = suggested_target(self._document.image)
        dialog = QFileDialog(self._window, "Export", str(suggestion))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(suggestion.suffix)
        patterns = " ".join(f"*{each}" for suffixes in WRITE_FORMATS.values() for each in suffixes)
        dialog.setNameFilter(f"Images ({patterns})")
        if dialog.exec():  # the dialog has asked before it gives the name of an existing file
            target, strip = Path(dialog.selectedFiles()[0]), self._window.menus.files.strip_metadata
            self.export(target, ExportOptions(target.exists(), strip.isChecked()))
        dialog.deleteLater()

    def _on_job_succeeded(self, warnings: list[str]) -> None:
        self._end(f"Exported {self._target}")
        self._window.banner.say(" ".join(warnings))

    def _on_job_failed(self, message: str) -> None:
        self._end("")
        self._window.banner.say(message)

    def _on_job_cancelled(self) -> None:
        self._end("Export cancelled; nothing was written")

    def _end(self, message: str) -> None:
        self._window.status.end_task()
        self._window.status.showMessage(message)


def suggested_target(image: Image) -> Path:
    source = image.path or Path.home() / "sample.png"
    name = Path(output_name(source, image.picture))
    return source.with_name(f"{name.stem}-denoised{name.suffix}")
