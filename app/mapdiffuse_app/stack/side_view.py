"""The original and the result from the side: one row of every plane."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from PySide6.QtWidgets import QGridLayout, QWidget

from mapdiffuse import Picture
from mapdiffuse._live import SideImage, axis_name
from mapdiffuse_app.document import ViewState
from mapdiffuse_app.document.stacks import side_axis
from mapdiffuse_app.stack.side_pane import SidePane
from mapdiffuse_app.viewer.compare import arrange_panes
from mapdiffuse_app.viewer.viewport import Viewport
from mapdiffuse_app.widgets.controls import caption_label, spaced
from mapdiffuse_app.widgets.value_slider import ValueSlider

_USUAL_SHARE, _SHARES = 0.6, (0.4, 1.0)
_SLIDER_SHARE = 0.12


class SideView(QWidget):
    def __init__(self, viewport: Viewport) -> None:
        super().__init__()
        self.original = SidePane("Original from the side", viewport)
        self.result = SidePane("Result from the side", viewport)
        self.row = ValueSlider("Row", (0, 1), 0, "Or drag its line on the picture.", decimals=0)
        self.caption = caption_label()
        # Like the caption, it must not widen its pane.
        self.row.setSizePolicy(self.caption.sizePolicy())
        self.row.setContentsMargins(6, 0, 6, 0)
        self.image: SideImage | None = None
        self.share = _USUAL_SHARE
        """The height that it wants, as a share of that of the panes above."""
        self._state, self._name, self._count = ViewState(), "", 1
        self._lacks_scale = False
        self._grid = grid = spaced(QGridLayout(self), 4)
        for column, widgets in enumerate(((self.row, self.original), (self.caption, self.result))):
            for row, widget in enumerate(widgets):
                grid.addWidget(widget, row, column)
            grid.setColumnStretch(column, 1)
        grid.setRowStretch(1, 1)
        self.hide()

    def set_stack(self, picture: Picture) -> None:
        self.image = None
        if (axis := side_axis(picture)) is None:
            return
        edges, letter = _plane_edges(picture, axis), picture.axes[axis]
        self._name, self._lacks_scale = axis_name(picture, letter), letter == "Z" and edges is None
        self._count = picture.stack_shape[axis]
        wanted = _USUAL_SHARE if edges is None else edges[-1] / picture.height + _SLIDER_SHARE
        self.share = float(min(max(wanted, _SHARES[0]), _SHARES[1]))
        # A scanner's slices run from the feet to the head.
        for pane in (self.original, self.result):
            pane.set_stack(self._count, edges, upward=picture.format == "DICOM" and letter == "Z")
            pane.setToolTip(f"Click or drag to go to a {self._name}.")
        last = picture.height - 1
        self.row.set_range((0, max(last, 1)), picture.height // 2, (0, last), decimals=0)
        self._refresh()

    def show_image(self, image: SideImage | None) -> None:
        self.image = image
        self._refresh()

    def mark(self, plane: int) -> None:
        self.original.mark(plane)
        self.result.mark(plane)

    def show_view_state(self, state: ViewState) -> None:
        was_single, single = self._state.layout == "wipe", state.layout == "wipe"
        self._state = state
        if single != was_single:
            arrange_panes(self._grid, 1, self.original, self.result, single)
        self.setVisible(state.row is not None)
        if state.row is None:
            self.image = None
        else:
            self.row.set_value(state.row)
        self._refresh()

    def _refresh(self) -> None:
        image, state = self.image, self._state
        planes = image.planes if image else range(self._count)
        left, right = (image.original, image.result) if image else (None, None)
        self.original.show_rows(planes, left)
        beneath = left if state.layout == "wipe" else None
        self.result.show_rows(planes, left if state.peeking else right, beneath, state.wipe)
        notes, done = (
            [f"{self._name}s {planes.start + 1} to {planes.stop}"],
            image.done if image else 0,
        )
        notes += ["not to scale"] * self._lacks_scale
        notes += ["the original on the left"] * (state.pinned is not None)
        if done < len(planes):
            notes.append(f"{'paused at ' * state.paused}{done} of {len(planes)} cleaned")
        self.caption.setText(f"Side view ({'; '.join(notes)})")


def _plane_edges(picture: Picture, axis: int) -> NDArray[np.float64] | None:
    """Where each plane begins and the last one ends, in columns, if the file states that."""
    placement = picture.metadata.placement
    known = placement.pixel and len(placement.depths) == picture.stack_shape[axis]
    if picture.axes[axis] != "Z" or not known or placement.pixel is None:
        return None
    gaps = np.abs(np.diff(placement.depths)) / placement.pixel[1]
    heights = (np.r_[gaps[0], gaps] + np.r_[gaps, gaps[-1]]) / 2
    return np.concatenate([[0.0], np.cumsum(heights)])
