"""Working the filmstrip of a window that has a folder open."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from tests.app.driver import ALT, CTRL, LEFT, NONE, SHIFT, choose

Key = Qt.Key


def names(ui):
    strip = ui.window.strip.list
    return [strip.item(row).text() for row in range(strip.count())]


def marks(ui):
    ui.until(lambda: ui.bench.thumbnails.idle)
    return [ui.window.strip.thumbnails[row].mark for row in range(len(names(ui)))]


def arrived(ui):
    ui.until(lambda: not ui.bench.opening.job.running)
    return ui.document.image.name


def step(ui, key=Key.Key_Right):
    ui.key(key, ALT)
    return arrived(ui)


def click(ui, row, modifiers=NONE):
    strip = ui.window.strip.list
    QTest.mouseClick(
        strip.viewport(), LEFT, modifiers, strip.visualItemRect(strip.item(row)).center()
    )
    return arrived(ui)


def copy_to_all(ui):
    for key, modifiers in ((Key.Key_C, CTRL | SHIFT), (Key.Key_A, CTRL), (Key.Key_V, CTRL | SHIFT)):
        ui.key(key, modifiers)
    ui.until(lambda: not ui.bench.paste_settings.job.running)


def starting(ui, outcomes=None, folder=None, kind=None):
    def reply(dialog):
        if folder:
            dialog.folder.field.setText(str(folder))
        if kind:
            choose(dialog.options.format, kind)
        dialog.start.click()
        ui.until(lambda: not ui.bench.batch.job.running)
        rows = map(dialog.inputs.topLevelItem, range(dialog.inputs.topLevelItemCount()))
        assert outcomes in (None, [(each.text(0), each.text(2)) for each in rows])
        dialog.stop.click()

    return reply


def disk_is_done(ui):
    done = []
    ui.bench._disk_queue.add(lambda: done.append(True))
    ui.until(lambda: done)
    QApplication.processEvents()
