"""Measuring along a line or in a box, and the read-outs in the file's units."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtCore import QObject
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QApplication, QMenu

from mapdiffuse._live import MeasuredRegion, RegionStatistics, Trace, channel_names
from mapdiffuse_app.document import Document
from mapdiffuse_app.document.stacks import has_spectrum, trace_axis
from mapdiffuse_app.formatting import pixel_size
from mapdiffuse_app.measure.panel import MeasurePanel
from mapdiffuse_app.measure.text import as_text, spectrum_of
from mapdiffuse_app.measure.tool import MeasureTool
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.viewer.compare import Compare
from mapdiffuse_app.widgets.bars import Status
from mapdiffuse_app.widgets.commands import command

_FIRST_SIDE = 120  # logical pixels


class MeasureCommands:
    def __init__(self, select: QMenu, view: QMenu, tools: QActionGroup) -> None:
        self.tools = tools
        select.addSeparator()
        self.line_or_box = command(select, "Measure a &Line or a Box", "Shift+M")
        self.copy_numbers = command(select, "&Copy the Numbers", "Ctrl+Shift+M")
        self.scale_bar = command(view, "Scale &Bar", checkable=True)
        self.scale_bar.setChecked(True)
        self.scale_bar.setVisible(False)


class MeasureController(QObject):
    def __init__(
        self,
        commands: MeasureCommands,
        panel: MeasurePanel,
        tool: MeasureTool,
        compare: Compare,
        status: Status,
        document: Document,
        preview: Preview,
    ) -> None:
        super().__init__(panel)
        self._commands, self._panel, self._tool, self._compare = commands, panel, tool, compare
        self._status, self._document, self._preview = status, document, preview
        self.statistics: RegionStatistics | None = None
        self.trace: Trace | None = None
        self._is_data = False
        document.opened.connect(self._on_document_opened)
        document.view_changed.connect(self._show)
        preview.started.connect(self._on_preview_started)
        preview.region_measured.connect(self._on_preview_region_measured)
        preview.traced.connect(self._on_preview_traced)
        tool.edited.connect(document.view_setter("region"))
        commands.tools.triggered.connect(self._start)
        commands.scale_bar.triggered.connect(document.view_setter("scale_bar"))
        commands.line_or_box.triggered.connect(self._change_kind)
        panel.line.clicked.connect(self._on_kind_clicked)
        panel.box.clicked.connect(self._on_kind_clicked)
        for signal in (panel.copy.clicked, commands.copy_numbers.triggered):
            signal.connect(self._copy)

    @property
    def _unit(self) -> str:
        report = self._preview.report
        return report.quantity.unit if report else ""

    def _on_document_opened(self) -> None:
        picture = self._document.picture
        has_size = pixel_size(picture) is not None
        self._is_data = picture.colour in ("grey", "bands") or bool(picture.stack_shape) or has_size
        self._commands.scale_bar.setVisible(has_size)
        self._forget()

    def _show(self) -> None:
        if self._document.image is None:
            return
        state, picture = self._document.view_state, self._document.picture
        measuring = state.tool == "measure"
        self._compare.toolbar.offer_measuring(self._is_data or measuring)
        self._compare.show_scale(pixel_size(picture) if state.scale_bar else None)
        self._commands.scale_bar.setChecked(state.scale_bar)
        self._commands.line_or_box.setEnabled(measuring)
        self._tool.show_region(state.region if measuring else None, state.measures_line)
        has_trace = has_spectrum(picture) or trace_axis(picture) is not None
        self._panel.show_kind(state.measures_line, has_trace)
        if not (measuring and state.region):
            self._forget()

    def _forget(self) -> None:
        self.statistics = self.trace = None
        self._panel.forget()
        self._commands.copy_numbers.setEnabled(False)

    def _start(self) -> None:
        """With something to see at once, and to move with the keys."""
        state = self._document.view_state
        if state.tool == "measure" and state.region is None:
            self._document.change_view(region=self._in_the_middle(state.measures_line))

    def _in_the_middle(self, is_line: bool) -> MeasuredRegion:
        x, y, width, height = self._compare.viewport.middle(_FIRST_SIDE)
        top, bottom = (y + height // 2,) * 2 if is_line else (y, y + height - 1)
        return MeasuredRegion((x, top), (x + width - 1, bottom), is_line)

    def _on_kind_clicked(self) -> None:
        if self._panel.line.isChecked() != self._document.view_state.measures_line:
            self._change_kind()

    def _change_kind(self) -> None:
        state = self._document.view_state
        region, is_line = state.region, not state.measures_line
        if region is None or (not is_line and min(region.box.width, region.box.height) < 3):
            region = self._in_the_middle(is_line)
        self._document.change_view(measures_line=is_line, region=replace(region, is_line=is_line))

    def _on_preview_started(self) -> None:
        """The numbers are of other settings or another plane from now on."""
        self.trace = None
        self._panel.table.setEnabled(False)
        self._panel.copy.setEnabled(False)
        self._commands.copy_numbers.setEnabled(False)

    def _on_preview_region_measured(self, statistics: RegionStatistics) -> None:
        state = self._document.view_state
        if state.tool == "measure" and state.region is not None:
            self.statistics, picture = statistics, self._document.picture
            channel = self._document.channel
            name = "" if channel is None else channel_names(picture)[channel]
            self._panel.show_statistics(statistics, picture, name, self._unit)
            self._panel.table.setEnabled(True)
            self._commands.copy_numbers.setEnabled(statistics.after is not None)
            if has_spectrum(picture) and trace_axis(picture) is None:
                self._on_preview_traced(spectrum_of(statistics))

    def _on_preview_traced(self, trace: Trace) -> None:
        state = self._document.view_state
        if state.tool == "measure" and state.region and not state.region.is_line:
            self.trace = trace
            self._panel.show_trace(trace, self._document.picture, self._document.index)

    def _copy(self) -> None:
        if self.statistics is not None:
            found, document = self.statistics, self._document
            trace = self.trace if self.trace and self.trace.region == found.region else None
            text = as_text(found, trace, document.picture, document.index, self._unit)
            QApplication.clipboard().setText(text)
            is_short = trace and trace.done < trace.means.shape[-1]
            more = "; the plot still lacks some results" if is_short else ""
            self._status.showMessage(f"Copied the numbers{more}", 5000)
