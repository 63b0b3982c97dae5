"""Copying the result, and pasting an image or a copied file."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QByteArray, QMimeData, QObject
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QLabel, QMenu

from mapdiffuse_app.background.jobs import Job
from mapdiffuse_app.clipboard.images import pasted_image, solved_image
from mapdiffuse_app.document import Document
from mapdiffuse_app.export.controller import ExportController
from mapdiffuse_app.export.on_screen import for_export, whats_on_screen
from mapdiffuse_app.opening.controller import OpenController
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.widgets.bars import Banner, Status
from mapdiffuse_app.widgets.commands import command
from mapdiffuse_app.widgets.dialogs import local_files

_ENCODED = ("image/png", "image/tiff", "image/jpeg", "image/webp", "image/bmp")


class ClipboardCommands:
    def __init__(self, edit: QMenu) -> None:
        edit.addSeparator()
        self.copy = command(edit, "&Copy Result", "Ctrl+C")
        self.paste = command(edit, "&Paste Image", "Ctrl+V", always=True)


class ClipboardController(QObject):
    def __init__(
        self,
        commands: ClipboardCommands,
        banner: Banner,
        status: Status,
        document: Document,
        preview: Preview,
        opening: OpenController,
        export: ExportController,
    ) -> None:
        super().__init__(status)
        self._banner, self._status, self._document = banner, status, document
        self._preview, self._opening, self._export = preview, opening, export
        self._offered: QMimeData | None = None
        self.job = Job(self, self._on_job_succeeded, self._on_job_failed)
        preview.give_way_to(self.job)
        self.job.progressed.connect(self._on_job_progressed)
        self.job.cancelled.connect(self._end)
        status.cancel.clicked.connect(self.job.cancel)
        commands.copy.triggered.connect(self._copy)
        commands.paste.triggered.connect(self._paste)

    def hand_over(self) -> None:
        """Before the window ends."""
        clipboard = QApplication.clipboard()
        if self._offered is not None and clipboard.mimeData() is self._offered:
            # Qt frees the clipboard's data after Python has ended, so it must be Qt's own object.
            clipboard.setImage(clipboard.image())

    def _copy(self) -> None:
        focus, document = QApplication.focusWidget(), self._document
        if isinstance(focus, QLabel) and focus.hasSelectedText():  # fields see the key themselves
            QApplication.clipboard().setText(focus.selectedText())
            return
        if not self._export.job.running:  # an export has first claim to the progress bar
            self._status.begin_task("Copying")
        output = whats_on_screen(document, self._preview.report).output(plane=True)
        recipe = for_export(document.recipe, output)
        self.job.start(partial(solved_image, document.picture, recipe))

    def _paste(self) -> None:
        clipboard = QApplication.clipboard()
        data = clipboard.mimeData() or QMimeData()
        if paths := local_files(data):
            self._opening.request(paths[0])
            return
        kind = next((each for each in _ENCODED if each in data.formats()), None)
        content = data.data(kind) if kind else clipboard.image()
        if content.isNull():
            self._banner.say("The clipboard holds no image. Copy an image or a file first.")
            return
        work = partial(pasted_image, content, self._opening.max_megapixels)
        self._opening.start("the clipboard's image", work)

    def _on_job_progressed(self, done: float) -> None:
        if not self._export.job.running:
            self._status.show_progress(done)

    def _on_job_succeeded(self, result: tuple[QImage, QByteArray]) -> None:
        image, png = result
        self._offered = QMimeData()
        self._offered.setImageData(image)
        self._offered.setData("image/png", png)  # or Qt would encode it on the GUI thread
        QApplication.clipboard().setMimeData(self._offered)
        self._end()
        size = f"{image.width()} × {image.height()}"
        self._status.showMessage(f"Copied the result as shown, {size} in 8-bit sRGB", 5000)

    def _on_job_failed(self, message: str) -> None:
        self._end()
        self._banner.say(message)

    def _end(self) -> None:
        if not self._export.job.running:
            self._status.end_task()
