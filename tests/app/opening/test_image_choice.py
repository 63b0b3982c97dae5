import json

import numpy as np
import pytest
import zarr
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from tests.app.driver import CTRL
from tests.scenes import add_noise, grey_photo, save


@pytest.mark.slow
def test_another_image_of_a_file_is_chosen_and_exported(empty, tmp_path):
    ui, choice, store = empty, empty.window.images, zarr.create_group(tmp_path / "two.zarr")
    store.create_array("a", data=add_noise(grey_photo()[:40, :50], 9))
    store.create_array("b", data=add_noise(grey_photo()[:30, :60], 9))
    ui.open(tmp_path / "two.zarr" / "zarr.json")
    assert (choice.isVisible(), choice.list.currentText()) == (True, "1 of 2:  a")
    assert ui.document.image.remarks == ()
    QTest.keyClick(choice.list, Qt.Key.Key_Down)
    ui.until(lambda: ui.document.image.picture.width == 60)
    assert choice.list.currentIndex() == 1
    ui.settle()
    ui.answer(lambda: ui.key(Qt.Key.Key_E, CTRL), lambda dialog: dialog.accept())
    ui.until(lambda: not ui.bench.export.job.running)
    assert zarr.open(tmp_path / "two-2-denoised.zarr").shape == (30, 60)
    recipe = json.loads((tmp_path / "two-2-denoised.zarr.recipe.json").read_text())
    assert recipe["output"]["image"] == 2
    ui.open(save(tmp_path / "one.png", np.zeros((20, 20), np.uint8)))
    assert not choice.isVisible()
