import shutil
import time

import numpy as np
import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest
from tests.app.driver import CTRL, PATIENCE, choose, typing
from tests.scenes import add_noise, load, save

from mapdiffuse import denoise
from mapdiffuse._files import read
from mapdiffuse._output import Notice


def in_dialog(ui, reply):
    def then_close(dialog):
        reply(dialog)
        dialog.stop.click()

    ui.answer(lambda: ui.key(Qt.Key.Key_B, CTRL), then_close)


def run(ui, dialog):
    dialog.start.click()
    ui.until(lambda: not ui.bench.batch.job.running)
    return dialog.summary.text()


@pytest.mark.slow
def test_failures_are_listed_and_the_rest_go_on(small, small_file, tmp_path, judging):
    def reply(dialog):
        dialog.add([tmp_path])
        assert run(small, dialog) == "Finished. 1 written, 1 failed."
        assert "&lt;broken.png" in dialog.report.toPlainText()
        assert dialog.bar.value() == dialog.bar.maximum()

    (tmp_path / "&lt;broken.png").write_bytes(b"no picture")
    judging(lambda recipe: ())
    small.document.edit(gamma=1.5)
    in_dialog(small, reply)
    result = load(tmp_path / "denoised" / "small-denoised.png")
    assert np.array_equal(result, denoise(load(small_file), small.recipe))


def test_each_file_gets_its_line_and_its_warnings(small, small_file, judging):
    def reply(dialog):
        dialog.add([small_file])
        assert run(small, dialog) == "Finished. 1 written (1 with a warning), 0 failed."
        assert dialog.report.toPlainText().splitlines() == [
            "small.png: Noise",
            "Warning on small.png: Grainy. Try “Strength 2”.",
            "Warning on small.png: Rounded. Export as 32-bit float instead.",
        ]

    grainy = Notice("noise", "Grainy", ("strength", 2.0))
    judging(lambda recipe: [grainy, Notice("rounding", "Rounded", ("depth", "float"))])
    in_dialog(small, reply)


@pytest.mark.slow
def test_each_file_is_analysed_by_itself(small, grey_as_rgb_file, speckled_file):
    def reply(dialog):
        dialog.add([grey_as_rgb_file, speckled_file])
        run(small, dialog)
        assert "grey stored as colour" in dialog.report.toPlainText()
        assert "speckled.tif: Speckle" in dialog.report.toPlainText()

    in_dialog(small, reply)


def test_results_are_replaced_only_on_request_and_originals_never(small, small_file, tmp_path):
    def reply(dialog):
        dialog.add([small_file])
        dialog.folder.field.setText(str(tmp_path))
        run(small, dialog)
        assert run(small, dialog) == "Finished. 0 written, 1 skipped, 0 failed."
        assert "Tick “Replace earlier results”" in dialog.report.toPlainText()
        choose(dialog.options.format, "PNG")
        small.until(dialog.earlier.isVisible)
        assert dialog.earlier.text() == "1 is in that folder already, and will be skipped."
        dialog.replace.click()
        assert dialog.earlier.text().endswith("replaced.")
        assert run(small, dialog) == "Finished. 1 written, 0 failed."
        choose(dialog.options.format, "TIFF")
        choose(dialog.options.depth, "32-bit")
        run(small, dialog)

    original = small_file.read_bytes()
    in_dialog(small, reply)
    assert small_file.read_bytes() == original
    assert read(tmp_path / "small-denoised.tif").pixels.dtype == np.float32


def test_files_are_added_and_removed(small, small_file):
    def reply(dialog):
        assert not dialog.start.isEnabled()
        small.answer(dialog.add_files.click, typing(small_file))
        assert dialog.paths == [small_file]
        dialog.inputs.selectAll()
        dialog.remove.click()
        assert not dialog.start.isEnabled()

    in_dialog(small, reply)


@pytest.fixture
def endless(monkeypatch):
    def solve_for(picture, recipe, target, options, progress, *rest, **how):
        while True:
            progress(0.5)
            time.sleep(0.01)

    monkeypatch.setattr("mapdiffuse._output.batch.solve_for", solve_for)


@pytest.mark.slow
@pytest.mark.parametrize("failure", [AssertionError, pytest.fail.Exception])
def test_a_failure_in_a_running_batch_ends_its_test(small, small_file, endless, failure):
    def reply(dialog):
        dialog.add([small_file])
        dialog.start.click()
        small.until(lambda: dialog.bar.value() > 0)
        rescue.timeout.connect(lambda: (rescued.append(True), dialog.reject()))
        rescue.start()
        raise failure("as meant")

    rescue, rescued = QTimer(interval=PATIENCE // 4), []
    with pytest.raises(failure, match="as meant"):
        small.answer(lambda: small.key(Qt.Key.Key_B, CTRL), reply, typing("never asked for"))
    rescue.stop()
    assert not rescued
    assert not small.bench.batch.job.running


def test_escape_cancels_a_running_batch(small, small_file, tmp_path, endless):
    def reply(dialog):
        dialog.add([small_file, shutil.copy(small_file, tmp_path / "other.png")])
        dialog.start.click()
        small.until(lambda: dialog.bar.value() > 0)
        assert dialog.summary.text() == "Image 1 of 2: small.png"
        QTest.keyClick(dialog, Qt.Key.Key_Escape)
        small.until(lambda: not small.bench.batch.job.running)
        assert dialog.isVisible()
        assert dialog.summary.text().startswith("Cancelled")

    in_dialog(small, reply)
    assert not list(tmp_path.glob("denoised/*"))


def test_files_without_the_picked_colour_are_named(small, small_file, tmp_path):
    def reply(dialog):
        dialog.add([small_file, save(tmp_path / "blue.png", add_noise(blue, 10))])
        assert run(small, dialog).endswith(" The picked colour was not found in blue.png.")

    blue = np.full((64, 64, 3), (30, 60, 200), np.uint8)
    small.document.edit(samples=[(2, 2, 14, 14)])
    in_dialog(small, reply)


def test_a_stopped_step_is_mentioned(small):
    said = []
    in_dialog(small, lambda dialog: said.append(dialog.reminder.isVisible()))
    small.document.edit(stop_at=2)
    in_dialog(
        small, lambda dialog: said.append(dialog.reminder.isVisible() and dialog.reminder.text())
    )
    assert said == [False, "The cleaning is stopped at step 2, and that step is exported."]


def test_as_shown_each_file_gets_its_own_stretch(empty, deep_file, tmp_path):
    def reply(dialog):
        dialog.add([deep_file, brighter])
        choose(dialog.options.format, "PNG")
        run(empty, dialog)

    brighter = save(tmp_path / "brighter.tif", read(deep_file).pixels[..., 0] + 2000)
    screens = {each.stem: empty.open(each) for each in (brighter, deep_file)}
    in_dialog(empty, reply)
    for name, screen in screens.items():
        written = read(tmp_path / "denoised" / f"{name}-denoised.png").pixels
        assert np.abs(written.astype(int) - screen).max() <= 1
