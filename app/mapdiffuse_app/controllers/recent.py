"""The list of recently opened images."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction

from mapdiffuse_app.controllers.opening import Opening
from mapdiffuse_app.document import Document
from mapdiffuse_app.storage.settings import Settings
from mapdiffuse_app.views.file_menus import literal_action
from mapdiffuse_app.views.window import Window

_MOST = 9


class Recent(QObject):
    """No entry is checked until it is chosen, since a sleeping network drive would block."""

    def __init__(
        self, window: Window, document: Document, settings: Settings, opening: Opening
    ) -> None:
        super().__init__(window)
        self._document, self._settings, self._opening = document, settings, opening
        self._menu = window.menus.files.recent
        self._menu.triggered.connect(self._on_menu_triggered)
        document.opened.connect(self._on_document_opened)
        self._fill()

    @property
    def _paths(self) -> list[str]:
        stored: list[object] = self._settings.get("recent", [])
        return [each for each in stored if isinstance(each, str) and "\0" not in each][:_MOST]

    def _fill(self) -> None:
        menu = self._menu
        for action in menu.actions():
            menu.removeAction(action)
            action.deleteLater()  # one of them may be the sender
        for number, path in enumerate(self._paths, 1):
            text = f"{Path(path).name}  —  {Path(path).parent}"
            menu.addAction(literal_action(menu, text, path, f"&{number}  "))
        menu.addSeparator()
        menu.addAction("&Clear the List")
        menu.setEnabled(bool(self._paths))

    def _on_document_opened(self) -> None:
        image = self._document.image
        if image is not None and image.path is not None:
            self._store(list(dict.fromkeys([str(image.path), *self._paths])))

    def _on_menu_triggered(self, action: QAction) -> None:
        if action.data() is None:
            self._store([])
        else:
            self._opening.request(Path(action.data()))

    def _store(self, paths: list[str]) -> None:
        self._settings.update({"recent": paths[:_MOST]})
        self._fill()
