import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from tests.app.driver import CTRL, LEFT, drop, pressing, turn_wheel, typing
from tests.scenes import add_noise, grey_photo, load, save

from mapdiffuse import Recipe, denoise
from mapdiffuse._files import read


def test_the_welcome_page_offers_the_sample(empty):
    assert not empty.window.menus.files.export.export.isEnabled()
    QTest.mouseClick(empty.window.welcome.demo, LEFT)
    empty.until(lambda: empty.document.image)
    empty.settle()
    assert empty.compare.caption == "Result"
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


@pytest.mark.parametrize(("panel", "setting"), [("tone", "gamma"), ("amount", "strength")])
def test_sliders_respond_before_they_are_released(ui, bars_file, panel, setting):
    control, before = getattr(getattr(ui.sidebar, panel), setting), ui.settle()
    ui.slide(control, -10, -30, release=False)
    shown = ui.settle()
    assert getattr(ui.recipe, setting) < 0.8
    assert not np.array_equal(shown, before)
    assert np.array_equal(shown, denoise(load(bars_file), ui.recipe))
    QTest.mouseRelease(control.slider, LEFT)
    assert not ui.document.in_gesture


def test_the_mapping_plot_shows_the_gamma_curve(ui):
    ui.type_into(ui.sidebar.tone.gamma, "2")
    ui.settle()
    x, y = ui.window.plots.mapping.curves["line"][0].getData()
    np.testing.assert_allclose(y[x > 32], np.sqrt(x[x > 32] / 255), atol=1e-6)
    assert y[1] < 5 * x[1] / 255
    ui.sidebar.expert.keep_colour.click()
    ui.settle()
    x, y = ui.window.plots.mapping.curves["line"][0].getData()
    np.testing.assert_allclose(y, np.sqrt(x / 255), atol=1e-6)


def test_both_panes_zoom_to_the_pointer_and_pan_together(ui):
    ui.type_into(ui.sidebar.amount.strength, "0")
    ui.viewport.zoom_to(4)
    point, pane = QPointF(ui.at(80, 110)), ui.compare.original
    turn_wheel(pane, point, 3)
    assert ui.viewport.zoom == pytest.approx(8)
    assert (QPointF(ui.at(80, 110)) - point).manhattanLength() <= 3
    ui.drag((80, 110), (90, 115), button=Qt.MouseButton.MiddleButton)
    assert (QPointF(ui.at(70, 105)) - point).manhattanLength() <= 3
    assert ui.boxes == []
    ui.settle()
    area = pane.rect().intersected(ui.compare.result.rect())
    assert pane.grab(area).toImage() == ui.compare.result.grab(area).toImage()


def test_export_writes_what_is_on_screen(ui, tmp_path):
    ui.drag((10, 10), (49, 49))
    ui.slide(ui.sidebar.tone.gamma, 15)
    shown = ui.settle()
    ui.export(tmp_path / "out.png")
    assert np.array_equal(load(tmp_path / "out.png"), shown)


def test_export_keeps_sixteen_bits_at_full_size(empty, tmp_path):
    deep = add_noise(np.tile(grey_photo(300), (4, 5)).astype(np.uint16) * 257, 3000)
    empty.open(save(tmp_path / "deep.png", deep))
    assert empty.viewport.zoom < 0.5
    empty.export(tmp_path / "out.tif")
    assert np.array_equal(read(tmp_path / "out.tif").pixels[..., 0], denoise(deep, Recipe()))


def test_ctrl_q_in_mid_solve_closes(ui):
    ui.slide(ui.sidebar.amount.strength, 40)
    ui.answer(lambda: ui.key(Qt.Key.Key_Q, CTRL), pressing("Discard"))
    assert not ui.window.isVisible()
