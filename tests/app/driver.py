"""Working the real window with mouse and key events."""

import time

import numpy as np
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit, QMessageBox, QStyle, QStyleOptionSlider

from mapdiffuse_app.shell.application import Workbench

LEFT, NONE = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
CTRL, SHIFT, ALT = (
    Qt.KeyboardModifier.ControlModifier,
    Qt.KeyboardModifier.ShiftModifier,
    Qt.KeyboardModifier.AltModifier,
)
PATIENCE = 120_000  # ms; the first solve may have to compile


class Driver:
    def __init__(self, qtbot):
        self.qtbot = qtbot
        self.bench = Workbench()
        self.window, self.document = self.bench.window, self.bench.document
        self.compare, self.sidebar = self.window.compare, self.window.sidebar
        self.viewport = self.compare.viewport
        self.window.resize(1280, 700)
        self.window.show()
        self.activate()

    @property
    def recipe(self):
        return self.document.recipe

    @property
    def frame(self):
        return self.compare.frame

    @property
    def captions(self):
        return tuple(each.text() for each in self.compare.captions)

    @property
    def boxes(self):
        return [sample.box for sample in self.recipe.samples]

    def activate(self):
        self.window.activateWindow()
        self.until(self.window.isActiveWindow)

    def close(self):
        """Close the window, discarding whatever it asks about."""
        timer = QTimer(interval=5)
        timer.timeout.connect(_discard)
        timer.start()
        self.window.close()
        timer.stop()

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)

    def open(self, path):
        self.bench.opening.open(path)
        self.until(lambda: not self.bench.opening.job.running)
        return self.settle()

    def settle(self):
        """Wait for the solve to end, and return the result on screen."""
        self.until(lambda: self.bench.preview.idle)
        image = self.compare.result.image
        return None if image is None else np.array(image.pixels)

    def at(self, x, y):
        """The point of a pane that shows the middle of an image pixel."""
        return self.viewport.transform().map(QPointF(x + 0.5, y + 0.5)).toPoint()

    def drag(self, *points, modifiers=NONE, button=LEFT, release=True, pane=None):
        pane = pane or self.compare.original
        first, *rest = (self.at(*point) for point in points)
        QTest.mousePress(pane, button, modifiers, first)
        for point in rest:
            QTest.mouseMove(pane, point)
        if release:
            QTest.mouseRelease(pane, button, modifiers, rest[-1] if rest else first)

    def grab_slider(self, control):
        slider, option = control.slider, QStyleOptionSlider()
        slider.initStyleOption(option)
        handle = slider.style().subControlRect(
            QStyle.ComplexControl.CC_Slider, option, QStyle.SubControl.SC_SliderHandle, slider
        )
        QTest.mousePress(slider, LEFT, NONE, handle.center())
        return handle.center()

    def slide(self, control, *offsets, release=True):
        start = self.grab_slider(control)
        for offset in offsets:
            QTest.mouseMove(control.slider, start + QPoint(offset, 0))
        if release:
            QTest.mouseRelease(control.slider, LEFT, NONE, start + QPoint(offsets[-1], 0))

    def type_into(self, control, text):
        control.field.setFocus()
        control.field.selectAll()
        QTest.keyClicks(control.field, text)
        QTest.keyClick(control.field, Qt.Key.Key_Return)

    def key(self, key, modifiers=NONE):
        QTest.keyClick(QApplication.focusWidget() or self.window, key, modifiers)

    def answer(self, action, *replies):
        """Do ``action``, and hand each modal dialog that it opens to the next reply."""
        replies, errors, seen = list(replies), [], []

        deadline = time.monotonic() + PATIENCE / 1000

        def reply():
            dialog = QApplication.activeModalWidget()
            if not replies:
                return
            if dialog is None or dialog in seen:
                if time.monotonic() < deadline:
                    QTimer.singleShot(5, reply)
                return
            seen.append(dialog)
            respond = replies.pop(0)
            if replies:
                QTimer.singleShot(5, reply)
            try:
                respond(dialog)
            except BaseException as error:  # pytest's own failures are no `Exception`
                errors.append(error)
                replies.clear()
                _dismiss(dialog)

        QTimer.singleShot(0, reply)
        action()
        self.until(lambda: not replies)
        if errors:
            raise errors[0]
        if self.window.isVisible() and QApplication.activeModalWidget() is None:
            self.activate()

    def export(self, path, *further_replies):
        self.answer(lambda: self.key(Qt.Key.Key_E, CTRL), typing(path), *further_replies)
        self.until(lambda: not self.bench.export.job.running)


def _dismiss(dialog):
    """A dialog that is at work only stops at the first asking, and has to be asked again."""
    dialog.reject()
    if dialog.isVisible():
        QTimer.singleShot(5, dialog, lambda: _dismiss(dialog))


def _discard():
    if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
        pressing("Discard")(box)


def pressing(label, saying=""):
    """The reply that presses a button of a question, whose text must hold ``saying``."""

    def reply(box):
        assert saying in box.text()
        assert box.textFormat() == Qt.TextFormat.PlainText
        (button,) = (each for each in box.buttons() if label in each.text().replace("&", ""))
        QTest.mouseClick(button, LEFT)

    return reply


def choose(box, text):
    """Pick the entry of a combo box that starts with ``text``, as a click on it does."""
    row = box.findText(text, Qt.MatchFlag.MatchStartsWith)
    assert box.model().item(row).isEnabled()
    box.setCurrentIndex(row)
    box.activated.emit(row)


def typing(path):
    """The reply that types a file's name over what the dialog suggests, and presses Enter."""

    def reply(dialog):
        field = dialog.findChild(QLineEdit, "fileNameEdit")
        field.setText(str(path))  # key by key, the completer would take over
        QTest.keyClick(field, Qt.Key.Key_Return)

    return reply


def turn_wheel(widget, point, notches):
    phase, buttons = Qt.ScrollPhase.NoScrollPhase, Qt.MouseButton.NoButton
    turn = QWheelEvent(
        point, point, QPoint(), QPoint(0, 120 * notches), buttons, NONE, phase, False
    )
    QApplication.sendEvent(widget, turn)


def drag_on(plot, start, end, modifiers=NONE):
    area, start, end = plot.widget.viewport(), plot.on_screen(*start), plot.on_screen(*end)
    QTest.mousePress(area, LEFT, NONE, start.toPoint())
    QTest.mouseMove(area, ((start + end) / 2).toPoint())
    QTest.mouseRelease(area, LEFT, modifiers, end.toPoint())


def drop(window, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    rest = Qt.DropAction.CopyAction, data, LEFT, NONE
    QApplication.sendEvent(window, QDragEnterEvent(QPointF(50, 50), *rest))
    QApplication.sendEvent(window, QDropEvent(QPointF(50, 50), *rest))
