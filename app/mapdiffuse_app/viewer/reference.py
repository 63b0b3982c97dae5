"""Loading a clean version of the image, against which the result is scored."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject

from mapdiffuse import MapdiffuseError, Picture
from mapdiffuse._files import read
from mapdiffuse._output import Progress
from mapdiffuse_app.background.jobs import Job
from mapdiffuse_app.document import Document, Image
from mapdiffuse_app.shell.window import Window
from mapdiffuse_app.widgets.dialogs import IMAGES, choose_files


class ReferenceController(QObject):
    def __init__(self, window: Window, document: Document, max_megapixels: float) -> None:
        super().__init__(window)
        self._window, self._document, self._max_megapixels = window, document, max_megapixels
        self._meant_for: Image | None = None
        self.job = Job(self)
        self.job.succeeded.connect(self._on_job_succeeded)
        self.job.failed.connect(window.banner.say)
        document.view_changed.connect(self._on_view_changed)
        window.menus.load_reference.triggered.connect(self._ask)
        window.menus.drop_reference.triggered.connect(self._drop)

    def load(self, path: Path) -> None:
        self._meant_for = image = self._document.image
        assert image is not None
        self.job.start(partial(_load, path, image.picture, self._max_megapixels))

    def _ask(self) -> None:
        image = self._document.image
        folder = str(image.path.parent) if image and image.path else ""
        for path in choose_files(self._window, "Load a clean reference", folder, IMAGES):
            self.load(path)

    def _on_job_succeeded(self, reference: Image) -> None:
        if self._document.image is self._meant_for:
            self._document.change_view(reference=reference)

    def _on_view_changed(self) -> None:
        self._window.menus.drop_reference.setEnabled(
            self._document.view_state.reference is not None
        )

    def _drop(self) -> None:
        self._document.change_view(reference=None)


def _load(path: Path, noisy: Picture, max_megapixels: float, progress: Progress) -> Image:
    clean = read(path, max_megapixels=max_megapixels)
    if _size(clean) != _size(noisy) or clean.stack_shape not in ((), noisy.stack_shape):
        raise MapdiffuseError(
            f"The reference {path.name} is {_described(clean)}, but the image is "
            f"{_described(noisy)}. Choose a clean version of the same picture."
        )
    return Image(clean, path.name, path)


def _size(picture: Picture) -> tuple[int, int, int]:
    return picture.width, picture.height, picture.channels - (picture.alpha != "none")


def _described(picture: Picture) -> str:
    planes = " × ".join(map(str, picture.stack_shape))
    return "{} × {} with {} channel(s)".format(*_size(picture)) + (
        planes and f" in {planes} planes"
    )
