"""The log, the Help menu, and access by keyboard."""

import logging
import re
import threading
from operator import attrgetter

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QAbstractButton, QLabel, QMenu, QWidget

from mapdiffuse_app.storage.log import log_path, logging_to_file, reporting_uncaught

INPUTS = "QLineEdit", "QComboBox", "QSpinBox", "QListWidget", "QTreeWidget", "QPlainTextEdit"


def mnemonics(texts):
    return [key.lower() for text in texts for key in re.findall("&(.)", text.replace("&&", ""))]


@pytest.mark.parametrize("place", ["slot", "thread"])
def test_an_uncaught_exception_is_shown_plainly_and_logged(empty, place):
    def fail():
        raise ValueError("<b>odd</b>")

    def reply(dialog):
        assert "Traceback" in dialog.text.toPlainText()
        dialog.reject()

    with logging_to_file(), reporting_uncaught(empty.bench.help.failed.emit):
        QTimer.singleShot(0, fail) if place == "slot" else threading.Thread(target=fail).start()
        empty.until(lambda: empty.window.banner.text)
    assert "<b>odd</b>" in empty.window.banner.text
    assert "Traceback" not in empty.window.banner.text
    empty.answer(empty.window.menus.help.log.trigger, reply)


def test_the_log_is_bounded(home):
    with logging_to_file():
        for _ in range(40):
            logging.getLogger("mapdiffuse").info("x" * 100_000)
    assert log_path().exists()
    assert sum(each.stat().st_size for each in home.iterdir()) < 1.6e6


def test_the_summary_lists_gestures_and_keys(empty):
    def reply(dialog):
        for words, keys in (("Export", "Ctrl+E"), ("Protect one", "Alt+drag")):
            (row,) = dialog.tree.findItems(words, Qt.MatchFlag.MatchRecursive)
            assert keys in row.text(1)
        dialog.reject()

    empty.answer(lambda: empty.key(Qt.Key.Key_F1), reply)


def test_no_keys_clash(small):
    window = small.window
    for menu in window.menuBar().findChildren(QMenu):
        keys = mnemonics(each.text() for each in menu.actions())
        assert len(keys) == len(set(keys)), menu.title()
    titles = [each.text() for each in window.menuBar().actions()]
    keys = mnemonics(titles + [each.text() for each in window.findChildren(QAbstractButton)])
    keys += [key.toString() for each in window.findChildren(QAction) for key in each.shortcuts()]
    assert len(keys) == len(set(keys))


DIALOGS = "files.export.export", "files.export.batch", "presets.save"
DIALOGS += "help.keys", "help.log", "help.about"


@pytest.mark.slow
@pytest.mark.parametrize("command", DIALOGS)
def test_each_dialog_is_named_fits_and_has_distinct_mnemonics(small, command):
    def reply(dialog):
        assert dialog.width() <= 1200
        assert dialog.height() <= 660
        texts = [x.text() for kind in (QLabel, QAbstractButton) for x in dialog.findChildren(kind)]
        assert len(mnemonics(texts)) == len(set(mnemonics(texts)))
        for widget in dialog.findChildren(QWidget):
            if type(widget).__name__ in INPUTS and not widget.objectName().startswith("qt_"):
                assert widget.accessibleName()
        dialog.reject()

    small.answer(attrgetter(command)(small.window.menus).trigger, reply)
