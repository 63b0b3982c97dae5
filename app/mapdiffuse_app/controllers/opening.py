"""Opening images and recipes."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject

from mapdiffuse import Recipe
from mapdiffuse._files import read
from mapdiffuse._output import Progress
from mapdiffuse._settings import load_recipe
from mapdiffuse_app.controllers.leaving import Leaving
from mapdiffuse_app.demo import demo_image
from mapdiffuse_app.document import Document, Image
from mapdiffuse_app.jobs import Job, Work
from mapdiffuse_app.storage.settings import Settings
from mapdiffuse_app.views.dialogs.common import IMAGES, choose_files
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
        for signal in (window.menus.files.open.triggered, window.welcome.open.clicked):
            signal.connect(self._ask)
        for signal in (window.menus.files.demo.triggered, window.welcome.demo.clicked):
            signal.connect(self.open_demo)
        window.file_dropped.connect(self.request)

    def request(self, path: Path, then: Callable[[], None] | None = None) -> None:
        """Open an image or apply a recipe, whichever ``path`` holds."""
        self.start(path.name, partial(_load, path, self.max_megapixels), then)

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


def _load(path: Path, max_megapixels: float, progress: Progress) -> Image | Recipe:
    if _is_recipe(path):
        return load_recipe(path)
    picture = read(path, max_megapixels=max_megapixels)
    return Image(picture, path.name, path.parent.resolve() / path.name, picture.metadata.omitted)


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
