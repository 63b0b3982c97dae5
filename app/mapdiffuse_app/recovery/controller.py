"""Keeping edits against a crash, and offering back those that one left behind."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QMenu

from mapdiffuse._files import read
from mapdiffuse._output import Progress
from mapdiffuse_app.document import Document, Image
from mapdiffuse_app.document.loading import choice_of, stored_choice
from mapdiffuse_app.filmstrip.album import Album
from mapdiffuse_app.opening.controller import OpenController
from mapdiffuse_app.recovery.bar import RecoveryBar
from mapdiffuse_app.storage.disk import DiskQueue
from mapdiffuse_app.storage.folders import state_folder
from mapdiffuse_app.storage.journal import Journal, Record, remove
from mapdiffuse_app.widgets.bars import Status
from mapdiffuse_app.widgets.commands import command

_DELAY = 300  # ms from an edit to its record


class RecoveryCommands:
    def __init__(self, file: QMenu) -> None:
        self.recover = command(file, "Reco&ver Edits", always=True)


class RecoveryController(QObject):
    """The journal is used only on the disk queue, which runs in order."""

    _found = Signal(object, bool)
    _record_failed = Signal(str)

    def __init__(
        self,
        commands: RecoveryCommands,
        bar: RecoveryBar,
        status: Status,
        document: Document,
        album: Album,
        opening: OpenController,
        disk_queue: DiskQueue,
    ) -> None:
        super().__init__(bar)
        self._commands, self._bar, self._status = commands, bar, status
        self._document, self._album, self._opening = document, album, opening
        self._disk_queue, self._folder = disk_queue, state_folder() / "recovery"
        self._journal = Journal(self._folder)
        self._offers: list[Record] = []
        self._handled: set[Path] = set()
        self._warned = False
        self._timer = QTimer(self, singleShot=True, interval=_DELAY)
        self._timer.timeout.connect(self._record)
        self._found.connect(self._on_records_found)
        self._record_failed.connect(self._on_record_failed)
        album.replaced.connect(self._on_album_replaced)
        album.changed.connect(self._on_document_changed)
        document.changed.connect(self._on_document_changed)
        document.exported.connect(self._record)
        bar.restore.clicked.connect(self._restore)
        bar.discard.clicked.connect(self._discard)
        bar.later.clicked.connect(self._postpone)
        commands.recover.triggered.connect(self._offer_all)
        commands.recover.setEnabled(False)
        self._offer_all()

    def stop(self) -> None:
        self._timer.stop()
        self._disk_queue.add(self._journal.clear)

    def _on_document_changed(self) -> None:
        if not self._timer.isActive():  # restarting it would put off the record of a long drag
            self._timer.start()

    def _record(self, superseded: Record | None = None) -> None:
        document, album, journal = self._document, self._album, self._journal
        if album.path and album.listing.entries and (unexported := album.unexported()):
            edits = {
                path: (each.recipe, each.choice, each.borrowed) for path, each in unexported.items()
            }
            keep = partial(journal.keep_many, album.listing.sources, album.path, edits)
        elif document.image is not None and document.modified:
            keep = partial(journal.keep, document.image, document.recipe)
        else:
            self._disk_queue.add(journal.clear)
            if superseded is not None:
                self._disk_queue.add(partial(remove, superseded.file))
            return
        self._disk_queue.add(partial(self._keep, keep, superseded))

    def _keep(self, keep: Callable[[], None], superseded: Record | None) -> None:
        try:
            keep()
        except OSError as error:
            self._record_failed.emit(error.strerror or str(error))
            raise
        if superseded is not None:
            remove(superseded.file)

    def _on_record_failed(self, reason: str) -> None:
        if not self._warned:
            self._warned = True
            self._status.showMessage(
                f"Edits would not survive a crash: allow writing to {self._folder} ({reason})"
            )

    def _offer_all(self) -> None:
        self._disk_queue.add(partial(self._search, True))

    def _on_album_replaced(self) -> None:
        self._disk_queue.add(partial(self._search, False))

    def _search(self, everything: bool) -> None:
        self._found.emit(self._journal.abandoned(), everything)

    def _on_records_found(self, records: list[Record], everything: bool) -> None:
        """A record is offered until it is put off, and again whenever its image is opened."""
        image, album = self._document.image, self._album
        here = {image and image.path, album.path, *album.listing.rows} - {None}
        records = [each for each in records if each.file not in self._handled]
        self._commands.recover.setEnabled(bool(records))
        mine = [each for each in records if not here.isdisjoint(each.edits or [each.image])]
        others = [each for each in records if everything or each in self._offers]
        self._offers = list(dict.fromkeys(mine + others))
        self._show_offer()

    def _show_offer(self) -> None:
        if self._offers:
            first = self._offers[0]
            self._bar.offer(first.name, first.time, len(self._offers) - 1)
        else:
            self._bar.hide()

    def _restore(self) -> None:
        record, image, opening = self._offers[0], self._document.image, self._opening
        adopt, choice = partial(self._adopt, record), stored_choice(record.recipe)
        if record.edits:
            # One that has gone missing is listed all the same, and so keeps its edits.
            paths = [*record.sources, *record.edits]
            choices = {path: stored_choice(recipe) for path, recipe in record.edits.items()}
            opening.request_all(paths, adopt, record.image, choices)
        elif record.image is None:
            opening.start(record.name, partial(_saved_image, record), adopt)
        elif image and (image.path, choice_of(image)) == (record.image, choice):
            adopt()
        else:
            opening.request(record.image, adopt, choice)

    def _adopt(self, record: Record) -> None:
        if record.edits:
            self._album.restore(record.edits, record.borrowed, exported=False)
        else:
            self._document.apply(record.recipe)
        self._record(superseded=record)
        self._drop(record)

    def _discard(self) -> None:
        self._disk_queue.add(partial(remove, self._offers[0].file))
        self._drop(self._offers[0])

    def _drop(self, record: Record) -> None:
        self._handled.add(record.file)  # a search that is under way may still find it
        self._offers = [each for each in self._offers if each != record]
        self._show_offer()
        self._disk_queue.add(partial(self._search, False))

    def _postpone(self) -> None:
        self._offers = []
        self._show_offer()


def _saved_image(record: Record, progress: Progress) -> Image:
    return Image(read(record.pixels), record.name)
