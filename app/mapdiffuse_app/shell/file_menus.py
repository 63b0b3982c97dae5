"""The commands that deal with files, presets and the program itself."""

from __future__ import annotations

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from mapdiffuse_app.formatting import printable
from mapdiffuse_app.widgets.commands import Commands

_LONGEST_ENTRY = 70


class FileMenus(Commands):
    def __init__(self, file: QMenu, edit: QMenu, view: QMenu, presets: QMenu, help: QMenu) -> None:
        """Adds to the end of each menu."""
        super().__init__()
        self._fill_file(file)
        edit.addSeparator()
        self.copy = self.add(edit, "&Copy Result", "Ctrl+C")
        self.paste = self.add(edit, "&Paste Image", "Ctrl+V", always=True)
        view.addSeparator()
        themes = view.addMenu("&Theme")
        names = {"dark": "&Dark", "light": "&Light", "system": "As the &System"}
        self.themes = self.exclusive(
            {key: self.add(themes, text, always=True) for key, text in names.items()}
        )
        self.presets = presets
        presets.setToolTipsVisible(True)
        self.end_of_presets = presets.addSeparator()
        self.save_preset = self.add(presets, "&Save as Preset…")
        self.delete_preset = presets.addMenu("&Delete Preset")
        self.keys = self.add(help, "&Keys and Mouse", "F1", always=True)
        self.log = self.add(help, "Show &Log", always=True)
        self.about = self.add(help, "&About mapdiffuse", always=True)

    def _fill_file(self, menu: QMenu) -> None:
        add = self.add
        self.open = add(menu, "&Open…", "Ctrl+O", always=True)
        self.open_folder = add(menu, "Open Fol&der…", "Ctrl+Shift+D", always=True)
        self.open_frames = add(menu, "Open the &Numbered Frames as a Stack", always=True)
        self.open_frames.setVisible(False)
        self.recent = menu.addMenu("Open &Recent")
        self.demo = add(menu, "Open the &Sample Picture", always=True)
        self.recover = add(menu, "Reco&ver Edits", always=True)
        menu.addSeparator()
        self.open_recipe = add(menu, "Open Re&cipe…", "Ctrl+Shift+O")
        self.save_recipe = add(menu, "Save Recipe &As…", "Ctrl+Shift+S")
        menu.addSeparator()
        self.export = add(menu, "&Export…", "Ctrl+E", "Ctrl+S")
        self.batch = add(menu, "Apply to Other &Files…", "Ctrl+B")
        menu.addSeparator()
        self.quit = add(menu, "&Quit", "Ctrl+Q", always=True)


def literal_action(menu: QMenu, text: str, data: object, prefix: str = "") -> QAction:
    """An entry for ``menu`` that shows a user's words as they are. The caller inserts it."""
    text = printable(text)
    if len(text) > _LONGEST_ENTRY:
        text = f"{text[: _LONGEST_ENTRY // 2]}…{text[-_LONGEST_ENTRY // 2 :]}"
    action = QAction(prefix + text.replace("&", "&&"), menu)
    action.setMenuRole(QAction.MenuRole.NoRole)  # macOS would move an entry named "About…"
    action.setData(data)
    return action
