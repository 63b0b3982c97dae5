"""The original and the result, side by side."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from mapdiffuse_app.preview.messages import Frame
from mapdiffuse_app.views.labels import plain_label
from mapdiffuse_app.views.pane import Layer, Pane
from mapdiffuse_app.views.sample_tool import SampleTool
from mapdiffuse_app.views.stack_bar import StackBar
from mapdiffuse_app.views.viewport import Viewport


class Compare(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.viewport = Viewport(self)
        self.tool = SampleTool(self.viewport, self)
        self.original = Pane("Original", self.viewport, self.tool)
        self.result = Pane("Result", self.viewport, self.tool)
        self._captions = plain_label("Original", role="heading"), plain_label(role="heading")
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 4, 0, 0)
        layout.setSpacing(4)
        for column, pane in enumerate((self.original, self.result)):
            caption = self._captions[column]
            # A long caption must not widen its pane.
            caption.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            caption.setAlignment(Qt.AlignmentFlag.AlignCenter)
            layout.addWidget(caption, 0, column)
            layout.addWidget(pane, 1, column)
            layout.setColumnStretch(column, 1)
        self.stack = StackBar()
        layout.addWidget(self.stack, 2, 0, 1, 2)
        layout.setRowStretch(1, 1)
        self.result.installEventFilter(self)

    @property
    def caption(self) -> str:
        return self._captions[1].text()

    def clear(self) -> None:
        self.original.show_layer(None)
        self.result.show_layer(None)
        self.original.show_overlay(None)
        self._captions[1].setText("Result")

    def show_frame(self, frame: Frame) -> None:
        self.original.show_layer(Layer(frame.original, frame.view))
        self.result.show_layer(Layer(frame.result, frame.view))
        self._captions[0].setText("Original (display stretched)" if frame.stretched else "Original")
        state = "draft" if frame.draft else f"step {frame.step} of {frame.steps}"
        self._captions[1].setText("Result" if frame.final else f"Result ({state})")

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.DevicePixelRatioChange):
            self.result.claim_viewport()
        return False
