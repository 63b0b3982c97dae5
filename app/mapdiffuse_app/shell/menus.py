"""The menu bar. Each feature adds its commands to the end of the menus that it is given."""

from __future__ import annotations

from PySide6.QtWidgets import QMenu, QMenuBar

from mapdiffuse_app.channels.controller import ChannelsCommands
from mapdiffuse_app.clipboard.controller import ClipboardCommands
from mapdiffuse_app.export.controller import ExportCommands
from mapdiffuse_app.filmstrip.strip import PicturesCommands
from mapdiffuse_app.help.controller import HelpCommands
from mapdiffuse_app.measure.controller import MeasureCommands
from mapdiffuse_app.measure.reference import ReferenceCommands
from mapdiffuse_app.opening.controller import OpenCommands
from mapdiffuse_app.places.controller import PlaceCommands
from mapdiffuse_app.plots.steps import StepsCommands
from mapdiffuse_app.presets.controller import PresetsCommands
from mapdiffuse_app.presets.recipe_files import RecipeFilesCommands
from mapdiffuse_app.recovery.controller import RecoveryCommands
from mapdiffuse_app.selection.controller import SelectionCommands
from mapdiffuse_app.settings.controller import SettingsCommands
from mapdiffuse_app.stack.controller import StackCommands
from mapdiffuse_app.tones.controller import TonesCommands
from mapdiffuse_app.viewer.toolbar import ViewerCommands
from mapdiffuse_app.widgets.commands import command, exclusive

_THEMES = {"dark": "&Dark", "light": "&Light", "system": "As the &System"}


class Menus:
    def __init__(self, bar: QMenuBar) -> None:
        file, edit, select, view = map(bar.addMenu, ("&File", "&Edit", "&Select", "&View"))
        compare, stack, pictures = map(bar.addMenu, ("&Compare", "Stac&k", "P&ictures"))
        self.settings = SettingsCommands(edit)
        self.viewer = ViewerCommands(select, view, compare)
        self.tones = TonesCommands(edit, view)
        self.measure = MeasureCommands(select, view, self.viewer.tools)
        view.addMenu(self.viewer.overlay_menu)
        self.selection = SelectionCommands(select, self.viewer.tools)
        self.places = PlaceCommands(select)
        self.steps, self.reference = StepsCommands(compare), ReferenceCommands(compare)
        self.stack, self.channels = StackCommands(stack), ChannelsCommands(stack)
        self.pictures = PicturesCommands(pictures)
        self.clipboard = ClipboardCommands(edit)
        self.presets = PresetsCommands(bar.addMenu("&Presets"))
        self.help = HelpCommands(bar.addMenu("&Help"))
        self.files = FileCommands(file, view)


class FileCommands:
    """Those that deal with files, and with the program itself."""

    def __init__(self, file: QMenu, view: QMenu) -> None:
        self.opening, self.recovery = OpenCommands(file), RecoveryCommands(file)
        self.recipes, self.export = RecipeFilesCommands(file), ExportCommands(file)
        self.recent = self.opening.recent
        file.addSeparator()
        self.quit = command(file, "&Quit", "Ctrl+Q", always=True)
        view.addSeparator()
        menu = view.addMenu("&Theme")
        self.themes = exclusive({key: command(menu, x, always=True) for key, x in _THEMES.items()})
