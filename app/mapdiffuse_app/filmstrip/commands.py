"""The commands for many pictures."""

from __future__ import annotations

from PySide6.QtWidgets import QMenu

from mapdiffuse_app.widgets.commands import Commands


class PictureMenu(Commands):
    def __init__(self, menu: QMenu) -> None:
        super().__init__()
        self.menu, add = menu, self.add
        self.next = add(menu, "&Next Picture", "Alt+Right", "Ctrl+PgDown")
        self.previous = add(menu, "&Previous Picture", "Alt+Left", "Ctrl+PgUp")
        self.to_strip = add(menu, "&Go to the Filmstrip", "G")
        menu.addSeparator()
        self.select_all = add(menu, "Select &All", "Ctrl+A")
        self.select_unexported = add(menu, "Select Those with Une&xported Edits")
        menu.addSeparator()
        self.copy = add(menu, "&Copy Settings", "Ctrl+Shift+C", tip="Copy this picture's settings")
        self.paste = add(
            menu,
            "Pas&te Settings",
            "Ctrl+Shift+V",
            tip="Give the copied settings to the selected pictures",
        )
        self.paste_cleaning = add(
            menu, "Paste &Without the Tones", "Ctrl+Alt+V", tip="Each picture keeps its own tones"
        )
        self.undo_paste = add(menu, "&Undo the Paste")
        menu.addSeparator()
        self.export = add(menu, "&Export Selected…", "Ctrl+Shift+E")
        self.enable_for_image()
        self.offer(False)

    def offer(self, offered: bool) -> None:
        """A hidden command has no key."""
        for action in (self.menu.menuAction(), *self.menu.actions()):
            action.setVisible(offered)
