"""Moving through the planes of a stack: by hand, as a film, and in the side view."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu

from mapdiffuse._live import Frame, axis_name
from mapdiffuse_app.document import Document
from mapdiffuse_app.document.stacks import film_axis, paged_axes, side_axis
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.stack.bar import StackBar
from mapdiffuse_app.stack.side_view import SideView
from mapdiffuse_app.viewer.compare import Compare
from mapdiffuse_app.widgets.commands import command

_PAGES = (
    ("&Next", "PgDown", 0, 1),
    ("&Previous", "PgUp", 0, -1),
    ("N&ext", "Shift+PgDown", 1, 1),
    ("P&revious", "Shift+PgUp", 1, -1),
)
_ANY_STACK = "Slice", "Slice", "Frame", "Frame"  # for the list of keys, until a stack opens


class StackCommands:
    def __init__(self, menu: QMenu) -> None:
        self._menu, self.pages = menu, QActionGroup(menu)
        for (text, key, rank, by), name in zip(_PAGES, _ANY_STACK, strict=True):
            self.pages.addAction(command(menu, f"{text} {name}", key)).setData((rank, by))
        menu.addSeparator()
        self.film = command(menu, "Play as a &Film", "L", tip="Play the cleaned stack in a loop")
        self.side_view = command(menu, "&Side View", "X", tip="Cut through the stack along one row")
        for action in (self.film, self.side_view):
            action.setCheckable(True)
            action.setIconVisibleInMenu(False)
        self.offer((), has_film=False)

    def offer(self, axes: Sequence[str], has_film: bool) -> None:
        """For an image whose ``axes`` of several planes have these names.

        A hidden command has no key.
        """
        self._menu.menuAction().setVisible(bool(axes))
        for action, (text, _, rank, _) in zip(self.pages.actions(), _PAGES, strict=True):
            action.setVisible(rank < len(axes))
            if rank < len(axes):
                action.setText(f"{text} {axes[rank].title()}")
        for action in (self.film, self.side_view):
            action.setVisible(has_film)


class StackController(QObject):
    """A film stops for whatever is about one plane: an edit, an overlay, a row or a dialog."""

    def __init__(
        self,
        commands: StackCommands,
        bar: StackBar,
        side: SideView,
        compare: Compare,
        document: Document,
        preview: Preview,
    ) -> None:
        super().__init__(bar)
        self._commands, self._bar, self._side = commands, bar, side
        self._compare, self._document = compare, document
        document.opened.connect(self._on_document_opened)
        document.changed.connect(self._show_index)
        document.view_changed.connect(self._on_view_changed)
        preview.framed.connect(self._on_preview_framed)
        preview.side_drawn.connect(self._side.show_image)
        preview.failed.connect(self._on_preview_failed)
        self._bar.moved.connect(document.show_plane)
        self._side.row.edited.connect(self._cut_at)
        for pane in compare.panes:
            pane.row_moved.connect(self._cut_at)
        for side_pane in (side.original, side.result):
            side_pane.chosen.connect(self._on_side_chosen)
        commands.film.triggered.connect(self._play)
        commands.side_view.triggered.connect(self._show_side)
        commands.pages.triggered.connect(self._turn)

    def _on_document_opened(self) -> None:
        picture = self._document.picture
        self._bar.set_stack(picture)
        self._side.set_stack(picture)
        names = [axis_name(picture, picture.axes[each]) for each in paged_axes(picture)]
        self._commands.offer(names, film_axis(picture) is not None)

    def _show_index(self) -> None:
        if self._document.image is not None:
            self._bar.show_index(self._document.index)
            if (axis := side_axis(self._document.picture)) is not None:
                self._side.mark(self._document.index[axis])

    def _on_view_changed(self) -> None:
        document, state = self._document, self._document.view_state
        self._commands.film.setChecked(state.playing)
        self._commands.side_view.setChecked(state.row is not None)
        self._side.show_view_state(state)
        self._compare.give_first_bar(0 if state.row is None else self._side.share)
        if state.playing and (state.overlay or state.replayed):
            self.stop_film()
        elif state.playing and film_axis(document.picture) != side_axis(document.picture):
            self._side.show_image(None)  # it was that of one time point

    def _on_preview_framed(self, frame: Frame) -> None:
        if self._document.view_state.playing:
            self._document.follow_film(frame.index)
            self._show_index()

    def _on_preview_failed(self) -> None:
        self.stop_film()
        self._side.show_image(None)

    def _play(self, playing: bool) -> None:
        self._document.end_gesture()
        self._document.change_view(playing=playing, paused=False, replayed=None, overlay="")

    def stop_film(self) -> None:
        self._document.change_view(playing=False)

    def _show_side(self, shown: bool) -> None:
        middle = self._compare.viewport.middle(1)
        row = middle.y + middle.height // 2 if shown else None
        self._document.change_view(row=row, playing=False)

    def _cut_at(self, row: float) -> None:
        row = min(max(round(row), 0), self._document.picture.height - 1)
        self._document.change_view(row=row, playing=False)

    def _on_side_chosen(self, plane: int, live: bool) -> None:
        if (axis := side_axis(self._document.picture)) is not None:
            self._go_to(axis, plane, live)

    def _turn(self, action: QAction) -> None:
        rank, by = action.data()
        axis = paged_axes(self._document.picture)[rank]
        self._go_to(axis, self._document.index[axis] + by, live=False)

    def _go_to(self, axis: int, plane: int, live: bool) -> None:
        index = list(self._document.index)
        index[axis] = min(max(plane, 0), self._document.picture.stack_shape[axis] - 1)
        self._document.show_plane(tuple(index), live)
