"""The thumbnails and the marks of the pictures in the strip. Only those in sight cost anything."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer
from PySide6.QtGui import QImage

from mapdiffuse._output import Progress, thumbnail
from mapdiffuse_app.background.jobs import Job
from mapdiffuse_app.document import Document
from mapdiffuse_app.document.loading import UNASKED_MEGAPIXELS
from mapdiffuse_app.filmstrip.album import PLAIN, Album
from mapdiffuse_app.filmstrip.strip import Filmstrip, Thumbnail
from mapdiffuse_app.formatting import printable
from mapdiffuse_app.widgets.icons import as_qimage

_KEPT = 200


class ThumbnailsController(QObject):
    def __init__(
        self, strip: Filmstrip, document: Document, album: Album, max_megapixels: float
    ) -> None:
        super().__init__(strip)
        self._strip, self._document, self._album = strip, document, album
        self._max_megapixels = min(max_megapixels, UNASKED_MEGAPIXELS)
        self.made: dict[Path, QImage | None] = {}
        self._making: Path | None = None
        self.job = Job(self, self._on_job_succeeded, self._on_job_failed)
        self._refresh_timer = QTimer(self, singleShot=True, interval=0)
        self._refresh_timer.timeout.connect(self._refresh)
        album.replaced.connect(self._on_album_replaced)
        for signal in (album.changed, document.changed, document.exported, self._strip.scrolled):
            signal.connect(self._refresh_timer.start)

    @property
    def idle(self) -> bool:
        return not (self.job.running or self._refresh_timer.isActive())

    def _on_album_replaced(self) -> None:
        self.made, self._making = {}, None

    def _refresh(self) -> None:
        listing, rows = self._album.listing, self._strip.rows_in_sight()
        self._strip.show_thumbnails({row: self._thumbnail(row) for row in rows})
        if self.job.running:
            return
        for row in sorted(rows, key=lambda row: abs(row - self._album.row)):
            entry = listing.entries[row]
            if entry.path not in self.made:
                self._making, side = entry.path, self._strip.thumbnail_side
                self.job.start(partial(_make_thumbnail, entry.cover, side, self._max_megapixels))
                return

    def _thumbnail(self, row: int) -> Thumbnail:
        album = self._album
        path = album.listing.entries[row].path
        if path == album.path:
            modified, edited = self._document.modified, self._document.recipe != PLAIN
        else:
            modified, edited = album.state(path).modified, album.state(path).recipe != PLAIN
        mark, note = "", ""
        if problem := album.listing.problems.get(path):
            mark, note = "damaged", problem
        elif modified:
            mark, note = "edited", "Has edits that are not exported"
        elif path in album.exported:
            mark, note = "exported", "Exported" + " with its edits" * edited
        return Thumbnail(self.made.get(path), mark, printable(note), path == album.path)

    def _on_job_succeeded(self, image: QImage | None) -> None:
        if self._making is not None:
            self.made[self._making] = image
            entries = self._album.listing.entries
            in_sight = {entries[row].path for row in self._strip.rows_in_sight()}
            if len(self.made) > _KEPT + len(in_sight):
                del self.made[next(path for path in self.made if path not in in_sight)]
        self._refresh_timer.start()

    def _on_job_failed(self, message: str) -> None:
        if self._making is not None and self._making != self._album.path:
            self._album.note_problem(self._making, message)
        self._on_job_succeeded(None)


def _make_thumbnail(
    path: Path, side: int, max_megapixels: float, progress: Progress
) -> QImage | None:
    pixels = thumbnail(path, side, max_megapixels)
    return None if pixels is None else as_qimage(pixels).copy()
