"""The commands that deal with files, presets and the program itself."""

from __future__ import annotations

from PySide6.QtWidgets import QMenu

from mapdiffuse_app.views.commands import Commands


class FileMenus(Commands):
    def __init__(self, file: QMenu, edit: QMenu, view: QMenu, presets: QMenu, help: QMenu) -> None:
        """Adds to the end of each menu."""
        super().__init__()
        self.open = self.add(file, "&Open…", "Ctrl+O", always=True)
        self.demo = self.add(file, "Open the &Sample Picture", always=True)
        file.addSeparator()
        self.export = self.add(file, "&Export…", "Ctrl+E")
        self.strip_metadata = self.add(file, "Strip &Metadata on Export")
        self.strip_metadata.setCheckable(True)
        file.addSeparator()
        self.quit = self.add(file, "&Quit", "Ctrl+Q", always=True)
