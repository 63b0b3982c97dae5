"""Applying, saving and deleting presets."""

from __future__ import annotations

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from mapdiffuse import MapdiffuseError
from mapdiffuse_app.document import Document
from mapdiffuse_app.failures import explain
from mapdiffuse_app.presets.widgets import PresetBar, PresetNameDialog
from mapdiffuse_app.storage import presets
from mapdiffuse_app.storage.folders import config_folder
from mapdiffuse_app.storage.presets import BUILT_IN, Preset
from mapdiffuse_app.widgets.bars import Banner, Status
from mapdiffuse_app.widgets.commands import command, literal_action, remove_actions
from mapdiffuse_app.widgets.dialogs import ask, temporary


class PresetsCommands:
    def __init__(self, menu: QMenu) -> None:
        self.menu = menu
        menu.setToolTipsVisible(True)
        self.end_of_presets = menu.addSeparator()
        self.save = command(menu, "&Save as Preset…")
        self.delete = menu.addMenu("&Delete Preset")


class PresetsController(QObject):
    def __init__(
        self,
        commands: PresetsCommands,
        bar: PresetBar,
        banner: Banner,
        status: Status,
        document: Document,
    ) -> None:
        super().__init__(bar)
        self._commands, self._bar, self._banner, self._status = commands, bar, banner, status
        self._parent, self._document = bar.window(), document
        self._folder = config_folder() / "presets"
        self._all: list[Preset] = []
        self._entries: list[QAction] = []
        self._last: Preset | None = None
        commands.menu.aboutToShow.connect(self._reload)  # another window may have saved one
        self._commands.menu.triggered.connect(self._on_menu_triggered)
        self._commands.save.triggered.connect(self._save)
        self._bar.choice.activated.connect(self._apply)
        self._bar.save.clicked.connect(self._save)
        self._bar.delete.clicked.connect(self._delete_current)
        document.changed.connect(self._show_current)
        self._reload()

    def _reload(self) -> None:
        found = [*BUILT_IN, *presets.own_presets(self._folder)]
        if found != self._all:
            self._all = found
            self._bar.set_presets(found)
            self._fill_menus()
        self._show_current()

    def _fill_menus(self) -> None:
        menu, deleting = self._commands.menu, self._commands.delete
        remove_actions(menu, self._entries)
        remove_actions(deleting, deleting.actions())
        self._entries = []
        for row, preset in enumerate(self._all):
            action = literal_action(menu, preset.name, row)
            action.setCheckable(True)
            action.setToolTip(preset.purpose or "One of your own presets")
            self._entries.append(action)
            if preset.path is not None:
                deleting.addAction(literal_action(deleting, preset.name, row))
        menu.insertActions(self._commands.end_of_presets, self._entries)
        deleting.setEnabled(not deleting.isEmpty())

    def _show_current(self) -> None:
        recipe = self._document.recipe
        rows = [row for row, preset in enumerate(self._all) if preset.holds_for(recipe)]
        current = next((row for row in rows if self._all[row] == self._last), (rows or [-1])[0])
        self._bar.show_current(current, deletable=current >= len(BUILT_IN))
        for row, action in enumerate(self._entries):
            action.setChecked(row == current)
            action.setEnabled(self._document.image is not None)

    def _on_menu_triggered(self, action: QAction) -> None:
        if action in self._entries:
            self._apply(action.data())
        elif action in self._commands.delete.actions():
            self._delete(self._all[action.data()])

    def _apply(self, row: int) -> None:
        preset = self._all[row]
        if preset.problem:
            self._banner.say(f"Cannot use the preset {preset.name}: {preset.problem}.")
        else:
            self._last = preset
            self._document.apply(preset.applied_to(self._document.recipe))
        self._show_current()

    def _save(self) -> None:
        with temporary(PresetNameDialog(self._parent)) as dialog:
            if not dialog.exec():
                return
            name = dialog.name
        self._reload()
        # Some file systems take two names that differ only in case for one.
        same = (each.path for each in self._all if each.name.casefold() == name.casefold())
        taken = next(filter(None, same), None)
        question = f"You already have a preset named {name}. Replace it?"
        if taken and not ask(self._parent, "Replace the preset?", question, "&Replace"):
            return
        path = taken or presets.preset_path(self._folder, name)
        try:
            presets.save_preset(path, self._document.recipe)
        except MapdiffuseError as error:
            self._banner.say(explain(error))
            return
        self._reload()
        self._last = next((each for each in self._all if each.path == path), None)
        self._show_current()
        self._status.showMessage(f"Saved the preset {name}", 5000)

    def _delete_current(self) -> None:
        self._delete(self._all[self._bar.choice.currentIndex()])

    def _delete(self, preset: Preset) -> None:
        question = f"Delete the preset {preset.name}? This cannot be undone."
        if preset.path and ask(self._parent, "Delete the preset?", question, "&Delete"):
            try:
                presets.delete_preset(preset.path)
            except MapdiffuseError as error:
                self._banner.say(explain(error))
            self._reload()
