import numpy as np
import pytest
from PySide6.QtCore import QMimeData, Qt, QUrl
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit
from tests.app.driver import CTRL
from tests.scenes import add_noise, grey_photo, load, save

from mapdiffuse import denoise
from mapdiffuse._files import write
from mapdiffuse._image.picture import Picture


@pytest.fixture(autouse=True)
def clipboard(qapp):
    yield QApplication.clipboard()
    QApplication.clipboard().clear()


def paste(ui):
    ui.key(Qt.Key.Key_V, CTRL)
    ui.until(lambda: not ui.bench.opening.job.running)
    return ui.document.image


def copy_and_paste(ui):
    ui.key(Qt.Key.Key_C, CTRL)
    ui.until(lambda: not ui.bench.clipboard.job.running)
    return paste(ui).picture.pixels


def test_the_whole_result_is_copied_whatever_the_zoom(small, small_file):
    small.viewport.zoom_to(32)
    assert np.array_equal(copy_and_paste(small), denoise(load(small_file)))
    assert small.document.image.path is None


def test_the_plane_on_screen_is_copied_with_its_alpha(empty, tmp_path):
    pixels = np.zeros((2, 16, 16, 2), np.uint8)
    pixels[1] = 200, 90
    write(tmp_path / "stack.tif", Picture(pixels, axes="I", alpha="straight"))
    empty.open(tmp_path / "stack.tif")
    empty.document.show_plane((1,))
    assert (copy_and_paste(empty) == (200, 200, 200, 90)).all()


def test_a_bitmap_is_pasted(empty, small_file, clipboard):
    clipboard.setImage(QImage(str(small_file)))
    assert np.array_equal(paste(empty).picture.pixels, load(small_file))


def test_a_pasted_png_keeps_its_depth(empty, tmp_path, clipboard):
    deep, data = add_noise(grey_photo(32).astype(np.uint16) * 257, 900), QMimeData()
    data.setData("image/png", save(tmp_path / "deep.png", deep).read_bytes())
    clipboard.setMimeData(data)
    assert np.array_equal(paste(empty).picture.pixels[..., 0], deep)


def test_a_copied_file_is_opened(empty, small_file, clipboard):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(small_file)])
    clipboard.setMimeData(data)
    assert paste(empty).path == small_file


def test_pasting_text_says_what_is_missing(empty, clipboard):
    clipboard.setText("words")
    assert paste(empty) is None
    assert "no image" in empty.window.banner.text


def test_a_number_field_keeps_its_own_keys(small, clipboard):
    field = small.sidebar.amount.strength.field
    field.setFocus()
    field.selectAll()
    QTest.keyClick(field, Qt.Key.Key_C, CTRL)
    assert not small.bench.clipboard.job.running
    assert clipboard.text().startswith("1")
    clipboard.setText("2")
    QTest.keyClick(field, Qt.Key.Key_V, CTRL)
    assert (field.findChild(QLineEdit) or field).text().startswith("2")


def test_deep_data_are_copied_as_shown(empty, deep_file):
    empty.open(deep_file)
    empty.type_into(empty.sidebar.display.sliders.breadth, "60")
    empty.compare.result.setFocus()
    screen = empty.settle()
    assert np.abs(copy_and_paste(empty).astype(int) - screen).max() <= 1
