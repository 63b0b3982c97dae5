"""Opening images, folders and recipes."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu

from mapdiffuse import Recipe
from mapdiffuse._output import Progress, natural_order
from mapdiffuse_app.background.jobs import Job, Work
from mapdiffuse_app.background.priority import draw_first
from mapdiffuse_app.document import Document, Image
from mapdiffuse_app.document.loading import Choice, Listing, LoadedPictures, load, load_image
from mapdiffuse_app.filmstrip.album import Album
from mapdiffuse_app.opening.image_choice import ImageChoice
from mapdiffuse_app.opening.welcome import Welcome, demo_image
from mapdiffuse_app.storage.settings import Settings
from mapdiffuse_app.widgets.bars import Banner, Status
from mapdiffuse_app.widgets.commands import command
from mapdiffuse_app.widgets.dialogs import IMAGES, choose_files, choose_folder

_COMPANIONS = (".json", ".xmp", ".txt", ".xml", ".aae", ".pp3", ".dop", ".tfw", ".prj")


class OpenCommands:
    def __init__(self, file: QMenu) -> None:
        self.open = command(file, "&Open…", "Ctrl+O", always=True)
        self.folder = command(file, "Open Fol&der…", "Ctrl+Shift+D", always=True)
        self.frames = command(file, "Open the &Numbered Files as a Stack", always=True)
        self.frames.setVisible(False)
        self.recent = file.addMenu("Open &Recent")
        self.demo = command(file, "Open the &Sample Picture", always=True)


class OpenController(QObject):
    """Unexported edits are asked about once the new image has proved readable."""

    def __init__(
        self,
        commands: OpenCommands,
        welcome: Welcome,
        images: ImageChoice,
        banner: Banner,
        status: Status,
        document: Document,
        album: Album,
        settings: Settings,
        may_replace: Callable[[Listing, Image, Callable[[], None]], bool],
        max_megapixels: float,
    ) -> None:
        super().__init__(welcome)
        self._commands, self._images, self._banner, self._status = commands, images, banner, status
        self._parent, self._document, self._settings = welcome.window(), document, settings
        self._album, self._may_replace, self.max_megapixels = album, may_replace, max_megapixels
        self._name, self._asks = "", False
        self._then: Callable[[], None] | None = None
        self._otherwise: Callable[[str], None] | None = None
        self.job = Job(self, self._on_job_succeeded, self._on_job_failed)
        self.job.progressed.connect(self._on_job_progressed)
        self.job.cancelled.connect(self._on_job_cancelled)
        commands.frames.triggered.connect(self._open_frames)
        document.opened.connect(self._offer_others)
        album.replaced.connect(self._on_album_replaced)
        for signal in (commands.open.triggered, welcome.open.clicked):
            signal.connect(self._ask)
        for signal in (commands.folder.triggered, welcome.folder.clicked):
            signal.connect(self._ask_for_folder)
        for signal in (commands.demo.triggered, welcome.demo.clicked):
            signal.connect(self.open_demo)
        images.chosen.connect(self._open_other_image)

    def request(
        self, path: Path, then: Callable[[], None] | None = None, choice: Choice = None
    ) -> None:
        """Open an image or a folder, or apply a recipe, whichever ``path`` holds."""
        self.request_all([path], then, choices={} if choice is None else {path: choice})

    def request_all(
        self,
        paths: Sequence[Path],
        then: Callable[[], None] | None = None,
        start: Path | None = None,
        choices: Mapping[Path, Choice] | None = None,
    ) -> None:
        """Several pictures open at ``start``, or at the one that is open now."""
        album = self._album
        chosen = album.choices() if album.listing.entries or len(paths) > 1 else {}
        chosen |= choices or {}
        work = partial(load, paths, self.max_megapixels, start or album.path, chosen)
        self.start(paths[0].name if len(paths) == 1 else "the pictures", work, then)

    def open(self, path: Path) -> None:
        """The same without any question, for scripts."""
        self.request(path)
        self._asks = False

    def open_demo(self) -> None:
        self.start("the sample picture", lambda progress: demo_image())

    def start(
        self,
        name: str,
        work: Work,
        then: Callable[[], None] | None = None,
        *,
        otherwise: Callable[[str], None] | None = None,
    ) -> None:
        """``work`` gives what `load` does. ``then`` is called once the image is open.

        ``otherwise`` is given the message of a failure, in the banner's stead.
        """
        self._name, self._then, self._otherwise, self._asks = name, then, otherwise, True
        self._status.showMessage(f"Opening {name}…")
        self.job.start(work)

    def request_chosen(self, paths: list[Path]) -> None:
        """Whoever selects everything in a folder does not mean the files that describe others."""
        if len(paths) == 1:
            self.request(paths[0])
            return

        def work(progress: Progress) -> Image | Recipe | LoadedPictures:
            images = [each for each in paths if each.suffix.lower() not in _COMPANIONS]
            return load(sorted(images, key=natural_order) or paths[:1], *rest, progress)

        rest = self.max_megapixels, self._album.path, self._album.choices()
        self.start(f"{len(paths)} files", work)

    def _ask(self) -> None:
        folder = self._settings.get("open.folder", "")
        if paths := choose_files(self._parent, "Open one image or several", folder, IMAGES, True):
            self.request_chosen(paths)

    def _ask_for_folder(self) -> None:
        start = self._settings.get("open.folder", "")
        if folder := choose_folder(self._parent, "Open a folder", start):
            self.request(folder)

    def _open_other_image(self, number: int) -> None:
        image = self._document.image
        if image is not None and image.path is not None:
            self.request(image.path, choice=number)

    def _offer_others(self, image: Image) -> None:
        self._images.show_contents(image.picture)
        self._commands.frames.setVisible(image.siblings > 0)

    def _on_album_replaced(self) -> None:
        image = self._document.image
        assert image is not None
        if image.path is not None:
            self._settings.update({"open.folder": str(image.path.parent)})
        if image.siblings:
            hint = f"One of {image.siblings} numbered files. The File menu opens them as a stack."
            self._status.showMessage(hint, 8000)

    def _open_frames(self) -> None:
        image = self._document.image
        if image is not None and image.path is not None:
            work = partial(load_image, image.path, self.max_megapixels, as_stack=True)
            self.start(f"{image.siblings} files", work)

    def _on_job_progressed(self, done: float) -> None:
        share = f" {done:.0%}" if done else ""
        self._status.showMessage(f"Opening {self._name}…{share} (Esc cancels)")

    def _on_job_cancelled(self) -> None:
        self._status.showMessage(f"{self._name} was not opened", 5000)

    def _on_job_succeeded(self, content: Image | Recipe | LoadedPictures) -> None:
        self._status.clearMessage()
        if isinstance(content, Recipe):
            self._apply(content)
            return
        if isinstance(content, Image):
            content = LoadedPictures(self._album.listing_for(content), content, ())
        show = partial(self._show, content, self._then)
        if not self._asks or self._may_replace(content.listing, content.image, show):
            show()

    def _show(self, loaded: LoadedPictures, then: Callable[[], None] | None) -> None:
        draw_first()
        self._album.open(loaded.listing, loaded.image)
        if loaded.notes:
            self._banner.say(" ".join([*loaded.image.remarks, *(f"{x}." for x in loaded.notes)]))
        if then is not None:
            then()

    def _apply(self, recipe: Recipe) -> None:
        if self._document.image is None:
            self._banner.say(f"{self._name} is a recipe. Open an image first, then it.")
        else:
            self._document.apply(recipe)
            self._status.showMessage(f"Applied {self._name}", 5000)

    def _on_job_failed(self, message: str) -> None:
        self._status.clearMessage()
        (self._otherwise or self._banner.say)(message)
