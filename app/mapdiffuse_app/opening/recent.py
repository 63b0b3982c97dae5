"""The list of recently opened images and folders."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from mapdiffuse_app.document import Document
from mapdiffuse_app.filmstrip.album import Album
from mapdiffuse_app.opening.controller import OpenController
from mapdiffuse_app.storage.settings import Settings
from mapdiffuse_app.widgets.commands import literal_action, remove_actions

_MOST = 9


class RecentFilesController(QObject):
    """No entry is checked until it is chosen, since a sleeping network drive would block."""

    def __init__(
        self,
        menu: QMenu,
        document: Document,
        album: Album,
        settings: Settings,
        opening: OpenController,
    ) -> None:
        super().__init__(menu)
        self._document, self._settings, self._opening = document, settings, opening
        self._menu, self._album = menu, album
        self._menu.triggered.connect(self._on_menu_triggered)
        album.replaced.connect(self._on_album_replaced)
        self._fill()

    @property
    def _paths(self) -> list[str]:
        stored: list[object] = self._settings.get("recent", [])
        return [each for each in stored if isinstance(each, str) and "\0" not in each][:_MOST]

    def _fill(self) -> None:
        menu = self._menu
        remove_actions(menu, menu.actions())
        for number, path in enumerate(self._paths, 1):
            text = f"{Path(path).name}  —  {Path(path).parent}"
            menu.addAction(literal_action(menu, text, path, f"&{number}  "))
        menu.addSeparator()
        menu.addAction("&Clear the List")
        menu.setEnabled(bool(self._paths))

    def _on_album_replaced(self) -> None:
        """A folder is one entry, however many of its pictures are looked at."""
        image, sources = self._document.image, self._album.listing.sources
        if path := sources[0] if len(sources) == 1 else image and image.path:
            self._store(list(dict.fromkeys([str(path), *self._paths])))

    def _on_menu_triggered(self, action: QAction) -> None:
        if action.data() is None:
            self._store([])
        else:
            self._opening.request(Path(action.data()))

    def _store(self, paths: list[str]) -> None:
        self._settings.update({"recent": paths[:_MOST]})
        self._fill()
