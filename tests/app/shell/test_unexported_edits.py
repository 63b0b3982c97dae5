"""The questions before closing, and before opening another image."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from tests.app.driver import CTRL, pressing, typing

from mapdiffuse._output import ExportOptions


@pytest.fixture
def edited(small):
    assert not small.window.isWindowModified()
    small.document.edit(strength=2)
    assert small.window.isWindowModified()
    return small


def quit_with(ui, *replies):
    ui.answer(lambda: ui.key(Qt.Key.Key_Q, CTRL), *replies)


def test_quitting_with_edits_can_be_cancelled_or_confirmed(edited):
    def by_keyboard(box):
        key = QKeySequence.mnemonic("&Discard")
        next(each for each in box.buttons() if each.shortcut() == key).click()

    quit_with(edited, pressing("Cancel", "small.png"))
    assert edited.window.isVisible()
    quit_with(edited, by_keyboard)
    assert not edited.window.isVisible()


def test_after_an_export_nothing_is_asked(edited, tmp_path):
    edited.export(tmp_path / "out.png")
    edited.key(Qt.Key.Key_Q, CTRL)
    assert not edited.window.isVisible()


def test_exporting_from_the_question_quits_afterwards(edited, tmp_path):
    quit_with(edited, pressing("Export"), typing("out.png"))
    edited.until(lambda: not edited.window.isVisible())
    assert (tmp_path / "out.png").exists()


def test_opening_another_image_asks(edited, bars_file):
    edited.answer(lambda: edited.window.files_dropped.emit([bars_file]), pressing("Cancel"))
    assert (edited.document.image.name, edited.recipe.strength) == ("small.png", 2)
    edited.answer(lambda: edited.window.files_dropped.emit([bars_file]), pressing("Discard"))
    assert edited.document.image.name == "bars.png"
    assert not edited.window.isWindowModified()


def test_exporting_from_the_question_opens_afterwards(edited, bars_file, tmp_path):
    replies = pressing("Export"), typing("out.png")
    edited.answer(lambda: edited.window.files_dropped.emit([bars_file]), *replies)
    edited.until(lambda: edited.document.image.name == "bars.png")
    assert (tmp_path / "out.png").exists()


@pytest.mark.slow
@pytest.mark.parametrize("answer", ["Finish", "Discard", None])
def test_closing_during_an_export_asks_until_it_ends(edited, tmp_path, held, answer):
    edited.bench.export.export(tmp_path / "out.png", ExportOptions())
    quit_with(edited, pressing(answer, "still running") if answer else lambda box: held.set())
    held.set()
    edited.until(lambda: not edited.window.isVisible())
    assert (tmp_path / "out.png").exists() == (answer != "Discard")


def test_a_failed_export_keeps_the_window_open(edited, tmp_path, held):
    edited.bench.export.export(tmp_path / "out.png", ExportOptions())
    quit_with(edited, pressing("Finish"))
    (tmp_path / "out.png").mkdir()
    held.set()
    edited.until(lambda: edited.window.banner.text)
    assert edited.window.isVisible()
    assert edited.document.modified


@pytest.mark.slow
@pytest.mark.parametrize("edits_meanwhile", [False, True])
def test_a_fit_that_arrives_during_an_export_is_no_edit(small, tmp_path, held, edits_meanwhile):
    small.document.edit(samples=[(2, 2, 12, 12)])
    small.bench.export.export(tmp_path / "out.png", ExportOptions())
    small.until(lambda: small.recipe.samples[0].mean)
    if edits_meanwhile:
        small.document.edit(strength=2)
    held.set()
    small.until(lambda: not small.bench.export.job.running)
    assert small.document.modified == edits_meanwhile
