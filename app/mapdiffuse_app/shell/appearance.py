"""The theme and the layout, as they were last left."""

from __future__ import annotations

from typing import cast

from PySide6.QtCore import QByteArray, QObject, Qt
from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QApplication, QSplitter, QToolButton

from mapdiffuse_app.shell.theme import THEMES, apply_theme
from mapdiffuse_app.shell.window import USUAL_SIZE
from mapdiffuse_app.storage.settings import Settings
from mapdiffuse_app.widgets.commands import choose


class AppearanceController(QObject):
    def __init__(
        self, themes: QActionGroup, splitter: QSplitter, fold: QToolButton, settings: Settings
    ) -> None:
        super().__init__(window := splitter.window())
        self._window, self._themes, self._settings = window, themes, settings
        self._splitter, self._fold = splitter, fold
        self._theme, self._dark = "dark", True  # as the application starts
        themes.triggered.connect(self._on_theme_chosen)
        QApplication.styleHints().colorSchemeChanged.connect(self._repaint)
        theme = settings.get("theme", "")
        self._use(theme if theme in THEMES else self._theme)
        self._placed = window.restoreGeometry(self._stored("window.geometry"))
        splitter.restoreState(self._stored("window.splitter"))
        fold.setChecked(settings.get("window.expert", False))

    def show_window(self) -> None:
        """The first time, it takes all of a small screen."""
        window = self._window
        window.show() if self._placed or window.size() == USUAL_SIZE else window.showMaximized()

    def remember(self) -> None:
        self._settings.update(
            {
                "window.geometry": bytes(self._window.saveGeometry().data()).hex(),
                "window.splitter": bytes(self._splitter.saveState().data()).hex(),
                "window.expert": self._fold.isChecked(),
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
        choose(self._themes, theme)
        QApplication.styleHints().setColorScheme(THEMES[theme])  # for title bars and native dialogs
        self._repaint()

    def _repaint(self) -> None:
        scheme = THEMES[self._theme]
        if self._theme == "system":
            scheme = QApplication.styleHints().colorScheme()
        if (dark := scheme != Qt.ColorScheme.Light) != self._dark:
            self._dark = dark
            apply_theme(cast(QApplication, QApplication.instance()), dark)
