"""The original and the result: side by side, under a wipe, or as their difference."""

from __future__ import annotations

from collections.abc import Mapping

from PySide6.QtCore import QEvent, QObject, QPointF, Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from mapdiffuse._live import Frame, OverlayImage
from mapdiffuse_app.document import ViewState
from mapdiffuse_app.document.stacks import is_composed
from mapdiffuse_app.viewer.pane import Pane, ScreenImage
from mapdiffuse_app.viewer.tool import Tool
from mapdiffuse_app.viewer.toolbar import Toolbar
from mapdiffuse_app.viewer.viewport import Viewport
from mapdiffuse_app.widgets.controls import caption_label, spaced

_STRETCHED = "stretched on screen only"
_OVERLAY_NAMES = {
    "mapping": "m′(u(x)): white is smoothed most",
    "orientation": "Direction as hue, and its clarity as brightness",
}


class Compare(QWidget):
    def __init__(
        self, viewport: Viewport, tools: Mapping[str, Tool], toolbar: Toolbar, *bars: QWidget
    ) -> None:
        """The first of the ``tools`` serves any name that they lack. The ``bars`` lie below."""
        super().__init__()
        self.viewport, self.toolbar, self._tools = viewport, toolbar, tools
        distinct = list(dict.fromkeys(tools.values()))
        self.panes = [Pane(name, viewport, distinct) for name in ("Original", "Result")]
        self.original, self.result = self.panes
        self.captions = caption_label("Original"), caption_label()
        self.frame: Frame | None = None
        self._overlay: ScreenImage | None = None
        self._state, self._channel = ViewState(), ""
        self.plane_name = ""

        self._grid = grid = spaced(QGridLayout(self), 4)
        grid.addWidget(toolbar, 0, 0, 1, 2)
        for column, pane in enumerate(self.panes):
            grid.addWidget(self.captions[column], 1, column)
            grid.addWidget(pane, 2, column)
            grid.setColumnStretch(column, 1)
        for row, bar in enumerate(bars, 3):
            grid.addWidget(bar, row, 0, 1, 2)
        grid.setRowStretch(2, 100)
        self.result.installEventFilter(self)

    def clear(self) -> None:
        self.frame = self._overlay = None
        self._refresh()

    def show_frame(self, frame: Frame) -> None:
        self.frame = frame
        self._refresh()

    def show_overlay(self, overlay: OverlayImage | None) -> None:
        self._overlay = ScreenImage(overlay.pixels, overlay.view) if overlay else None
        self._refresh()

    def show_channel(self, name: str) -> None:
        if name != self._channel:
            self._channel = name
            self._refresh()

    def show_scale(self, size: tuple[float, float, str] | None) -> None:
        for pane in self.panes:
            pane.show_scale(size and (size[0], size[2]))

    def show_view_state(self, state: ViewState) -> None:
        was_single, single = self._state.layout == "wipe", state.layout == "wipe"
        self._state = state
        if single != was_single:
            if self.original.hasFocus():
                self.result.setFocus()
            arrange_panes(self._grid, 2, self.original, self.result, single)
            # Under a wipe, each caption stands by its side of the middle.
            sides = Qt.AlignmentFlag.AlignRight, Qt.AlignmentFlag.AlignLeft
            for caption, side in zip(self.captions, sides, strict=True):
                caption.setAlignment(side if single else Qt.AlignmentFlag.AlignCenter)
                caption.setIndent(24 if single else 0)
        tool = self._tools.get(state.tool) or next(iter(self._tools.values()))
        for pane in self.panes:
            pane.show_row(state.row)
            pane.choose_tool(tool, pans=state.tool == "pan")
        self._refresh()

    def pointer(self) -> QPointF | None:
        """Where the mouse points at the picture, in a pane's coordinates."""
        points = (each.pointer for each in self.panes if each.isVisible())
        return next((x for x in points if x is not None and self.viewport.pixel_at(x)), None)

    def give_first_bar(self, share: float) -> None:
        """Its height as a share of that of the panes, or 0 for what it needs."""
        self._grid.setRowStretch(3, round(100 * share))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.DevicePixelRatioChange):
            self.result.claim_viewport()
        return False

    def _refresh(self) -> None:
        frame, state = self.frame, self._state
        left = right = None
        names = ["Original", "Result"]
        if frame is not None:
            original = _original_name(frame)
            left, right = (ScreenImage(x, frame.view) for x in (frame.original, frame.result))
            names = [original, _result_name(frame, self.plane_name)]
            if state.peeking:
                right, names[1] = left, original
            if frame.pinned is not None and state.pinned is not None:
                left = ScreenImage(frame.pinned, frame.view)
                names[0] = "Pinned (draft)" if frame.pinned_draft or frame.held else "Pinned"
        if self._channel and not is_composed(state):
            names = [f"{self._channel}: {each}" for each in names]
        names[0] = _OVERLAY_NAMES.get(state.overlay, names[0])
        single = state.layout == "wipe"
        self.original.show_images(left, self._overlay, annotated=True)
        self.result.show_images(right, self._overlay if single else None, annotated=single)
        self.result.show_wipe(left if single else None, state.wipe)
        for caption, name in zip(self.captions, names, strict=True):
            caption.setText(name)


def arrange_panes(grid: QGridLayout, row: int, left: QWidget, right: QWidget, single: bool) -> None:
    """Under a wipe, the ``right`` pane takes both columns."""
    left.setVisible(not single)
    grid.removeWidget(right)
    grid.addWidget(right, row, 0 if single else 1, 1, 2 if single else 1)


def _original_name(frame: Frame) -> str:
    if frame.toned and frame.view.toned_original:
        return "Original (with the tone curve)"
    return f"Original ({_STRETCHED})" if frame.stretched else "Original"


def _result_name(frame: Frame, plane: str) -> str:
    name, notes = f"Removed, magnified {frame.gain}×", [_state(frame, plane)]
    if frame.gain is None:
        name = "Result"
        notes += [_STRETCHED] * (frame.stretched and not frame.toned)
        notes += ["clipping in blue and red"] * frame.view.clipping
    said = "; ".join(filter(None, notes))
    return f"{name} ({said})" if said else name


def _state(frame: Frame, plane: str) -> str:
    if frame.held:
        return f"still the last {plane}"
    if frame.draft and frame.paused:
        return f"draft, paused at {frame.progress:.0%}"
    if frame.draft:
        return f"draft, {frame.progress:.0%} done" if frame.view.level else "draft"
    if frame.step < frame.all_steps:
        halted = "stopped at " if frame.final else "paused at " * frame.paused
        return f"{halted}step {frame.step} of {frame.all_steps}"
    return "judge the noise at 100%" if frame.view.level > 1 else ""
