"""Keeping the plots in step with the analysis, the tones and the selected sample."""

from __future__ import annotations

from PySide6.QtCore import QObject

from mapdiffuse._live import Report, has_colour
from mapdiffuse._settings import has_tone_curve
from mapdiffuse_app.document import Document
from mapdiffuse_app.plots.row import Plots
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.tones.curve import is_stretched, tones_of


class PlotsController(QObject):
    def __init__(self, plots: Plots, document: Document, preview: Preview) -> None:
        super().__init__(plots)
        self._plots, self._document, self._preview = plots, document, preview
        for signal in (document.opened, document.channel_changed):
            signal.connect(plots.forget)
        for signal in (document.changed, document.view_changed):
            signal.connect(self._show)
        preview.reported.connect(self._on_preview_reported)
        preview.failed.connect(self._on_preview_failed)
        preview.probed.connect(plots.mark)

    def _on_preview_reported(self, report: Report) -> None:
        self._plots.show_report(report, self._document.picture.colour)
        self._show()

    def _on_preview_failed(self) -> None:
        if self._preview.report is None:  # Otherwise their dots can undo the setting that failed.
            self._plots.clear()

    def _show(self) -> None:
        document, report = self._document, self._preview.report
        recipe, state = document.channel_recipe, document.view_state
        self._plots.show_measuring(state.tool == "measure")
        self._plots.show_handles(state.selected)
        if report is not None and not recipe.auto_tone:  # whose numbers are yet to come
            raw = document.picture.format == "RAW"
            only_on_screen = is_stretched(state, report) and not (raw or has_tone_curve(recipe))
            tones = tones_of(recipe, state, report, has_colour(document.picture), raw)
            self._plots.show_tones(tones, only_on_screen)
