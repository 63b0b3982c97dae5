"""Every command of the window, with its place in the menus and its keys."""

from __future__ import annotations

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar


class Menus:
    def __init__(self, bar: QMenuBar) -> None:
        self._need_image: list[QAction] = []

        menu = bar.addMenu("&File")
        self.open = self._add(menu, "&Open…", "Ctrl+O", always=True)
        self.demo = self._add(menu, "Open the &Sample Picture", always=True)
        menu.addSeparator()
        self.export = self._add(menu, "&Export…", "Ctrl+E")
        self.strip_metadata = self._add(menu, "Strip &Metadata on Export")
        self.strip_metadata.setCheckable(True)
        menu.addSeparator()
        self.quit = self._add(menu, "&Quit", "Ctrl+Q", always=True)

        menu = bar.addMenu("&Edit")
        self.delete_sample = self._add(menu, "&Delete Sample", "Del", "Backspace")

        menu = bar.addMenu("&View")
        self.fit = self._add(menu, "&Fit", "Ctrl+0")
        self.actual_size = self._add(menu, "&100%", "Ctrl+1")
        self.zoom_in = self._add(menu, "Zoom &In", "Ctrl++", "Ctrl+=")
        self.zoom_out = self._add(menu, "Zoom &Out", "Ctrl+-")
        menu.addSeparator()
        self.stretch = self._add(menu, "&Stretch Dim Data (Display Only)")
        self.stretch.setCheckable(True)
        self.stretch.setChecked(True)
        self.overlays = self._add_choices(
            menu.addMenu("O&verlay"),
            {
                "": "&None",
                "selected": "&What Will Be Cleaned",
                "mapping": "&Mapping Image m′(u(x))",
                "segments": "&Segment Borders",
                "orientation": "Tensor &Orientation",
            },
        )

    def enable_for_image(self) -> None:
        for action in self._need_image:
            action.setEnabled(True)

    def _add(self, menu: QMenu, text: str, *keys: str, always: bool = False) -> QAction:
        action = menu.addAction(text)
        action.setShortcuts([QKeySequence(key) for key in keys])
        action.setEnabled(always)
        if not always:
            self._need_image.append(action)
        return action

    def _add_choices(self, menu: QMenu, options: dict[str, str]) -> QActionGroup:
        """Radio items, with the first chosen. Each holds its key as its data."""
        group = QActionGroup(menu)
        for key, text in options.items():
            action = group.addAction(self._add(menu, text))
            action.setCheckable(True)
            action.setData(key)
        group.actions()[0].setChecked(True)
        return group
