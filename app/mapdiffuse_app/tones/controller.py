"""The tone curve, and the stretch that the screen has while there is none."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, QPointF

from mapdiffuse._live import has_colour, is_photograph
from mapdiffuse._settings import NO_TONES, has_tone_curve
from mapdiffuse_app.document import Document
from mapdiffuse_app.measure.units import ct_windows
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.shell.window import Window
from mapdiffuse_app.tones.curve import (
    Tones,
    is_stretched,
    keeps_colour,
    stretch_of,
    tone_settings,
    tones_of,
)

_DRAG_SCALE = 250  # logical pixels that move the level by one window, or widen it e times


class TonesController(QObject):
    """The first touch of black, white or gamma starts a curve from what is on screen."""

    def __init__(self, window: Window, document: Document, preview: Preview) -> None:
        super().__init__(window)
        self._window, self._document, self._preview = window, document, preview
        self._tones: Tones | None = None
        for signal in (document.changed, document.view_changed, preview.reported):
            signal.connect(self._show)
        menus, panel, display = window.menus, window.sidebar.tone, window.sidebar.display
        panel.toned.connect(self._set)
        window.plots.mapping.edited.connect(self._set)
        display.sliders.edited.connect(self._set_window)
        display.chosen.connect(self._set_window)
        display.auto.clicked.connect(self._fit_window)
        display.reset.clicked.connect(self._forget_window)
        document.opened.connect(self._on_document_opened)
        for pane in (window.compare.original, window.compare.result):
            pane.window_dragged.connect(self._drag_window)
        for action, button, slot in (
            (menus.auto_tone, panel.auto, self._choose_automatically),
            (menus.no_tone, panel.reset, self._remove_curve),
            (menus.clipping, panel.clipping, self._show_clipping),
            (menus.toned_original, panel.original, self._tone_original),
            (menus.stretch, display.stretch, self._stretch),
        ):
            action.triggered.connect(slot)
            button.clicked.connect(slot)

    def _on_document_opened(self) -> None:
        assert self._document.image is not None
        picture, compare = self._document.image.picture, self._window.compare
        is_scan = picture.format in ("DICOM", "NIfTI") and picture.colour == "grey"
        compare.original.sets_window = compare.result.sets_window = is_scan
        sidebar, is_data = self._window.sidebar, not is_photograph(picture)
        sidebar.display.offer(())
        sidebar.display.setVisible(is_data or picture.pixels.dtype != "uint8")
        # The one Auto in sight changes no measurement.
        sidebar.display.has_auto = is_data
        sidebar.tone.auto.setVisible(not is_data)

    def _show(self) -> None:
        window, report = self._window, self._preview.report
        recipe, state = self._document.channel_recipe, self._document.view_state
        panel, display, menus = window.sidebar.tone, window.sidebar.display, window.menus
        toned, image = has_tone_curve(recipe), self._document.image
        coloured = image is not None and has_colour(image.picture)
        if report is None:
            self._tones = None
        elif not recipe.auto_tone:  # whose numbers are yet to come
            self._tones = tones_of(recipe, state, report, coloured)
            panel.sliders.adapt_to(report.value_range, report.window)
            display.sliders.adapt_to(report.value_range, report.stretch[:2], self._is_counted())
            usual = ct_windows(self._is_counted()) if report.quantity.unit == "HU" else ()
            display.offer((*report.quantity.windows, *usual))
            window.plots.show_tones(self._tones, is_stretched(state, report) and not toned)
        panel.show_state(recipe, state, self._tones)
        display.show_state(recipe, state)
        kept = image is not None and keeps_colour(recipe, image.picture)
        window.sidebar.expert.show_colour_kept(kept, coloured and recipe.window is None)
        menus.no_tone.setEnabled(toned)
        menus.toned_original.setEnabled(toned)
        menus.stretch.setEnabled(not toned)
        menus.stretch.setChecked(state.stretch)
        menus.clipping.setChecked(state.clipping)
        menus.toned_original.setChecked(state.toned_original)

    def _is_counted(self) -> bool:
        """Whether level and window must read as they do in a DICOM header."""
        image = self._document.image
        if image is None or image.picture.format != "DICOM":
            return False
        picture = image.picture
        return picture.pixels.dtype.kind != "f" and picture.rescale[0] == 1

    def _set(self, changes: dict[str, Any], live: bool) -> None:
        document, before, report = self._document, self._tones, self._preview.report
        if before is None or report is None or document.image is None:
            return
        tones = replace(before, **changes)
        if (tones.white - tones.black) * (before.white - before.black) <= 0:
            self._window.status.showMessage("Black must stay darker than white.", 5000)
            self._window.sidebar.tone.restore_fields()
        else:
            settings = tone_settings(tones, document.view_state, report)
            if keeps_colour(document.channel_recipe, document.image.picture):
                is_curve = settings["levels"] is not None or tones.gamma != 1
                settings["keep_colour"] = True if is_curve else None
            document.edit(live=live, **settings)

    def _choose_automatically(self) -> None:
        if not self._document.in_gesture:
            chosen = {"auto_tone": True, "keep_colour": self._document.channel_recipe.keep_colour}
            self._document.edit(live=False, **NO_TONES | chosen)

    def _remove_curve(self) -> None:
        self._document.edit(live=False, **NO_TONES)

    def _show_clipping(self, shown: bool) -> None:
        self._document.change_view(clipping=shown)

    def _tone_original(self, toned: bool) -> None:
        self._document.change_view(toned_original=toned)

    def _stretch(self, stretched: bool) -> None:
        self._document.change_view(stretch=stretched)

    def _set_window(self, window: tuple[float, float]) -> None:
        self._document.set_window(window)

    def _fit_window(self) -> None:
        if (report := self._preview.report) is not None:
            self._document.set_window(report.contrast)
            self._document.change_view(stretch=True)

    def _forget_window(self) -> None:
        self._document.set_window(None)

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
