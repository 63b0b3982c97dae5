"""The theme and the layout, as they were last left."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from mapdiffuse_app.shell.application import Workbench


@pytest.fixture
def plain_theme(qapp):
    palette = qapp.palette()
    yield
    qapp.setStyleSheet("")
    qapp.setPalette(palette)
    qapp.styleHints().setColorScheme(Qt.ColorScheme.Unknown)


def test_the_layout_is_remembered(small, small_file, launch):
    small.window.splitter.setSizes([300, 300])
    small.sidebar.fold.click()
    sizes = small.window.splitter.sizes()
    small.close()
    (ui := launch()).open(small_file)
    assert ui.sidebar.fold.isChecked()
    assert ui.window.splitter.sizes() == pytest.approx(sizes, abs=3)


def test_the_window_comes_back_at_its_size(empty):
    empty.window.resize(790, 610)
    empty.close()
    bench = Workbench()
    bench.appearance.show_window()
    height = bench.window.height()
    bench.window.close()
    bench.window.deleteLater()
    assert height == empty.window.height()


@pytest.mark.slow
def test_the_theme_changes_at_once_and_is_remembered(plain_theme, launch):
    def themes(ui):
        return {each.data(): each for each in ui.window.menus.files.themes.actions()}

    themes(ui := launch())["light"].trigger()
    assert QApplication.palette().window().color().lightness() > 200
    ui.close()
    ui = launch()
    assert themes(ui)["light"].isChecked()
    themes(ui)["dark"].trigger()
    assert ui.window.welcome.palette().window().color().lightness() < 60
