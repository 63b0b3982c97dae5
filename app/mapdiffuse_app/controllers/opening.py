"""Opening images."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QFileDialog

from mapdiffuse._engine import Progress
from mapdiffuse._files import READ_SUFFIXES, read
from mapdiffuse_app.demo import demo_image
from mapdiffuse_app.document import Document, Image
from mapdiffuse_app.jobs import Job, Work
from mapdiffuse_app.views.window import Window


class Opening(QObject):
    def __init__(self, window: Window, document: Document, max_megapixels: float) -> None:
        super().__init__(window)
        self._window, self._document, self._max_megapixels = window, document, max_megapixels
        self.job = Job(self)
        self.job.succeeded.connect(self._on_job_succeeded)
        self.job.failed.connect(self._on_job_failed)
        for signal in (window.menus.files.open.triggered, window.welcome.open.clicked):
            signal.connect(self._ask)
        for signal in (window.menus.files.demo.triggered, window.welcome.demo.clicked):
            signal.connect(self.open_demo)
        window.file_dropped.connect(self.open)

    def open(self, path: Path) -> None:
        self._start(path.name, partial(_load, path, self._max_megapixels))

    def open_demo(self) -> None:
        self._start("the sample picture", lambda progress: demo_image())

    def _ask(self) -> None:
        image = self._document.image
        folder = str(image.path.parent) if image and image.path else ""
        patterns = " ".join(f"*{each} *{each.upper()}" for each in READ_SUFFIXES)
        dialog = QFileDialog(self._window, "Open an image", folder)
        dialog.setNameFilters([f"Images ({patterns})", "All files (*)"])
        dialog.setOption(QFileDialog.Option.HideNameFilterDetails)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        if dialog.exec():
            self.open(Path(dialog.selectedFiles()[0]))
        dialog.deleteLater()

    def _start(self, name: str, work: Work) -> None:
        self._window.status.showMessage(f"Opening {name}…")
        self.job.start(work)

    def _on_job_succeeded(self, image: Image) -> None:
        self._window.status.clearMessage()
        self._document.open(image)

    def _on_job_failed(self, message: str) -> None:
        self._window.status.clearMessage()
        self._window.banner.say(message)


def _load(path: Path, max_megapixels: float, progress: Progress) -> Image:
    picture = read(path, max_megapixels=max_megapixels)
    return Image(picture, path.name, path.absolute(), picture.metadata.omitted)
