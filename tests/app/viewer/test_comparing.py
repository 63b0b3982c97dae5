"""The ways of looking at a result."""

import re
import subprocess
import sys

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from skimage.metrics import structural_similarity
from tests.app.driver import LEFT, turn_wheel, typing
from tests.scenes import add_noise, bars, colour_photo, load, psnr, save

from mapdiffuse import Recipe, denoise
from mapdiffuse._files import read

Key = Qt.Key


def on_screen(ui, pane, x, y):
    return list(pane.grab().toImage().pixelColor(ui.at(x, y)).getRgb()[:3])


def test_the_wipe_is_dragged_across_one_picture(ui, bars_file):
    result, noisy, pane = ui.settle(), load(bars_file), ui.compare.result
    ui.key(Key.Key_W)
    ui.until(lambda: pane.width() > 800)
    ui.settle()
    assert not ui.compare.original.isVisible()
    assert on_screen(ui, pane, 60, 20) == noisy[20, 60].tolist()
    assert on_screen(ui, pane, 130, 20) == result[20, 130].tolist()
    ui.drag((96, 20), (30, 20), pane=pane)
    assert on_screen(ui, pane, 60, 20) == result[20, 60].tolist()
    assert ui.boxes == []
    ui.key(Key.Key_S)
    assert ui.compare.original.isVisible()


def test_holding_a_key_or_a_button_shows_the_original(ui, bars_file):
    result, toolbar = ui.settle(), ui.compare.toolbar
    for hold, release, target in (
        (QTest.keyPress, QTest.keyRelease, (ui.compare.original, Key.Key_O)),
        (QTest.mousePress, QTest.mouseRelease, (toolbar.button(toolbar.peek), LEFT)),
    ):
        hold(*target)
        assert np.array_equal(ui.settle(), load(bars_file))
        assert ui.captions[1] == "Original"
        release(*target)
        assert np.array_equal(ui.settle(), result)


def test_what_was_removed_is_shown_around_grey(ui, bars_file):
    removed = load(bars_file).astype(int) - ui.settle()
    ui.key(Key.Key_D)
    shown = ui.settle()
    assert ui.captions[1] == "Removed, magnified 1×"
    off = np.abs(shown - np.clip(128 + removed, 0, 255))
    assert off.max() <= 1
    assert off.mean() < 1e-4  # a change of exactly half a level may round either way
    ui.document.edit(strength=0, gamma=2)
    assert np.ptp(ui.settle()) == 0


@pytest.mark.slow
@pytest.mark.parametrize("factor", ["1", "1.5", "2"])
def test_actual_size_is_one_physical_pixel_at_any_scale_factor(
    bars_file, tmp_path, factor, monkeypatch
):
    monkeypatch.setenv("QT_SCALE_FACTOR", factor)
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    shot = tmp_path / "shot.png"
    subprocess.run(
        [sys.executable, "-c", _AT_ACTUAL_SIZE, bars_file, shot], check=True, timeout=300
    )
    screen = load(shot)
    rows, columns = np.nonzero(np.ptp(screen, axis=2) > 100)
    top, left = rows.min(), columns.min()
    assert np.array_equal(screen[top : top + 192, left : left + 192], load(bars_file))


_AT_ACTUAL_SIZE = """
import sys
from pathlib import Path
from mapdiffuse_app.shell.application import Workbench, make_application
application, bench = make_application(), Workbench()
bench.window.resize(1201, 651)
bench.window.show()
bench.opening.open(Path(sys.argv[1]))
pane = bench.window.compare.original
while pane.image is None:
    application.processEvents()
bench.window.menus.viewer.actual_size.trigger()
application.processEvents()
corner, ratio = pane.mapTo(bench.window, pane.rect().topLeft()), pane.devicePixelRatioF()
whole = bench.window.grab().toImage()
area = corner.x(), corner.y(), pane.width(), pane.height()
whole.copy(*(int(each * ratio) for each in area)).save(sys.argv[2])
bench.window.close()
"""


@pytest.mark.slow
def test_a_pinned_result_stays_and_follows_the_view(empty, tmp_path):
    noisy = add_noise(np.tile(colour_photo(), (3, 3, 1)), 15)
    empty.open(save(tmp_path / "a.png", noisy))
    empty.viewport.zoom_to(3)
    empty.settle()
    empty.key(Key.Key_P)
    empty.document.edit(model="tv")
    empty.viewport.pan(QPointF(600, 600))
    shown, part = empty.settle(), empty.frame.view.box.slices
    assert empty.captions == ("Pinned", "Result")
    assert np.array_equal(empty.compare.original.image.pixels, denoise(noisy)[part])
    assert np.array_equal(shown, denoise(noisy, Recipe(model="tv"))[part])
    empty.key(Key.Key_P)
    empty.settle()
    assert np.array_equal(empty.compare.original.image.pixels, noisy[part])


