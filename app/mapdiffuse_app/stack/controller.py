"""Moving through the planes of a stack: by hand, as a film, and in the side view."""

from __future__ import annotations

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction

from mapdiffuse import Picture
from mapdiffuse._live import Frame
from mapdiffuse_app.document import Document
from mapdiffuse_app.document.axes import film_axis, paged_axes, side_axis
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.shell.window import Window


class StackController(QObject):
    """A film stops for whatever is about one plane: an edit, an overlay, a row or a dialog."""

    def __init__(self, window: Window, document: Document, preview: Preview) -> None:
        super().__init__(window)
        self._window, self._document = window, document
        self._bar, self._side = window.compare.stack, window.compare.side
        document.opened.connect(self._on_document_opened)
        document.changed.connect(self._show_index)
        document.view_changed.connect(self._on_view_changed)
        preview.framed.connect(self._on_preview_framed)
        preview.side_drawn.connect(self._side.show_image)
        preview.failed.connect(self._on_preview_failed)
        window.blocked.connect(self._stop)
        self._bar.moved.connect(document.show_plane)
        self._side.row.edited.connect(self._cut_at)
        for pane in (window.compare.original, window.compare.result):
            pane.row_moved.connect(self._cut_at)
        for side in (self._side.original, self._side.result):
            side.chosen.connect(self._on_side_chosen)
        window.menus.film.triggered.connect(self._play)
        window.menus.side_view.triggered.connect(self._show_side)
        window.menus.pages.triggered.connect(self._turn)

    @property
    def _picture(self) -> Picture:
        assert self._document.image is not None
        return self._document.image.picture

    def _on_document_opened(self) -> None:
        picture = self._picture
        self._bar.set_stack(picture)
        self._side.set_stack(picture)
        self._window.menus.offer_stack(len(paged_axes(picture)), film_axis(picture) is not None)

    def _show_index(self) -> None:
        if self._document.image is not None:
            self._bar.show_index(self._document.index)
            if (axis := side_axis(self._picture)) is not None:
                self._side.mark(self._document.index[axis])

    def _on_view_changed(self) -> None:
        state, menus = self._document.view_state, self._window.menus
        menus.film.setChecked(state.playing)
        menus.side_view.setChecked(state.row is not None)
        if state.playing and (state.overlay or state.replayed):
            self._stop()
        elif state.playing and film_axis(self._picture) != side_axis(self._picture):
            self._side.show_image(None)  # it was that of one time point

    def _on_preview_framed(self, frame: Frame) -> None:
        if self._document.view_state.playing:
            self._document.follow_film(frame.index)
            self._show_index()

    def _on_preview_failed(self) -> None:
        self._stop()
        self._side.show_image(None)

    def _play(self, playing: bool) -> None:
        self._document.end_gesture()
        self._document.change_view(playing=playing, paused=False, replayed=None, overlay="")

    def _stop(self) -> None:
        self._document.change_view(playing=False)

    def _show_side(self, shown: bool) -> None:
        middle = self._window.compare.viewport.middle(1)
        row = middle.y + middle.height // 2 if shown else None
        self._document.change_view(row=row, playing=False)

    def _cut_at(self, row: float) -> None:
        row = min(max(round(row), 0), self._picture.height - 1)
        self._document.change_view(row=row, playing=False)

    def _on_side_chosen(self, plane: int, live: bool) -> None:
        if (axis := side_axis(self._picture)) is not None:
            self._go_to(axis, plane, live)

    def _turn(self, action: QAction) -> None:
        rank, by = action.data()
        axis = paged_axes(self._picture)[rank]
        self._go_to(axis, self._document.index[axis] + by, live=False)

    def _go_to(self, axis: int, plane: int, live: bool) -> None:
        index = list(self._document.index)
        index[axis] = min(max(plane, 0), self._picture.stack_shape[axis] - 1)
        self._document.show_plane(tuple(index), live)
