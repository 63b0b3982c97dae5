"""Loading a clean version of the image, against which the result is scored."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu

from mapdiffuse import MapdiffuseError, Picture
from mapdiffuse._files import read
from mapdiffuse._live import axis_name
from mapdiffuse._output import Progress
from mapdiffuse_app.background.jobs import Job
from mapdiffuse_app.document import Document, Image
from mapdiffuse_app.formatting import counted
from mapdiffuse_app.widgets.bars import Banner
from mapdiffuse_app.widgets.commands import command
from mapdiffuse_app.widgets.dialogs import IMAGES, choose_files


class ReferenceCommands:
    def __init__(self, compare: QMenu) -> None:
        compare.addSeparator()
        self.load = command(compare, "Load a Clean &Reference…")
        self.drop = command(compare, "&Forget the Reference")


class ReferenceController(QObject):
    def __init__(
        self, commands: ReferenceCommands, banner: Banner, document: Document, max_megapixels: float
    ) -> None:
        super().__init__(banner)
        self._parent, self._commands = banner.window(), commands
        self._document, self._max_megapixels = document, max_megapixels
        self._meant_for: Image | None = None
        self.job = Job(self, self._on_job_succeeded, banner.say)
        document.view_changed.connect(self._on_view_changed)
        commands.load.triggered.connect(self._ask)
        commands.drop.triggered.connect(lambda: document.change_view(reference=None))

    def _ask(self) -> None:
        image = self._document.image
        folder = str(image.path.parent) if image and image.path else ""
        for path in choose_files(self._parent, "Load a clean reference", folder, IMAGES):
            self._meant_for = self._document.image
            self.job.start(partial(_load, path, self._document.picture, self._max_megapixels))

    def _on_job_succeeded(self, reference: Image) -> None:
        if self._document.image is self._meant_for:
            self._document.change_view(reference=reference)

    def _on_view_changed(self) -> None:
        self._commands.drop.setEnabled(self._document.view_state.reference is not None)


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
    width, height, channels = _size(picture)
    sizes = zip(picture.stack_shape, picture.axes, strict=True)
    planes = " × ".join(counted(size, axis_name(picture, letter)) for size, letter in sizes)
    return f"{width} × {height} with {counted(channels, 'channel')}" + (planes and f" in {planes}")
