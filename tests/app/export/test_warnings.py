"""What the check has to say before and after an export."""

import threading

import numpy as np
import pytest
from PySide6.QtCore import Qt
from tests.app.driver import CTRL, choose

from mapdiffuse._files import read
from mapdiffuse._output import ExportOptions, Notice

ROUNDED = Notice("rounding", "Rounding shifts the sums", ("depth", "float"))
GRAINY = Notice("noise", "Still grainy", ("strength", 2.0))


def through_dialog(ui, reply):
    ui.answer(lambda: ui.key(Qt.Key.Key_E, CTRL), reply)
    ui.until(lambda: not ui.bench.export.job.running)


def expecting(name, depth):
    def reply(dialog):
        assert not dialog.rounding.isVisible()
        assert (dialog.options.name, dialog.options.depth.currentData()) == (name, depth)
        dialog.reject()

    return reply


def test_float_is_proposed_where_rounding_would_lose_the_photons(empty, dim_file, tmp_path):
    def reply(dialog):
        assert dialog.rounding.isVisible()
        assert dialog.name.selectedText() == "dim-denoised.tif"
        dialog.accept()

    empty.open(dim_file)
    through_dialog(empty, reply)
    result = read(tmp_path / "dim-denoised.tif").pixels
    assert result.dtype == np.float32
    assert result.mean() > 0
    assert "Rounding" not in empty.window.banner.text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("back", "name", "dtype"),
    [
        (None, "small-denoised.tif", "float32"),
        (("format", "PNG"), "small-denoised.png", "uint16"),
        (("depth", "16-bit"), "small-denoised.tif", "uint16"),
    ],
)
def test_the_proposal_can_be_declined_and_is_no_preference(
    small, tmp_path, judging, back, name, dtype
):
    def reply(dialog):
        if back:
            choose(getattr(dialog.options, back[0]), back[1])
        dialog.accept()

    small.bench.settings.update({"export.depth.PNG uint8": "16"})
    judging(lambda recipe: [ROUNDED] * (recipe.strength == 2))
    small.document.edit(strength=2)
    small.settle()
    through_dialog(small, reply)
    assert read(tmp_path / name).pixels.dtype == dtype
    small.document.undo()
    small.settle()
    through_dialog(small, expecting("PNG", "16"))


def test_a_late_verdict_is_told_but_changes_no_choice(small, judging):
    def reply(dialog):
        release.set()
        small.until(dialog.rounding.isVisible)
        assert (dialog.options.name, dialog.options.depth.currentData()) == ("PNG", "")
        dialog.reject()

    release = threading.Event()
    judging(lambda recipe: release.wait(60) and [ROUNDED])
    small.document.edit(strength=2)
    through_dialog(small, reply)


def test_only_unseen_warnings_follow_an_export(empty, four_channel_file, tmp_path, judging):
    judging(lambda recipe: [GRAINY])
    empty.open(four_channel_file)
    judging(lambda recipe: [GRAINY, Notice("sums", "Moved", ("keep_sums", True))], preview=False)
    empty.export(tmp_path / "out.jpg")
    assert empty.window.banner.text.startswith("Moved. Try “Keep Sums”. ")
    assert "JPEG" in empty.window.banner.text
    assert "grainy" not in empty.window.banner.text


@pytest.mark.slow
@pytest.mark.parametrize("seen", [True, False])
def test_only_an_unseen_warning_keeps_the_window_from_closing(small, tmp_path, judging, held, seen):
    saving, closed = small.bench.export, []
    judging(lambda recipe: [GRAINY])
    small.document.edit(gamma=2)
    if seen:
        small.settle()
    saving.export(tmp_path / "out.png", ExportOptions())
    saving.afterwards = lambda: closed.append(True)
    small.settle()
    held.set()
    small.until(lambda: not saving.job.running)
    assert bool(closed) == seen
    assert ("grainy" in small.window.banner.text) != seen
