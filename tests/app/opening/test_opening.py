"""The ways of opening an image."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from tests.app.driver import CTRL, LEFT, drop, typing
from tests.scenes import load

from mapdiffuse import denoise


def test_the_welcome_page_offers_the_sample(empty):
    assert not empty.window.menus.files.export.export.isEnabled()
    QTest.mouseClick(empty.window.welcome.demo, LEFT)
    empty.until(lambda: empty.document.image)
    empty.settle()
    assert empty.captions[1] == "Result"
    assert "Sample picture" in empty.window.windowTitle()


def test_ctrl_o_opens_a_file_and_titles_the_window(empty, bars_file):
    empty.answer(lambda: empty.key(Qt.Key.Key_O, CTRL), typing(bars_file))
    empty.until(lambda: "bars.png" in empty.window.windowTitle())
    assert np.array_equal(empty.settle(), denoise(load(bars_file)))
    assert np.array_equal(empty.compare.original.image.pixels, load(bars_file))


def test_dropping_a_file_opens_it(empty, bars_file):
    drop(empty.window, bars_file)
    empty.until(lambda: empty.document.image)
    assert empty.document.image.path == bars_file


def test_an_unreadable_file_is_named_and_the_open_image_stays(ui, tmp_path):
    (broken := tmp_path / "&lt;broken.png").write_bytes(b"not a picture")
    ui.open(broken)
    assert "&lt;broken.png" in ui.window.banner.text
    assert ui.document.image.name == "bars.png"


def test_recent_files_are_listed_newest_first_and_reopened(small, small_file, tmp_path, launch):
    (other := tmp_path / "R&D.png").write_bytes(small_file.read_bytes())
    small.open(other)
    small.close()
    menu = (ui := launch()).window.menus.files.recent
    assert menu.actions()[0].text().startswith("&1  R&&D.png")
    menu.actions()[1].trigger()
    ui.until(lambda: ui.document.image)
    assert [each.data() for each in menu.actions()[:2]] == [str(small_file), str(other)]
    menu.actions()[-1].trigger()
    assert not menu.isEnabled()
