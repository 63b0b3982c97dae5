"""Settings go from the panels to the document, and back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu

from mapdiffuse import Recipe
from mapdiffuse._live import Report
from mapdiffuse_app.document import Document
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.settings.amount import AmountPanel
from mapdiffuse_app.widgets.commands import command
from mapdiffuse_app.widgets.panel import Panel
from mapdiffuse_app.widgets.value_slider import ValueSlider

_SHAPING = {"width", "threshold", "samples"}  # settings whose effect is best seen as an overlay


class SettingsCommands:
    def __init__(self, edit: QMenu) -> None:
        self.undo = command(edit, "&Undo", "Ctrl+Z")
        self.redo = command(edit, "&Redo", "Ctrl+Shift+Z", "Ctrl+Y")
        self.reset = command(edit, "Reset &All Settings", "Ctrl+R")


class SettingsController(QObject):
    """It serves the ``panels`` of all features. Undo goes by way of Paste Settings."""

    def __init__(
        self,
        commands: SettingsCommands,
        panels: Sequence[Panel],
        amount: AmountPanel,
        document: Document,
        preview: Preview,
    ) -> None:
        super().__init__(amount)
        self._commands, self._panels, self._amount = commands, panels, amount
        self._document = document
        document.opened.connect(self._on_document_opened)
        document.changed.connect(self._on_document_changed)
        preview.reported.connect(self._on_preview_reported)
        for panel in panels:
            panel.edited.connect(self.edit)
            for control in panel.findChildren(ValueSlider):
                control.slider.clicked.connect(document.mark_history)
                control.clicked_again.connect(document.join_since_mark)
        commands.redo.triggered.connect(document.redo)
        commands.reset.triggered.connect(lambda: document.apply(Recipe()))

    def _on_document_opened(self) -> None:
        for panel in self._panels:
            panel.adapt_to(self._document.picture)

    def _on_document_changed(self) -> None:
        recipe, history = self._document.channel_recipe, self._document.history
        for panel in self._panels:
            panel.show_recipe(recipe)
        self._commands.undo.setEnabled(bool(history.past))
        self._commands.redo.setEnabled(bool(history.future))

    def edit(self, settings: dict[str, Any], live: bool) -> None:
        self._document.edit(live=live, **settings)
        self._document.change_view(shaping=live and bool(_SHAPING & settings.keys()))

    def _on_preview_reported(self, report: Report) -> None:
        self._amount.has_colour = report.cleaned_as == "colour"
        self._amount.show_recipe(self._document.channel_recipe)
