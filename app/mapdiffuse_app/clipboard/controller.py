"""Copying the result, and pasting an image or a copied file."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QByteArray, QMimeData, QObject
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QLabel

from mapdiffuse_app.background.jobs import Job
from mapdiffuse_app.clipboard.images import pasted_image, solved_image
from mapdiffuse_app.document import Document
from mapdiffuse_app.export.controller import ExportController
from mapdiffuse_app.export.on_screen import for_export, whats_on_screen
from mapdiffuse_app.opening.controller import OpenController
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.shell.window import Window, first_file

_ENCODED = ("image/png", "image/tiff", "image/jpeg", "image/webp", "image/bmp")


class ClipboardController(QObject):
    def __init__(
        self,
        window: Window,
        document: Document,
        preview: Preview,
        opening: OpenController,
        export: ExportController,
    ) -> None:
        super().__init__(window)
        self._window, self._document, self._preview = window, document, preview
        self._opening, self._export = opening, export
        self._offered: QMimeData | None = None
        self.job = Job(self)
        self.job.progressed.connect(self._on_job_progressed)
        self.job.succeeded.connect(self._on_job_succeeded)
        self.job.failed.connect(self._on_job_failed)
        self.job.cancelled.connect(self._end)
        window.status.cancel.clicked.connect(self.job.cancel)
        window.menus.files.copy.triggered.connect(self._copy)
        window.menus.files.paste.triggered.connect(self._paste)

    def stop(self) -> None:
        self.job.stop()
        clipboard = QApplication.clipboard()
        if self._offered is not None and clipboard.mimeData() is self._offered:
            # Qt frees the clipboard's data after Python has ended, so it must be Qt's own object.
            clipboard.setImage(clipboard.image())

    def _copy(self) -> None:
        focus, document = QApplication.focusWidget(), self._document
        if isinstance(focus, QLabel) and focus.hasSelectedText():  # fields see the key themselves
            QApplication.clipboard().setText(focus.selectedText())
            return
        assert document.image is not None
        if not self._export.job.running:  # an export has first claim to the progress bar
            self._window.status.begin_task("Copying", cancellable=True)
        output = whats_on_screen(document, self._preview.report).output(plane=True)
        recipe = for_export(document.recipe, output)
        self.job.start(partial(solved_image, document.image.picture, recipe))

    def _paste(self) -> None:
        clipboard = QApplication.clipboard()
        data = clipboard.mimeData() or QMimeData()
        if path := first_file(data):
            self._opening.request(path)
            return
        kind = next((each for each in _ENCODED if each in data.formats()), None)
        content = data.data(kind) if kind else clipboard.image()
        if content.isNull():
            self._window.banner.say("The clipboard holds no image. Copy an image or a file first.")
            return
        work = partial(pasted_image, content, self._opening.max_megapixels)
        self._opening.start("the clipboard's image", work)

    def _on_job_progressed(self, done: float) -> None:
        if not self._export.job.running:
            self._window.status.show_progress(done)

    def _on_job_succeeded(self, result: tuple[QImage, QByteArray]) -> None:
        image, png = result
        self._offered = QMimeData()
        self._offered.setImageData(image)
        self._offered.setData("image/png", png)  # or Qt would encode it on the GUI thread
        QApplication.clipboard().setMimeData(self._offered)
        self._end()
        size = f"{image.width()} × {image.height()}"
        self._window.status.showMessage(f"Copied the result as shown, {size} in 8-bit sRGB", 5000)

    def _on_job_failed(self, message: str) -> None:
        self._end()
        self._window.banner.say(message)

    def _end(self) -> None:
        if not self._export.job.running:
            self._window.status.end_task()
