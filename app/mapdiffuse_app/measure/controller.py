"""Measuring along a line or in a box, and the read-outs in the file's units."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QApplication

from mapdiffuse import Picture
from mapdiffuse._live import MeasuredRegion, RegionStatistics, channel_names
from mapdiffuse_app.document import Document
from mapdiffuse_app.measure.text import as_text
from mapdiffuse_app.measure.units import pixel_size
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.shell.window import Window

_FIRST_SIDE = 120  # logical pixels


class MeasureController(QObject):
    def __init__(self, window: Window, document: Document, preview: Preview) -> None:
        super().__init__(window)
        self._window, self._document, self._preview = window, document, preview
        self._panel = panel = window.plots.region
        self.statistics: RegionStatistics | None = None
        self._is_data = False
        document.opened.connect(self._on_document_opened)
        document.view_changed.connect(self._show)
        preview.started.connect(self._on_preview_started)
        preview.region_measured.connect(self._on_preview_region_measured)
        window.compare.region.edited.connect(self._position)
        window.menus.tools.triggered.connect(self._start)
        window.menus.scale_bar.triggered.connect(self._show_scale)
        window.menus.line_or_box.triggered.connect(self._change_kind)
        panel.line.clicked.connect(self._on_kind_clicked)
        panel.box.clicked.connect(self._on_kind_clicked)
        for signal in (panel.copy.clicked, window.menus.copy_numbers.triggered):
            signal.connect(self._copy)

    @property
    def _picture(self) -> Picture:
        assert self._document.image is not None
        return self._document.image.picture

    @property
    def _unit(self) -> str:
        report = self._preview.report
        return report.quantity.unit if report else ""

    @property
    def _channel(self) -> str:
        channel = self._document.channel
        return "" if channel is None else channel_names(self._picture)[channel]

    def _on_document_opened(self) -> None:
        picture, window = self._picture, self._window
        has_size = pixel_size(picture) is not None
        self._is_data = picture.colour in ("grey", "bands") or bool(picture.stack_shape) or has_size
        window.menus.scale_bar.setVisible(has_size)
        self._forget()

    def _show(self) -> None:
        if self._document.image is None:
            return
        state, window = self._document.view_state, self._window
        measuring = state.tool == "measure"
        window.compare.toolbar.offer_measuring(self._is_data or measuring)
        window.compare.show_scale(pixel_size(self._picture) if state.scale_bar else None)
        window.menus.scale_bar.setChecked(state.scale_bar)
        window.menus.line_or_box.setEnabled(measuring)
        window.plots.show_measuring(measuring)
        self._panel.show_kind(state.measures_line)
        if not (measuring and state.region):
            self._forget()

    def _forget(self) -> None:
        self.statistics = None
        self._panel.forget()
        self._window.menus.copy_numbers.setEnabled(False)

    def _start(self) -> None:
        """With something to see at once, and to move with the keys."""
        state = self._document.view_state
        if state.tool == "measure" and state.region is None:
            self._position(self._in_the_middle(state.measures_line))

    def _in_the_middle(self, is_line: bool) -> MeasuredRegion:
        x, y, width, height = self._window.compare.viewport.middle(_FIRST_SIDE)
        top, bottom = (y + height // 2,) * 2 if is_line else (y, y + height - 1)
        return MeasuredRegion((x, top), (x + width - 1, bottom), is_line)

    def _position(self, region: MeasuredRegion | None) -> None:
        self._document.change_view(region=region)

    def _on_kind_clicked(self) -> None:
        if self._panel.line.isChecked() != self._document.view_state.measures_line:
            self._change_kind()

    def _change_kind(self) -> None:
        region, is_line = (
            self._document.view_state.region,
            not self._document.view_state.measures_line,
        )
        if region is None or (not is_line and min(region.box.width, region.box.height) < 3):
            region = self._in_the_middle(is_line)
        self._document.change_view(measures_line=is_line, region=replace(region, is_line=is_line))

    def _show_scale(self, shown: bool) -> None:
        self._document.change_view(scale_bar=shown)

    def _on_preview_started(self) -> None:
        """The numbers are of other settings or another plane from now on."""
        self._panel.table.setEnabled(False)
        self._panel.copy.setEnabled(False)
        self._window.menus.copy_numbers.setEnabled(False)

    def _on_preview_region_measured(self, statistics: RegionStatistics) -> None:
        state = self._document.view_state
        if state.tool == "measure" and state.region is not None:
            self.statistics, picture = statistics, self._picture
            colours = self._window.plots.colours_of(picture.colour, len(statistics.before))
            self._panel.show_statistics(statistics, picture, self._channel, self._unit, colours)
            self._panel.table.setEnabled(True)
            self._window.menus.copy_numbers.setEnabled(statistics.after is not None)

    def _copy(self) -> None:
        if self.statistics is not None:
            text = as_text(self.statistics, self._picture, self._document.index, self._unit)
            QApplication.clipboard().setText(text)
            self._window.status.showMessage("Copied the numbers", 5000)
