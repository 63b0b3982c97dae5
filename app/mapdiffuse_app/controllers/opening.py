"""Opening images and recipes."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject

from mapdiffuse import Picture, Recipe
from mapdiffuse._files import Catalogue, is_plain_folder, numbered_siblings, read, whole_store
from mapdiffuse._live import survey
from mapdiffuse._output import Progress
from mapdiffuse._settings import load_recipe
from mapdiffuse_app.controllers.leaving import Leaving
from mapdiffuse_app.demo import demo_image
from mapdiffuse_app.document import Document, Image
from mapdiffuse_app.jobs import Job, Work
from mapdiffuse_app.storage.settings import Settings
from mapdiffuse_app.views.dialogs.common import IMAGES, choose_files, choose_folder
from mapdiffuse_app.views.window import Window

_BEFORE_JSON = b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"  # byte-order marks and blanks, in any Unicode form


class Opening(QObject):
    """Unexported edits are asked about once the new image has proved readable."""

    def __init__(
        self,
        window: Window,
        document: Document,
        settings: Settings,
        leaving: Leaving,
        max_megapixels: float,
    ) -> None:
        super().__init__(window)
        self._window, self._document, self._settings = window, document, settings
        self._leaving, self.max_megapixels = leaving, max_megapixels
        self._name, self._asks = "", False
        self._then: Callable[[], None] | None = None
        self.job = Job(self)
        self.job.succeeded.connect(self._on_job_succeeded)
        self.job.failed.connect(self._on_job_failed)
        self.job.progressed.connect(self._on_job_progressed)
        self.job.cancelled.connect(self._on_job_cancelled)
        window.escaped.connect(self.job.cancel)
        window.menus.files.open_folder.triggered.connect(self._ask_for_folder)
        window.menus.files.open_frames.triggered.connect(self._open_frames)
        document.opened.connect(self._offer_others)
        for signal in (window.menus.files.open.triggered, window.welcome.open.clicked):
            signal.connect(self._ask)
        for signal in (window.menus.files.demo.triggered, window.welcome.demo.clicked):
            signal.connect(self.open_demo)
        window.file_dropped.connect(self.request)
        window.compare.images.chosen.connect(self._open_other_image)

    def request(
        self, path: Path, then: Callable[[], None] | None = None, choice: int | str | None = None
    ) -> None:
        """Open an image or apply a recipe, whichever ``path`` holds."""
        self.start(path.name, partial(_load, path, self.max_megapixels, choice=choice), then)

    def open(self, path: Path) -> None:
        """The same without any question, for scripts."""
        self.request(path)
        self._asks = False

    def open_demo(self) -> None:
        self.start("the sample picture", lambda progress: demo_image())

    def start(self, name: str, work: Work, then: Callable[[], None] | None = None) -> None:
        """``work`` gives an image or a recipe. ``then`` is called once the image is open."""
        self._name, self._then, self._asks = name, then, True
        self._window.status.showMessage(f"Opening {name}…")
        self.job.start(work)

    def _ask(self) -> None:
        folder = self._settings.get("open.folder", "")
        for path in choose_files(self._window, "Open an image", folder, IMAGES):
            self.request(path)

    def _ask_for_folder(self) -> None:
        start = self._settings.get("open.folder", "")
        if folder := choose_folder(self._window, "Open a series, frames or a Zarr store", start):
            self.request(folder)

    def _open_other_image(self, number: int) -> None:
        image = self._document.image
        if image is not None and image.path is not None:
            self.request(image.path, choice=number)

    def _offer_others(self) -> None:
        image = self._document.image
        assert image is not None
        self._window.compare.images.show_contents(image.picture)
        self._window.menus.files.open_frames.setVisible(image.siblings > 0)
        if image.siblings:
            message = (
                f"One of {image.siblings} numbered files. The File menu opens them as a stack."
            )
            self._window.status.showMessage(message, 8000)

    def _open_frames(self) -> None:
        image = self._document.image
        if image is not None and image.path is not None:
            work = partial(_load, image.path, self.max_megapixels, as_stack=True)
            self.start(f"{image.siblings} frames", work)

    def _on_job_progressed(self, done: float) -> None:
        self._window.status.showMessage(f"Opening {self._name}… {done:.0%} (Esc cancels)")

    def _on_job_cancelled(self) -> None:
        self._window.status.showMessage(f"{self._name} was not opened", 5000)

    def _on_job_succeeded(self, content: Image | Recipe) -> None:
        self._window.status.clearMessage()
        if isinstance(content, Recipe):
            self._apply(content)
            return
        show = partial(self._show, content, self._then)
        if not self._asks or self._leaving.may_replace(show):
            show()

    def _show(self, image: Image, then: Callable[[], None] | None) -> None:
        self._document.open(image)
        if image.path is not None:
            self._settings.update({"open.folder": str(image.path.parent)})
        if then is not None:
            then()

    def _apply(self, recipe: Recipe) -> None:
        if self._document.image is None:
            self._window.banner.say(f"{self._name} is a recipe. Open an image first, then it.")
        else:
            self._document.apply(recipe)
            self._window.status.showMessage(f"Applied {self._name}", 5000)

    def _on_job_failed(self, message: str) -> None:
        self._window.status.clearMessage()
        self._window.banner.say(message)


def _load(
    path: Path,
    max_megapixels: float,
    progress: Progress,
    as_stack: bool = False,
    choice: int | str | None = None,
) -> Image | Recipe:
    path = whole_store(path)
    if _is_recipe(path):
        return load_recipe(path)
    picture = _read(path, max_megapixels, as_stack, choice)
    survey(picture, progress)
    progress(1)  # the last chance to cancel
    path = path.resolve() if path.is_dir() else path.parent.resolve() / path.name
    members = picture.metadata.members
    name = members[0].path.parent.resolve().name if members else ""
    alone = not picture.stack_shape and picture.format != "DICOM"
    siblings = numbered_siblings(path) if alone else 0
    return Image(picture, name or path.name, path, picture.metadata.omitted, siblings)


def _read(path: Path, max_megapixels: float, as_stack: bool, choice: int | str | None) -> Picture:
    """To open a folder that holds no DICOM image is to ask for its numbered frames."""
    catalogue = Catalogue()
    if is_plain_folder(path):
        with suppress(OSError):  # the reader explains why
            as_stack = not catalogue.folder(path).stacks
    return read(
        path,
        max_megapixels=max_megapixels,
        as_stack=as_stack,
        catalogue=catalogue,
        image=choice,
        name_others=False,
    )


def _is_recipe(path: Path) -> bool:
    if path.suffix.lower() == ".json":
        return True
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            head = file.read(256).translate(None, _BEFORE_JSON)
    except OSError:
        return False  # the reader of images explains why
    return head.startswith((b'{"', b"{}"))