def test_hovering_reads_the_pixel_and_marks_the_curves(ui, bars_file):
    before, after = load(bars_file)[30, 20].tolist(), ui.settle()[30, 20].tolist()
    QTest.mouseMove(ui.compare.original, ui.at(20, 30))
    ui.until(ui.window.status.pixel.text)
    assert ui.window.status.pixel.text() == "x 20, y 30:  {}, {}, {} → {}, {}, {}".format(
        *before, *after
    )
    assert [each.value() for each in ui.window.plots.slope.markers] == before


def test_the_status_bar_tells_the_noise_before_and_after(ui):
    def noise():
        ui.settle()
        numbers = re.search(r"of (\S+), and (\S+) after", ui.window.status.noise.toolTip())
        return list(map(float, numbers.groups()))

    before, after = noise()
    assert before == pytest.approx(18, abs=1.5)
    assert after < 2
    ui.document.edit(strength=0)
    assert noise() == [before, before]
    assert ui.window.status.noise.text() == "Noise level: heavy, 100% left"


@pytest.mark.slow
def test_a_reference_gives_live_scores(empty, tmp_path):
    clean = np.tile(colour_photo(), (2, 2, 1))
    empty.open(save(tmp_path / "noisy.png", noisy := add_noise(clean, 15)))
    empty.answer(
        empty.window.menus.reference.load.trigger, typing(save(tmp_path / "clean.png", clean))
    )
    empty.until(lambda: empty.document.view_state.reference)
    for strength in (1, 0.3):
        empty.document.edit(strength=strength)
        empty.settle()
        result = denoise(noisy, empty.recipe)
        ssim = structural_similarity(clean, result, channel_axis=2)
        assert (
            empty.window.status.scores.text()
            == f"PSNR {psnr(result, clean):.2f} dB, SSIM {ssim:.3f}"
        )
    empty.window.menus.reference.drop.trigger()
    assert empty.window.status.scores.text() == ""


def test_a_reference_of_another_size_is_refused(ui, tmp_path):
    ui.answer(ui.window.menus.reference.load.trigger, typing(save(tmp_path / "b.png", bars(96)[0])))
    ui.until(lambda: ui.window.banner.text)
    assert "96 × 96" in ui.window.banner.text
    assert ui.document.view_state.reference is None


@pytest.mark.slow
@pytest.mark.parametrize("width", [900, 1100, 1280])
def test_the_toolbar_fits_a_narrow_window(ui, width):
    ui.window.resize(width, 700)
    ui.qtbot.wait(50)
    toolbar = ui.compare.toolbar
    assert toolbar.button(ui.window.menus.viewer.actual_size).isVisible()
    assert toolbar.button(ui.window.menus.viewer.actual_size).geometry().right() <= toolbar.width()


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


def test_the_keys_zoom_to_the_pointer_too(empty, tmp_path):
    ui = empty
    ui.open(save(tmp_path / "wide.png", np.zeros((8, 2000), np.uint8)))
    for key in (Qt.Key.Key_1, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
        QTest.mouseMove(ui.compare.result, point := ui.at(500, 4))
        ui.key(key, Qt.KeyboardModifier.ControlModifier)
        assert (ui.at(500, 4) - point).manhattanLength() <= 3
    assert ui.viewport.zoom == pytest.approx(1)
    QApplication.sendEvent(ui.compare.result, QEvent(QEvent.Type.Leave))
    assert ui.compare.pointer() is None


def test_transparency_shows_as_a_checkerboard(empty, tmp_path):
    pixels = np.full((32, 32, 4), 255, np.uint8)
    pixels[:16, :, 3] = 0
    shown = empty.open(save(tmp_path / "alpha.png", pixels))
    assert len(np.unique(shown[:16])) == 2
    assert (shown[16:] == 255).all()


@pytest.mark.slow
def test_colour_is_shown_through_the_profile(empty, data):
    path = data / "formats" / "jpeg" / "rgb-to-gbr-test.jpg"
    empty.open(path)
    stored, shown = read(path).pixels.mean(axis=(0, 1)), empty.compare.original.image.pixels
    assert np.abs(shown.mean(axis=(0, 1)) - stored).max() > 3
