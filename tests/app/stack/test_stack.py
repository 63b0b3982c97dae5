import numpy as np
import pytest
import tifffile
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from tests.app.driver import CTRL, LEFT, NONE, pressing, typing
from tests.scenes import add_noise, grey_photo, save
from tests.slices import own_units, save_series

from mapdiffuse_app.settings.overrules import OverrulesPanel

Key = Qt.Key


@pytest.fixture
def series(tmp_path):
    return save_series(tmp_path / "scan", noise=10)


@pytest.mark.slow
def test_a_series_opens_at_its_slice_and_is_paged_played_and_cut(empty, series):
    ui, bar, side = empty, empty.window.stack, empty.window.side
    ui.open(series[1])
    assert ui.window.windowTitle().startswith("scan")
    assert (bar.sliders[0].field.text(), bar.position_labels[0].text()) == ("2", "of 4, at 2.5 mm")
    ui.key(Key.Key_PageDown)
    ui.key(Key.Key_X)
    shown = ui.settle()
    assert (ui.document.index, side.caption.text()) == ((2,), "Side view (slices 1 to 4)")
    assert ui.window.status.facts.text().endswith("grey, 16-bit signed")
    row = ui.document.view_state.row
    ui.drag((3, row), (3, 2))
    ui.settle()
    assert (ui.document.view_state.row, ui.recipe.samples) == (2, ())
    assert np.array_equal(side.image.result[2], shown[2])
    bottom = side.result.transform().map(QPointF(3, 0.1)).toPoint()
    QTest.mouseClick(side.result, LEFT, NONE, bottom)
    assert (ui.document.index, ui.document.in_gesture) == ((0,), False)
    frames = []
    ui.bench.preview.framed.connect(frames.append)
    for stop in (Key.Key_Escape, Key.Key_K):
        start = ui.document.index
        ui.key(Key.Key_L)
        frames.clear()
        ui.until(lambda start=start: ui.document.index != start)
        assert all(each.final for each in frames)
        last = frames[-1]
        ui.key(stop)
        assert np.array_equal(ui.settle(), last.result)
        assert (ui.document.index, bar.play.isChecked()) == (last.index, False)


@pytest.mark.slow
def test_a_series_is_exported_as_a_folder_a_stack_or_a_plane(empty, series, tmp_path):
    ui = empty
    ui.open(tmp_path / "scan")
    assert ui.document.index == (2,)
    ui.document.edit(model="tv")

    def as_suggested(dialog):
        ui.until(lambda: ui.bench.export.trial.idle)
        assert (dialog.target, dialog.trial_warnings) == (tmp_path / "scan-denoised", ())
        dialog.accept()

    def one_plane(dialog):
        assert dialog.options.content.plane.text() == "&This slice only"
        assert dialog.options.content.files.text().endswith("4 slices")
        dialog.options.content.plane.setChecked(True)
        assert dialog.name.text().startswith("scan-denoised.")
        typing(tmp_path / "one.dcm")(dialog)

    for reply in (as_suggested, one_plane, typing(tmp_path / "stack.tif")):
        ui.answer(lambda: ui.key(Key.Key_E, CTRL), reply)
        ui.until(lambda: not ui.bench.export.job.running)
    assert len(list(tmp_path.glob("scan-denoised/IM?.dcm"))) == 4
    shown = own_units(tmp_path / "scan-denoised" / "IM2.dcm")
    assert np.array_equal(own_units(tmp_path / "one.dcm"), shown)
    assert len(tifffile.imread(tmp_path / "stack.tif")) == 4


def test_numbered_frames_become_a_stack_on_request(empty, tmp_path):
    ui, offer = empty, empty.window.menus.files.opening.frames
    files = [save(tmp_path / f"t{k}.png", add_noise(grey_photo(32), 9)) for k in range(3)]
    ui.open(files[1])
    ui.key(Key.Key_L)
    assert offer.isVisible()
    assert "One of 3 numbered files" in ui.window.status.currentMessage()
    assert (ui.window.stack.isVisible(), ui.document.view_state.playing) == (False, False)
    overrules = ui.window.findChild(OverrulesPanel)
    overrules.set_folded(False)
    assert not overrules.choices["planes"].isVisibleTo(overrules)
    offer.trigger()
    ui.until(lambda: ui.document.index == (1,))
    assert overrules.choices["planes"].isVisibleTo(overrules)
    assert not offer.isVisible()

    def refuse(box):
        pressing("Cancel", "3 files are originals")(box)
        box.parent().reject()

    ui.export(tmp_path, refuse)
    ui.open(tmp_path)
    assert ui.window.strip.list.count() == 3
    offer.trigger()
    ui.until(lambda: not ui.window.strip.isVisible())
    assert ui.document.image.picture.stack_shape == (3,)


def test_a_batch_takes_a_series_as_one_image(empty, series, tmp_path):
    ui = empty
    ui.open(save(tmp_path / "one.png", add_noise(grey_photo(32), 9)))
    ui.document.edit(model="tv", planes="apart")

    def run(dialog):
        dialog.add(series[:2])
        dialog.start.click()
        ui.until(lambda: not ui.bench.batch.job.running)
        assert dialog.summary.text() == "Finished. 1 written, 0 failed."
        assert "and the 3 other slices" in dialog.report.toPlainText()
        dialog.reject()

    ui.answer(lambda: ui.key(Key.Key_B, CTRL), run)
    assert len(list(tmp_path.glob("denoised/*.dcm"))) == 4


def test_each_stack_axis_gets_a_slider(empty, tmp_path):
    stack = np.arange(0, 240, 20, np.uint8).reshape(4, 3, 1, 1) + np.zeros((20, 20), np.uint8)
    tifffile.imwrite(tmp_path / "tz.tif", stack, imagej=True, metadata={"axes": "TZYX"})
    empty.open(tmp_path / "tz.tif")
    time, depth = empty.window.stack.sliders.values()
    assert empty.document.index == (0, 1)
    assert [each.slider.accessibleName() for each in (time, depth)] == ["Frame", "Slice"]
    pages = empty.window.menus.stack.pages.actions()
    assert [each.iconText() for each in pages[::2]] == ["Next Slice", "Next Frame"]
    empty.type_into(time, "4")
    depth.slider.setFocus()
    empty.key(Qt.Key.Key_Right)
    assert empty.document.index == (3, 2)
    assert (empty.settle() == stack[3, 2, 0, 0]).all()
