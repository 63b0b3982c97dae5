"""Exporting the pictures of a folder."""

import shutil

import numpy as np
from PySide6.QtCore import Qt
from tests.app.driver import CTRL
from tests.app.folders import starting, step
from tests.scenes import load

Key = Qt.Key


def test_each_picture_is_exported_with_its_own_stretch(empty, deep_file, tmp_path):
    trip = empty
    shutil.copy(deep_file, tmp_path / "other.tif")
    trip.open(tmp_path)
    trip.document.change_view(window=(420.0, 450.0))
    screens = {"deep": trip.settle(), "other": step(trip) and trip.settle()}
    trip.key(Key.Key_A, CTRL)
    trip.answer(trip.sidebar.export.click, starting(trip, kind="PNG"))
    for name, screen in screens.items():
        written = load(tmp_path / "denoised" / f"{name}-denoised.png")
        assert np.abs(written.astype(int) - screen[..., 0]).max() <= 1


def test_the_batch_dialog_lists_the_files_of_a_folder(small, photos):
    def reply(dialog):
        dialog.add([photos[0].parent])
        small.until(lambda: dialog.paths == photos)
        dialog.inputs.setCurrentItem(dialog.inputs.topLevelItem(0))
        dialog.remove.click()
        starting(small, [(each.name, "Written") for each in photos[1:]])(dialog)
        dialog.inputs.setCurrentItem(dialog.inputs.topLevelItem(1))
        assert dialog.report.textCursor().selectedText().startswith("IMG_10.png: ")

    small.answer(lambda: small.key(Key.Key_B, CTRL), reply)
