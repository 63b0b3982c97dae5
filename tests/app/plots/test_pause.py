"""Pausing the preview, its giving way to an export, and gestures that are one step of undo."""

import threading

import numpy as np
import pytest
from PySide6.QtCore import Qt
from tests.scenes import add_noise, grey_photo, save

from mapdiffuse import Recipe, denoise
from mapdiffuse._live import view_solve
from mapdiffuse._live.view_solve import ViewSolve
from mapdiffuse._output import ExportOptions

Key = Qt.Key


@pytest.fixture
def busy(empty, tmp_path, monkeypatch):
    """A view too large to stream, whose preview waits for ``go`` after its first tiles."""
    monkeypatch.setattr(view_solve, "_STREAMED", 0)
    monkeypatch.setattr(view_solve, "_TIME_SLICE", 0)
    empty.pixels = add_noise(np.tile(grey_photo(128), (4, 6)), 15)
    empty.open(save(tmp_path / "large.png", empty.pixels))
    empty.go, reached, advance = threading.Event(), threading.Event(), ViewSolve.advance

    def waiting(self):
        if self.progress:
            reached.set()
            assert empty.go.wait(60)
        advance(self)

    monkeypatch.setattr(ViewSolve, "advance", waiting)
    empty.document.edit(strength=1.5)
    empty.until(reached.is_set)
    yield empty
    empty.go.set()


@pytest.mark.slow
@pytest.mark.parametrize("way", ["button", Key.Key_K, Key.Key_Escape])
def test_a_long_run_at_fit_pauses_and_resumes(busy, way):
    steps = busy.window.plots.steps
    busy.sidebar.amount.strength.field.setFocus() if way == Key.Key_K else None
    steps.button.click() if way == "button" else busy.key(way)
    busy.go.set()
    busy.settle()
    assert busy.frame.progress < 0.5
    assert ("paused" in busy.captions[1], steps.offer) == (True, "play")
    assert busy.recipe == Recipe(strength=1.5)
    busy.key(Key.Key_K)
    assert np.array_equal(busy.settle()[..., 0], denoise(busy.pixels, busy.recipe))


def test_an_edit_ends_a_pause(busy):
    busy.key(Key.Key_Escape)
    busy.go.set()
    busy.document.edit(model="tv")
    busy.settle()
    assert busy.frame.final


@pytest.mark.slow
def test_the_preview_gives_way_to_an_export_and_then_goes_on(busy, tmp_path, held):
    busy.bench.export.export(tmp_path / "out.png", ExportOptions())
    busy.go.set()
    busy.settle()
    assert busy.frame.progress < 0.5
    held.set()
    busy.until(lambda: not busy.bench.export.job.running)
    busy.settle()
    assert busy.frame.final
