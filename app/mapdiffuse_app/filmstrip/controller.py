"""Walking through many pictures."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Protocol

from PySide6.QtCore import QObject, QPointF, QRectF
from PySide6.QtWidgets import QApplication, QWidget
from shiboken6 import isValid

from mapdiffuse._output import Progress
from mapdiffuse_app.background.jobs import Job, Work
from mapdiffuse_app.document import Document
from mapdiffuse_app.document.loading import UNASKED_MEGAPIXELS
from mapdiffuse_app.filmstrip.album import Album
from mapdiffuse_app.filmstrip.strip import Filmstrip
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.viewer.pane import Pane
from mapdiffuse_app.widgets.bars import Banner, Status


class Opener(Protocol):
    """What reads pictures and puts them into the album."""

    job: Job
    max_megapixels: float

    def start(self, name: str, work: Work, *, otherwise: Callable[[str], None]) -> None: ...


class FilmstripController(QObject):
    """The strip's cursor moves at once, and the picture follows as soon as it is read."""

    def __init__(
        self,
        strip: Filmstrip,
        pane: Pane,
        banner: Banner,
        status: Status,
        document: Document,
        album: Album,
        opening: Opener,
        preview: Preview,
    ) -> None:
        super().__init__(strip)
        self._strip, self._pane, self._banner, self._status = strip, pane, banner, status
        self._document, self._album, self._opening = document, album, opening
        self._wanted, self._ahead_row, self._direction = -1, -1, 1
        self._skipped: list[str] = []
        self._before: tuple[QWidget | None, float | None, QPointF] | None = None
        self.read_ahead, self._is_unseen = Job(self), False
        preview.framed.connect(self._on_preview_framed)
        album.moving.connect(self._on_moving)
        for ended in (opening.job.succeeded, opening.job.failed, opening.job.cancelled):
            ended.connect(self._on_opening_ended)
        album.replaced.connect(self._on_album_replaced)
        album.changed.connect(self._on_album_changed)
        self._strip.chosen.connect(self._go)
        self._strip.stepped.connect(self._step)
        self._strip.selection_changed.connect(self._show_position)
        commands = strip.commands
        commands.next.triggered.connect(self._next)
        commands.previous.triggered.connect(self._previous)
        commands.select_all.triggered.connect(self._strip.list.selectAll)
        commands.select_unexported.triggered.connect(self._select_unexported)

    def _on_album_replaced(self) -> None:
        names = self._album.listing.names
        self._strip.commands.offer(bool(names))
        self._strip.set_names(names)
        self._direction = 1
        self._arrive()
        if names:
            self._strip.list.setFocus()

    def _next(self) -> None:
        self._step(1)

    def _previous(self) -> None:
        self._step(-1)

    def _step(self, direction: int) -> None:
        if 0 <= self._wanted + direction < len(self._album.listing.entries):
            self._go(self._wanted + direction, direction)

    def _go(self, row: int, direction: int = 0) -> None:
        """With a ``direction``, the walk goes on past a picture that cannot be read."""
        album, opening = self._album, self._opening
        if row == self._wanted and (row == album.row or opening.job.running):
            return
        self._direction = 1 if row > self._wanted else -1
        self._point_at(row)
        if row != self._ahead_row:
            self.read_ahead.cancel()
        image = self._document.image
        read = self._reading(row, opening.max_megapixels)
        work: Work = (lambda progress: image) if row == album.row else read
        fail = partial(self._fail, row, direction)
        opening.start(album.listing.names[row], work, otherwise=fail)

    def _reading(self, row: int, max_megapixels: float) -> Work:
        listing = self._album.listing
        entry = listing.entries[row]
        choice = self._album.state(entry.path).choice
        return partial(listing.reader.get, entry, choice, max_megapixels)

    def _fail(self, row: int, direction: int, message: str) -> None:
        entries = self._album.listing.entries
        self._album.note_problem(entries[row].path, message)
        if direction and 0 <= row + direction < len(entries):
            self._skipped.append(self._album.listing.names[row])
            self._go(row + direction, direction)
        else:
            self._banner.say(message)

    def _on_opening_ended(self) -> None:
        """The cursor returns from a picture that did not open."""
        if not self._opening.job.running and self._wanted != self._album.row:
            self._point_at(self._album.row)
            self._name_skipped()

    def _name_skipped(self) -> None:
        if skipped := self._skipped:
            more = f" and {len(skipped) - 1} more" * (len(skipped) > 1)
            message = f"Passed over {skipped[0]}{more}, which cannot be read"
            self._status.showMessage(message, 8000)
            self._skipped = []

    def _on_moving(self) -> None:
        focus, viewport = QApplication.focusWidget(), self._pane.viewport
        position, bounds = viewport.to_image(self._middle()), viewport.bounds
        share = QPointF(position.x() / bounds.width, position.y() / bounds.height)
        self._before = focus, None if viewport.fitted else viewport.zoom, share

    def _on_album_changed(self) -> None:
        if self._before is None:
            return
        (focus, zoom, share), self._before = self._before, None
        viewport = self._pane.viewport
        if zoom is not None:  # noise is compared at the same zoom, and in the same place
            viewport.zoom_to(zoom)
            point = QPointF(share.x() * viewport.bounds.width, share.y() * viewport.bounds.height)
            viewport.pan(self._middle() - viewport.transform().map(point))
        if focus is not None and isValid(focus) and focus.isVisible():
            focus.setFocus()
        self._arrive()

    def _middle(self) -> QPointF:
        return QRectF(self._pane.rect()).center()

    def _arrive(self) -> None:
        album = self._album
        if album.path is not None:
            album.note_problem(album.path, "")
        if album.row != self._wanted or not self._strip.selected:
            self._point_at(album.row)
        self._name_skipped()
        self._ahead_row = album.row + self._direction
        self.read_ahead.cancel()
        self._is_unseen = True

    def _on_preview_framed(self) -> None:
        """Reading the next picture any sooner would take a core from showing this one."""
        is_first, self._is_unseen = self._is_unseen, False
        if is_first and 0 <= self._ahead_row < len(self._album.listing.entries):
            limit = min(self._opening.max_megapixels, UNASKED_MEGAPIXELS)
            self.read_ahead.start(partial(_read_quietly, self._reading(self._ahead_row, limit)))

    def _point_at(self, row: int) -> None:
        self._wanted = row
        self._strip.point_at(row)
        self._show_position()

    def _show_position(self) -> None:
        count, commands = len(self._album.listing.entries), self._strip.commands
        self._strip.show_position(self._wanted)
        commands.previous.setEnabled(self._wanted > 0)
        commands.next.setEnabled(self._wanted < count - 1)

    def _select_unexported(self) -> None:
        rows = self._album.listing.rows
        if found := sorted(rows[path] for path in self._album.unexported()):
            self._strip.select(found)
        else:
            self._status.showMessage("No picture has unexported edits", 5000)


def _read_quietly(read: Work, progress: Progress) -> None:
    """Whatever goes wrong is reported once the user gets there."""
    with suppress(Exception):
        read(progress)
