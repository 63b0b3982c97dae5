"""Noting each export, and offering its settings when the picture is opened again."""

from __future__ import annotations

import time
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from mapdiffuse import Recipe
from mapdiffuse._output import Scale
from mapdiffuse_app.document import Document
from mapdiffuse_app.document.loading import Choice, choice_of
from mapdiffuse_app.filmstrip.album import PLAIN, Album, pictures
from mapdiffuse_app.storage.disk import DiskQueue
from mapdiffuse_app.storage.exports import Export, Exports
from mapdiffuse_app.storage.folders import state_folder
from mapdiffuse_app.widgets.bars import MessageBar, Status
from mapdiffuse_app.widgets.controls import plain_tip


class EarlierEditsBar(MessageBar):
    def __init__(self) -> None:
        super().__init__("offer")
        self.setAccessibleName("Earlier edits")
        self.restore, self.restore_all, self.dismiss = map(
            self.add_button, ("Res&tore Its Edits", "", "Dis&miss")
        )

    def offer(self, target: Path, when: float, others: int) -> None:
        moment = time.strftime("%d %b %Y at %H:%M", time.localtime(when))
        more = f" {others} more of these pictures had edits too." if others else ""
        self.label.setToolTip(plain_tip(str(target)))
        self.say(f"You exported this picture with edits on {moment}, as {target.name}.{more}")
        self.restore.show()
        self.restore_all.setText(f"Restore &All {others + 1}")
        self.restore_all.setVisible(others > 0)

    def offer_others(self, count: int) -> None:
        self.label.setToolTip("")
        self.say(f"You exported {count} of the other pictures with edits before.")
        self.restore.hide()
        self.restore_all.setText(f"Restore &All {count}" if count > 1 else "Restore Th&at One")
        self.restore_all.show()


class EarlierEditsController(QObject):
    """Only a picture that has no edits now is offered earlier ones."""

    _found = Signal(int, object)

    def __init__(
        self,
        bar: EarlierEditsBar,
        status: Status,
        document: Document,
        album: Album,
        disk: DiskQueue,
    ) -> None:
        super().__init__(bar)
        self._bar, self._status, self._document, self._album = bar, status, document, album
        self._disk_queue, self._exports = disk, Exports(state_folder() / "exports")
        self._offers: dict[Path, Export] = {}
        self._choices: dict[Path, Choice] = {}
        self._search_number = 0
        self._found.connect(self._on_found)
        album.replaced.connect(self._on_album_replaced)
        album.changed.connect(self._on_album_changed)
        bar.restore.clicked.connect(self._restore_this)
        bar.restore_all.clicked.connect(self._restore_all)
        bar.dismiss.clicked.connect(self._dismiss)

    def note(
        self, path: Path, choice: Choice, recipe: Recipe, target: Path, scale: Scale | None = None
    ) -> None:
        self._offers.pop(path, None)
        self._disk_queue.add(partial(self._exports.note, path, choice, recipe, target))
        self._album.mark_exported(path, recipe, scale)

    def _on_album_replaced(self) -> None:
        album = self._album
        self._dismiss()
        self._choices = album.choices()
        paths = list(album.listing.rows) or ([album.path] if album.path else [])
        self._disk_queue.add(partial(self._search, self._search_number, paths, dict(self._choices)))

    def _on_album_changed(self) -> None:
        path, image = self._album.path, self._document.image
        if path and image and (choice := choice_of(image)) != self._choices.get(path):
            self._choices[path] = choice
            self._offers.pop(path, None)
            self._disk_queue.add(partial(self._search, self._search_number, [path], {path: choice}))
        self._show()

    def _search(self, number: int, paths: list[Path], choices: dict[Path, Choice]) -> None:
        found = self._exports.find((path, choices.get(path)) for path in paths)
        edited = {path: each for path, each in found.items() if _has_edits(each.recipe)}
        self._found.emit(number, edited)

    def _on_found(self, number: int, found: dict[Path, Export]) -> None:
        if number == self._search_number:
            self._offers |= found
            self._show()

    def _open_offers(self) -> dict[Path, Export]:
        states = self._album.states()
        edited = {x for x in set(states.values()) if x.recipe is not PLAIN and x.recipe != PLAIN}
        return {path: x for path, x in self._offers.items() if states.get(path) not in edited}

    def _show(self) -> None:
        offers, path, bar = self._offers and self._open_offers(), self._album.path, self._bar
        if not offers:
            bar.hide()
        elif path and (this := self._offers.get(path)) and path in offers:
            bar.offer(this.target, this.time, len(offers) - 1)
        else:
            bar.offer_others(len(offers))

    def _restore_this(self) -> None:
        """Also over edits made since the offer appeared, which undo brings back."""
        if (path := self._album.path) in self._offers and path:
            self._restore({path: self._offers[path]})

    def _restore_all(self) -> None:
        self._restore(self._open_offers())

    def _restore(self, offers: dict[Path, Export]) -> None:
        self._offers = {path: x for path, x in self._offers.items() if path not in offers}
        self._album.restore({path: x.recipe for path, x in offers.items()}, {}, exported=True)
        self._status.showMessage(f"Restored the edits of {pictures(len(offers))}", 5000)

    def _dismiss(self) -> None:
        self._search_number += 1
        self._offers = {}
        self._bar.hide()


def _has_edits(recipe: Recipe) -> bool:
    return recipe != (PLAIN if recipe.output is None else Recipe(output=recipe.output))
