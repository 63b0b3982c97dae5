"""The row of thumbnails under the pictures, and the Pictures menu.

Its items are Qt's own, so that laying out and painting thousands never waits for Python.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby

from PySide6.QtCore import (
    QEvent,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    QPoint,
    QRectF,
    QSignalBlocker,
    QSize,
    Qt,
    Signal,
)
from PySide6.QtGui import (
    QAction,
    QColor,
    QIcon,
    QImage,
    QKeyEvent,
    QPainter,
    QPen,
    QPixmap,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import (
    QGridLayout,
    QListWidget,
    QMenu,
    QSizePolicy,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QToolButton,
    QWidget,
)

from mapdiffuse_app.widgets.commands import command
from mapdiffuse_app.widgets.controls import hbox, plain_label, plain_tip, spaced

_ICON = QSize(88, 56)
_BADGES = {"edited": ("●", "#b86e00"), "exported": ("✓", "#2a7f3b"), "damaged": ("!", "#c43030")}
_STEPS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}
_LIST_KEYS = (*_STEPS, Qt.Key.Key_Home, Qt.Key.Key_End)
_ONLY = QItemSelectionModel.SelectionFlag.ClearAndSelect


class PicturesCommands:
    def __init__(self, menu: QMenu) -> None:
        self.menu, add = menu, partial(command, menu, always=True)
        self.next = add("&Next Picture", "Alt+Right", "Ctrl+PgDown")
        self.previous = add("&Previous Picture", "Alt+Left", "Ctrl+PgUp")
        self.to_strip = add("&Go to the Filmstrip", "G")
        menu.addSeparator()
        self.select_all = add("Select &All", "Ctrl+A")
        self.select_unexported = add("Select Those with Une&xported Edits")
        menu.addSeparator()
        self.copy = add("&Copy Settings", "Ctrl+Shift+C", tip="Copy this picture's settings")
        tip = "Give the copied settings to the selected pictures"
        self.paste = add("Pas&te Settings", "Ctrl+Shift+V", tip=tip)
        tip = "Each picture keeps its own tones"
        self.paste_cleaning = add("Paste &Without the Tones", "Ctrl+Alt+V", tip=tip)
        self.undo_paste = add("&Undo the Paste")
        menu.addSeparator()
        self.export = add("&Export Selected…", "Ctrl+Shift+E")
        self.offer(False)

    def offer(self, offered: bool) -> None:
        """A hidden command has no key."""
        for action in (self.menu.menuAction(), *self.menu.actions()):
            action.setVisible(offered)


@dataclass(frozen=True)
class Thumbnail:
    """How a picture appears. The ``mark`` is a key of the badges, and the ``note`` explains it."""

    image: QImage | None
    mark: str
    note: str
    is_open: bool


class _Cell(QStyledItemDelegate):
    """All have one size, with or without a thumbnail."""

    def sizeHint(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> QSize:
        view = self.parent()
        assert isinstance(view, QListWidget)
        return view.gridSize() - QSize(2, 0)


class _ThumbnailList(QListWidget):
    stepped = Signal(int)
    resized = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Pictures")
        self.setViewMode(QListWidget.ViewMode.IconMode)
        self.setMovement(QListWidget.Movement.Static)
        self.setWrapping(False)
        self.setUniformItemSizes(True)
        self.setItemDelegate(_Cell(self))
        self.setIconSize(_ICON)
        self.setGridSize(_ICON + QSize(14, self.fontMetrics().height() + 8))
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.setHorizontalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        bar = self.horizontalScrollBar().sizeHint().height()
        self.setFixedHeight(self.gridSize().height() + bar + 2 * self.frameWidth())

    def initViewItemOption(self, option: QStyleOptionViewItem) -> None:
        super().initViewItemOption(option)
        option.showDecorationSelected = True

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if step := step_of(event):
            self.stepped.emit(step)
        elif key in _LIST_KEYS or (key == Qt.Key.Key_Space and event.modifiers()):
            super().keyPressEvent(event)
        else:
            event.ignore()  # letters are the window's, and search for no name

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn, bar = event.angleDelta(), self.horizontalScrollBar()
        bar.setValue(bar.value() - round((turn.x() or turn.y()) / 60 * self.gridSize().width()))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.resized.emit()


class Filmstrip(QWidget):
    chosen = Signal(int)
    """The user has selected this row and no other."""
    stepped = Signal(int)
    selection_changed = Signal()
    scrolled = Signal()
    """Other rows may be in sight, or those in sight need their thumbnails again."""

    def __init__(self, commands: PicturesCommands) -> None:
        super().__init__()
        self.commands, self.list, self.position = commands, _ThumbnailList(), plain_label()
        self.thumbnails: dict[int, Thumbnail] = {}
        self._pointing = False
        self.list.addActions(commands.menu.actions()[4:])
        commands.to_strip.triggered.connect(self._take_focus)
        self.list.stepped.connect(self.stepped)
        self.list.resized.connect(self.scrolled)
        self.list.horizontalScrollBar().valueChanged.connect(self.scrolled)
        self.list.itemSelectionChanged.connect(self._on_selection_changed)
        self.previous, self.next, self.copy, self.paste = map(
            _button, (commands.previous, commands.next, commands.copy, commands.paste)
        )
        self.previous.setArrowType(Qt.ArrowType.LeftArrow)
        self.next.setArrowType(Qt.ArrowType.RightArrow)
        self.position.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.position.setMinimumWidth(self.fontMetrics().horizontalAdvance("2000 of 2000"))
        controls = spaced(QGridLayout(), 3)
        for column, widget in enumerate((self.previous, self.position, self.next)):
            controls.addWidget(widget, 0, column)
        for row, button in enumerate((self.copy, self.paste), 1):
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
            button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            controls.addWidget(button, row, 0, 1, 3)
        self.setLayout(hbox((self.list, 1), controls))
        self.hide()

    @property
    def thumbnail_side(self) -> int:
        return round(_ICON.width() * max(self.devicePixelRatioF(), 2))

    @property
    def selected(self) -> list[int]:
        selection = self.list.selectionModel().selection()
        ranges = (selection.at(number) for number in range(selection.count()))
        return sorted({row for each in ranges for row in range(each.top(), each.bottom() + 1)})

    def _take_focus(self) -> None:
        self.list.setFocus(Qt.FocusReason.ShortcutFocusReason)

    def set_names(self, names: Sequence[str]) -> None:
        with QSignalBlocker(self.list):
            self.list.clear()
            self.list.addItems(list(names))
        self.thumbnails = {}
        self.setVisible(bool(names))
        self.selection_changed.emit()

    def point_at(self, row: int) -> None:
        """Select this row alone, and bring it into sight with a neighbour on either side."""
        self._pointing = True
        self.list.setCurrentRow(row, _ONLY)
        self._pointing = False
        for each in (row + 1, row - 1, row):
            if item := self.list.item(each):
                self.list.scrollToItem(item)

    def select(self, rows: Sequence[int]) -> None:
        model, selection = self.list.model(), QItemSelection()
        for _, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0]):
            together = [row for _, row in run]
            selection.select(model.index(together[0], 0), model.index(together[-1], 0))
        self.list.selectionModel().select(selection, _ONLY)

    def show_position(self, row: int) -> None:
        self.position.setText(f"{row + 1} of {self.list.count()}")

    def rows_in_sight(self) -> range:
        """With two more on either side, which a step is about to bring in."""
        width, left = self.list.gridSize().width(), self.list.horizontalScrollBar().value()
        right = left + self.list.viewport().width()
        return range(max(left // width - 2, 0), min(right // width + 3, self.list.count()))

    def show_thumbnails(self, thumbnails: Mapping[int, Thumbnail]) -> None:
        """Every other row gives up its thumbnail."""
        for row in self.thumbnails.keys() - thumbnails.keys():
            self.list.item(row).setIcon(QIcon())
        for row, thumbnail in thumbnails.items():
            if thumbnail != self.thumbnails.get(row):
                item = self.list.item(row)
                item.setIcon(self._icon(thumbnail))
                item.setToolTip(plain_tip(item.text(), thumbnail.note))
                item.setData(Qt.ItemDataRole.AccessibleDescriptionRole, thumbnail.note)
        self.thumbnails = dict(thumbnails)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self.thumbnails = {row: Thumbnail(None, "", "stale", False) for row in self.thumbnails}
            self.scrolled.emit()

    def _icon(self, thumbnail: Thumbnail) -> QIcon:
        ratio, area = self.devicePixelRatioF(), QRectF(QPoint(), _ICON)
        pixmap = QPixmap(_ICON * ratio)
        pixmap.setDevicePixelRatio(ratio)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            hints = QPainter.RenderHint
            painter.setRenderHints(hints.SmoothPixmapTransform | hints.Antialiasing)
            if thumbnail.image is None:
                painter.fillRect(area, QColor(128, 128, 128, 50))
            else:
                middle = area.center()
                area.setSize(
                    thumbnail.image.size().scaled(_ICON, Qt.AspectRatioMode.KeepAspectRatio)
                )
                area.moveCenter(middle)
                painter.drawImage(area, thumbnail.image)
            if thumbnail.is_open:
                painter.setPen(QPen(self.palette().text(), 2))
                painter.drawRect(area.adjusted(1, 1, -1, -1))
            if thumbnail.mark:
                _draw_badge(painter, thumbnail.mark, area)
        icon = QIcon(pixmap)
        icon.addPixmap(pixmap, QIcon.Mode.Selected)  # or Qt would tint it
        return icon

    def _on_selection_changed(self) -> None:
        rows = self.selected
        if not (rows or self._pointing):
            self.point_at(self.list.currentRow())  # a click beside the last one selects nothing
            return
        if len(rows) == 1 and not self._pointing:
            self.chosen.emit(rows[0])
        self.selection_changed.emit()


def step_of(event: QKeyEvent) -> int:
    """−1 for Left alone, 1 for Right alone, and otherwise 0."""
    is_alone = not event.modifiers() & ~Qt.KeyboardModifier.KeypadModifier
    return _STEPS.get(Qt.Key(event.key()), 0) * is_alone


def _draw_badge(painter: QPainter, mark: str, picture: QRectF) -> None:
    symbol, colour = _BADGES[mark]
    spot = QRectF(min(picture.right() - 10, _ICON.width() - 18), 1, 17, 17)
    painter.setPen(QColor("white"))
    painter.setBrush(QColor(colour))
    painter.drawEllipse(spot)
    painter.drawText(spot, Qt.AlignmentFlag.AlignCenter, symbol)


def _button(action: QAction) -> QToolButton:
    button = QToolButton()
    button.setDefaultAction(action)
    button.setAccessibleName(action.iconText())
    return button
