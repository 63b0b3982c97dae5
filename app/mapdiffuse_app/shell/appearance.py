"""The theme and the layout, as they were last left."""

from __future__ import annotations

from typing import cast

from PySide6.QtCore import QByteArray, QObject, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication

from mapdiffuse_app.shell.theme import THEMES, apply_theme
from mapdiffuse_app.shell.window import Window
from mapdiffuse_app.storage.settings import Settings
from mapdiffuse_app.widgets.commands import choose


class AppearanceController(QObject):
    def __init__(self, window: Window, settings: Settings) -> None:
        super().__init__(window)
        self._window, self._settings = window, settings
        self._theme, self._dark = "dark", True  # as the application starts
        window.menus.files.themes.triggered.connect(self._on_theme_chosen)
        QApplication.styleHints().colorSchemeChanged.connect(self._repaint)
        theme = settings.get("theme", "")
        self._use(theme if theme in THEMES else self._theme)
        self._placed = window.restoreGeometry(self._stored("window.geometry"))
        window.splitter.restoreState(self._stored("window.splitter"))
        window.sidebar.fold.setChecked(settings.get("window.expert", False))

    def show_window(self) -> None:
        self._window.show() if self._placed else self._window.show_fitted()

    def remember(self) -> None:
        window = self._window
        self._settings.update(
            {
                "window.geometry": bytes(window.saveGeometry().data()).hex(),
                "window.splitter": bytes(window.splitter.saveState().data()).hex(),
                "window.expert": window.sidebar.fold.isChecked(),
            }
        )

    def _stored(self, key: str) -> QByteArray:
        try:
            return QByteArray(bytes.fromhex(self._settings.get(key, "")))
        except ValueError:
            return QByteArray()

    def _on_theme_chosen(self, action: QAction) -> None:
        self._settings.update({"theme": action.data()})
        self._use(action.data())

    def _use(self, theme: str) -> None:
        self._theme = theme
        choose(self._window.menus.files.themes, theme)
        QApplication.styleHints().setColorScheme(THEMES[theme])  # for title bars and native dialogs
        self._repaint()

    def _repaint(self) -> None:
        scheme = THEMES[self._theme]
        if self._theme == "system":
            scheme = QApplication.styleHints().colorScheme()
        if (dark := scheme != Qt.ColorScheme.Light) != self._dark:
            self._dark = dark
            apply_theme(cast(QApplication, QApplication.instance()), dark)
