"""Asking before unexported edits or a running export are lost."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from mapdiffuse._files import listed
from mapdiffuse_app.batch.controller import BatchController
from mapdiffuse_app.document import Document, Image
from mapdiffuse_app.document.loading import Listing
from mapdiffuse_app.export.controller import ExportController
from mapdiffuse_app.filmstrip.album import Album
from mapdiffuse_app.widgets.dialogs import ask

_DISCARD, _EXPORT, _FINISH = "&Discard", "&Export…", "&Finish First"
_MOST_NAMES = 5


class UnexportedEditsController(QObject):
    def __init__(
        self,
        window: QWidget,
        document: Document,
        album: Album,
        export: ExportController,
        batch: BatchController,
    ) -> None:
        super().__init__(window)
        self._album, self._batch = album, batch
        self._window, self._document, self._export = window, document, export
        for signal in (document.changed, document.exported):
            signal.connect(self._show_mark)

    def may_replace(self, listing: Listing, image: Image, later: Callable[[], None]) -> bool:
        """If the user exports first, the answer is no, and ``later`` follows the export."""

        def again() -> None:
            if self.may_replace(listing, image, later):
                later()

        return self._may_drop_edits(again, listing, image)

    def may_close(self) -> bool:
        if not self._export.job.running:
            return self._may_drop_edits(self._window.close)
        text = "An export is still running. If you discard it, nothing is written."
        if self._album.lost_by(Listing(), None):
            text += " Your changes are then lost too."
        answer = ask(self._window, "Still exporting", text, _DISCARD, _FINISH, self._export.ended)
        if answer != _FINISH:
            return answer == _DISCARD
        if self._export.job.running:
            self._export.afterwards = self._window.close
            return False
        # It ended while the question stood. A failure or a warning must not vanish unread.
        return not self._export.left_notice and self._may_drop_edits(self._window.close)

    def _may_drop_edits(
        self,
        later: Callable[[], object],
        listing: Listing | None = None,
        image: Image | None = None,
    ) -> bool:
        """Those that have no place in ``listing``, once ``image`` is open."""
        listing, album, export = listing or Listing(), self._album, self._export
        if not (lost := album.lost_by(listing, image)):
            return True
        text = self._describe(lost)
        safe = _FINISH if export.job.running else _EXPORT
        if export.job.running:
            text += " An export is still running."
        answer = ask(self._window, "Unexported changes", text, _DISCARD, safe)
        if answer == _FINISH and not export.job.running:
            return self._may_drop_edits(later, listing, image)
        if answer == _EXPORT and lost != [album.path]:
            self._batch.export_pictures([path for path in lost if path])
            return not album.lost_by(listing, image)
        if answer == _EXPORT:
            export.ask()
        if answer == safe and export.job.running:
            export.afterwards = later
        return answer == _DISCARD

    def _describe(self, lost: list[Path | None]) -> str:
        image, listing = self._document.image, self._album.listing
        if image is not None and lost == [self._album.path]:
            return f"{image.name} has changes that are not exported."
        rows = sorted(listing.rows[path] for path in lost if path)
        names = listed([listing.names[row] for row in rows], _MOST_NAMES)
        if len(rows) == 1:
            return f"{names} has changes that are not exported."
        return f"{len(rows)} pictures have changes that are not exported: {names}."

    def _show_mark(self) -> None:
        self._window.setWindowModified(self._document.modified)
