"""The tone curve, and the stretch that the screen has while there is none."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, QPointF
from PySide6.QtWidgets import QMenu

from mapdiffuse import Picture
from mapdiffuse._live import has_colour
from mapdiffuse._settings import Group, defaults, has_tone_curve
from mapdiffuse_app.document import Document
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.tones.curve import Tones, keeps_colour, stretch_of, tone_settings, tones_of
from mapdiffuse_app.tones.display import DisplayPanel, ct_windows
from mapdiffuse_app.tones.panel import TonePanel
from mapdiffuse_app.viewer.pane import Pane
from mapdiffuse_app.widgets.bars import Status
from mapdiffuse_app.widgets.commands import command

_DRAG_SCALE = 250  # logical pixels that move the level by one window, or widen it e times


class TonesCommands:
    def __init__(self, edit: QMenu, view: QMenu) -> None:
        edit.addSeparator()
        self.auto = command(edit, "Auto &Tone", "Ctrl+G")
        self.no_curve = command(edit, "&No Tone Curve", "Ctrl+Shift+G")
        view.addSeparator()
        self.stretch = command(view, "&Stretch the Values (Screen Only)", checkable=True)
        self.toned_original = command(view, "Tone Curve on the Ori&ginal Too", checkable=True)
        self.clipping = command(view, "Show &Clipping", "J", checkable=True)
        for action in (self.stretch, self.toned_original):
            action.setChecked(True)


class TonesController(QObject):
    """The first touch of black, white or gamma starts a curve from what is on screen."""

    def __init__(
        self,
        commands: TonesCommands,
        panel: TonePanel,
        display: DisplayPanel,
        panes: Sequence[Pane],
        status: Status,
        document: Document,
        preview: Preview,
    ) -> None:
        super().__init__(panel)
        self._commands, self._panel, self._display, self._panes = commands, panel, display, panes
        self._status, self._document, self._preview = status, document, preview
        self._tones: Tones | None = None
        for signal in (document.changed, document.view_changed, preview.reported):
            signal.connect(self._show)
        panel.toned.connect(self.set_tones)
        display.sliders.edited.connect(document.set_window)
        display.chosen.connect(document.set_window)
        display.auto.clicked.connect(self._fit_window)
        display.reset.clicked.connect(lambda: document.set_window(None))
        document.opened.connect(self._on_document_opened)
        for pane in panes:
            pane.window_dragged.connect(self._drag_window)
        for action, button, slot in (
            (commands.auto, panel.auto, self._choose_automatically),
            (commands.no_curve, panel.reset, self._remove_curve),
            (commands.clipping, panel.clipping, document.view_setter("clipping")),
            (commands.toned_original, panel.original, document.view_setter("toned_original")),
            (commands.stretch, display.stretch, document.view_setter("stretch")),
        ):
            action.triggered.connect(slot)
            button.clicked.connect(slot)

    def _on_document_opened(self) -> None:
        picture = self._document.picture
        self._commands.stretch.setVisible(picture.format != "RAW")
        for pane in self._panes:
            pane.sets_window = picture.format in ("DICOM", "NIfTI") and picture.colour == "grey"

    def _show(self) -> None:
        recipe, state = self._document.channel_recipe, self._document.view_state
        panel, display, commands = self._panel, self._display, self._commands
        toned, report = has_tone_curve(recipe), self._preview.report
        if report is None:
            self._tones = None
        elif not recipe.auto_tone:  # whose numbers are yet to come
            picture = self._document.picture
            self._tones = tones_of(recipe, state, report, has_colour(picture))
            counted = _is_counted(picture)
            panel.sliders.adapt_to(report.value_range, report.window)
            display.sliders.adapt_to(report.value_range, report.stretch[:2], counted)
            usual = ct_windows(counted) if report.quantity.unit == "HU" else ()
            display.offer((*report.quantity.windows, *usual))
        panel.show_state(recipe, state, self._tones)
        display.show_state(recipe, state)
        commands.no_curve.setEnabled(toned)
        commands.toned_original.setEnabled(toned)
        commands.stretch.setEnabled(not toned)
        commands.stretch.setChecked(state.stretch)
        commands.clipping.setChecked(state.clipping)
        commands.toned_original.setChecked(state.toned_original)

    def set_tones(self, changes: dict[str, Any], live: bool) -> None:
        document, before, report = self._document, self._tones, self._preview.report
        if before is None or report is None:
            return
        tones = replace(before, **changes)
        if (tones.white - tones.black) * (before.white - before.black) <= 0:
            self._status.showMessage("Black must stay darker than white.", 5000)
            self._panel.restore_fields()
        else:
            settings = tone_settings(tones, document.view_state, report)
            if keeps_colour(document.channel_recipe, document.picture):
                is_curve = settings["levels"] is not None or tones.gamma != 1
                settings["keep_colour"] = True if is_curve else None
            document.edit(live=live, **settings)

    def _choose_automatically(self) -> None:
        if not self._document.in_gesture:
            chosen = {"auto_tone": True, "keep_colour": self._document.channel_recipe.keep_colour}
            self._document.edit(live=False, **defaults(Group.TONES) | chosen)

    def _remove_curve(self) -> None:
        self._document.edit(live=False, **defaults(Group.TONES))

    def _fit_window(self) -> None:
        if (report := self._preview.report) is not None:
            self._document.set_window(report.contrast)
            self._document.change_view(stretch=True)

    def _drag_window(self, moved: QPointF, live: bool) -> None:
        """To the right is a wider window, and down a higher level. A tone curve is moved alike."""
        document, report = self._document, self._preview.report
        if report is None:
            return
        recipe, toned = document.channel_recipe, has_tone_curve(document.channel_recipe)
        low, high = stretch_of(document.view_state, report)[:2]
        if toned:
            low, high = recipe.window or recipe.levels or report.value_range
        least, most = report.value_range
        width = (high - low) * math.exp(moved.x() / _DRAG_SCALE)
        width = min(max(width, min((most - least) / 4000, high - low)), 4 * (most - least))
        level = (low + high) / 2 + width * moved.y() / _DRAG_SCALE
        window = level - width / 2, level + width / 2
        if moved.isNull():
            document.end_gesture()
        elif toned:
            document.edit(live=live, **{"window" if recipe.window else "levels": window})
        else:
            document.set_window(window)
            document.change_view(stretch=True)


def _is_counted(picture: Picture) -> bool:
    """Whether level and window must read as they do in a DICOM header."""
    is_whole = picture.pixels.dtype.kind != "f" and picture.rescale[0] == 1
    return picture.format == "DICOM" and is_whole
