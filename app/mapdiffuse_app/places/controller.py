"""Limiting the cleaning to a place."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu

from mapdiffuse._output import Progress, read_mask
from mapdiffuse._settings import WIDEST_BRUSH, has_place
from mapdiffuse_app.background.jobs import Job
from mapdiffuse_app.document import Document
from mapdiffuse_app.places.panel import PlacePanel
from mapdiffuse_app.places.tool import PlaceTool
from mapdiffuse_app.storage.folders import home_folder
from mapdiffuse_app.storage.settings import Settings
from mapdiffuse_app.widgets.bars import Banner
from mapdiffuse_app.widgets.commands import command
from mapdiffuse_app.widgets.dialogs import IMAGES, choose_files

_FIRST_WIDTH = 1 / 8  # of the picture's shorter side


class PlaceCommands:
    def __init__(self, select: QMenu) -> None:
        select.addSeparator()
        self.load = command(select, "L&oad a Mask…")
        self.clear = command(select, "Clear t&he Place")


class PlaceController(QObject):
    def __init__(
        self,
        commands: PlaceCommands,
        panel: PlacePanel,
        tool: PlaceTool,
        banner: Banner,
        document: Document,
        settings: Settings,
    ) -> None:
        super().__init__(panel)
        self._commands, self._panel, self._tool = commands, panel, tool
        self._banner, self._document, self._settings = banner, document, settings
        self.job = Job(self, self._take_mask, banner.say)
        document.opened.connect(self.job.cancel)
        document.changed.connect(self._show)
        document.view_changed.connect(self._show)
        for name, button in panel.tools.items():
            button.clicked.connect(partial(self._take_tool, name))
        for action, button, slot in (
            (commands.load, panel.load, self._choose_mask),
            (commands.clear, panel.clear, self._clear),
        ):
            action.triggered.connect(slot)
            button.clicked.connect(slot)
        panel.size_slider.edited.connect(lambda x: document.change_view(paint_width=round(x)))

    def _show(self) -> None:
        document = self._document
        if document.image is None:
            return
        recipe, state, picture = document.channel_recipe, document.view_state, document.picture
        usual = min(round(_FIRST_WIDTH * min(picture.width, picture.height)), WIDEST_BRUSH)
        width = state.paint_width or max(usual, 1)
        self._tool.show_places(recipe, width if state.tool == "paint" else None)
        self._panel.show_state(recipe, state, width)
        self._commands.clear.setEnabled(has_place(recipe))

    def _take_tool(self, name: str) -> None:
        is_taken = self._document.view_state.tool != name
        self._document.change_view(tool=name if is_taken else "rectangle")

    def _clear(self) -> None:
        self._document.edit(mask=None, places=())

    def _choose_mask(self) -> None:
        folder, picture = (
            self._settings.get("open.folder", str(home_folder())),
            self._document.picture,
        )
        for path in choose_files(self._panel.window(), "Load a Mask", folder, IMAGES):
            self.job.start(partial(_read, path, (picture.width, picture.height)))

    def _take_mask(self, read: tuple[object, str]) -> None:
        mask, remark = read
        self._document.edit(mask=mask, places=())
        self._banner.say(remark)


def _read(path: Path, size: tuple[int, int], progress: Progress) -> object:
    mask, remark = read_mask(path)
    mask.check_size(*size)
    progress(1)  # another picture may have been opened meanwhile
    return mask, remark
