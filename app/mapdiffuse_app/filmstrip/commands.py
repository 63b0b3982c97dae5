"""The commands for many pictures."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QMenu

from mapdiffuse_app.widgets import command


class PicturesCommands:
    def __init__(self, menu: QMenu) -> None:
        self.menu, add = menu, partial(command, menu, always=True)
        self.next = add("&Next Picture", "Alt+Right", "Ctrl+PgDown")
        self.previous = add("&Previous Picture", "Alt+Left", "Ctrl+PgUp")
        self.to_strip = add("&Go to the Filmstrip", "G")
        menu.addSeparator()
        self.select_all = add("Select &All", "Ctrl+A")
        self.select_unexported = add("Select Those with Une&xported Edits")
        menu.addSeparator()
        self.copy = add("&Copy Settings", "Ctrl+Shift+C", tip="Copy this picture's settings")
        tip = "Give the copied settings to the selected pictures"
        self.paste = add("Pas&te Settings", "Ctrl+Shift+V", tip=tip)
        tip = "Each picture keeps its own tones"
        self.paste_cleaning = add("Paste &Without the Tones", "Ctrl+Alt+V", tip=tip)
        self.undo_paste = add("&Undo the Paste")
        menu.addSeparator()
        self.export = add("&Export Selected…", "Ctrl+Shift+E")
        self.offer(False)

    def offer(self, offered: bool) -> None:
        """A hidden command has no key."""
        for action in (self.menu.menuAction(), *self.menu.actions()):
            action.setVisible(offered)
