"""Choosing the channel to work on, and those that the composite shows."""

from __future__ import annotations

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QActionGroup, QColor
from PySide6.QtWidgets import QColorDialog, QMenu

from mapdiffuse._live import can_compose, channel_names, in_channel
from mapdiffuse_app.channels.panel import ChannelsPanel
from mapdiffuse_app.document import Document
from mapdiffuse_app.viewer.compare import Compare
from mapdiffuse_app.widgets.bars import Status
from mapdiffuse_app.widgets.commands import command
from mapdiffuse_app.widgets.dialogs import temporary


class ChannelsCommands:
    def __init__(self, menu: QMenu) -> None:
        menu.addSeparator()
        self.composite = command(menu, "&Composite", "C", checkable=True)
        self.channels = QActionGroup(menu)
        for number in range(1, 10):
            action = command(menu, f"Channel &{number}", str(number))
            self.channels.addAction(action).setData(number - 1)
        self.offer(0)

    def offer(self, count: int) -> None:
        self.composite.setVisible(count > 0)
        for action in self.channels.actions():
            action.setVisible(action.data() < count)


class ChannelsController(QObject):
    """The channel that is worked on is always in view, and so at least one is."""

    def __init__(
        self,
        commands: ChannelsCommands,
        panel: ChannelsPanel,
        compare: Compare,
        status: Status,
        document: Document,
    ) -> None:
        super().__init__(panel)
        self._commands, self._panel, self._compare = commands, panel, compare
        self._status, self._document = status, document
        document.opened.connect(self._on_document_opened)
        document.changed.connect(self._show)
        document.view_changed.connect(self._show)
        panel.list.currentRowChanged.connect(self._choose)
        panel.switched.connect(self._switch)
        panel.colour.clicked.connect(self._ask_for_colour)
        commands.channels.triggered.connect(self._on_menu_triggered)
        for signal in (panel.composite.clicked, commands.composite.triggered):
            signal.connect(document.view_setter("composite"))

    def _on_document_opened(self) -> None:
        picture = self._document.picture
        names = channel_names(picture) if can_compose(picture) else ()
        self._panel.set_names(names)
        self._commands.offer(len(names))

    def _show(self) -> None:
        state, channel = self._document.view_state, self._document.channel
        if channel is not None and self._panel.list.count():
            self._panel.show_state(state, channel)
            self._commands.composite.setChecked(state.composite)
        name = self._panel.list.item(channel or 0)
        self._compare.show_channel(name.text() if name else "")

    def _on_menu_triggered(self, action: QAction) -> None:
        self._choose(action.data())

    def _choose(self, channel: int) -> None:
        document = self._document
        if document.image is not None and channel in range(len(document.view_state.channels)):
            document.show_plane(in_channel(document.image.picture, document.index, channel))

    def _switch(self, channel: int, shown: bool) -> None:
        document = self._document
        others = [n for n, x in enumerate(document.view_state.channels) if x.shown and n != channel]
        if not (shown or others):
            self._status.showMessage("The last channel stays in view.", 5000)
            self._show()
            return
        if not shown and channel == document.channel:
            self._choose(others[0])
        document.change_channel(channel, shown=shown)

    def _ask_for_colour(self) -> None:
        document, image, channel = self._document, self._document.image, self._document.channel
        assert channel is not None
        start = QColor(*document.view_state.channels[channel].tint)
        with temporary(QColorDialog(start, self._panel.window())) as dialog:
            if dialog.exec() and document.image is image:
                colour = dialog.selectedColor()
                document.change_channel(channel, tint=(colour.red(), colour.green(), colour.blue()))
