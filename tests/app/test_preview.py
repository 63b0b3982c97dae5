import threading

import numpy as np
import pytest
from tests.scenes import load

from mapdiffuse import Recipe, denoise
from mapdiffuse._solver import Solver
from mapdiffuse_app.preview import renderer


@pytest.fixture
def gate(monkeypatch):
    """Holds every solve before its last iterate, until it is set."""
    opened, reached, solve = threading.Event(), threading.Event(), Solver.solve

    def held(solver, box):
        for number, iterate in enumerate(solve(solver, box), 1):
            if number == solver.steps:
                reached.set()
                assert opened.wait(60)
            yield iterate

    monkeypatch.setattr(Solver, "solve", held)
    opened.reached = reached
    yield opened
    opened.set()


def test_iterates_stream_in_order(ui, gate, monkeypatch):
    monkeypatch.setattr(renderer, "_FRAME_INTERVAL", 0)
    frames = []
    ui.bench.preview.framed.connect(frames.append)
    ui.document.edit(strength=1.5)
    ui.until(lambda: frames and frames[-1].step == frames[-1].steps - 1)
    assert "step" in ui.compare.caption
    gate.set()
    ui.settle()
    assert [frame.step for frame in frames] == sorted(frame.step for frame in frames)
    assert frames[-1].final


def test_a_change_cancels_the_solve_and_its_frames_are_never_shown(ui, gate, bars_file):
    ui.document.edit(gamma=0.5)
    assert gate.reached.wait(60)
    frames = []
    ui.bench.preview.framed.connect(frames.append)
    ui.document.edit(gamma=2)
    gate.set()
    shown = ui.settle()
    assert np.array_equal(shown, denoise(load(bars_file), Recipe(gamma=2)))
    assert all(frame.result.mean() > load(bars_file).mean() for frame in frames)


def test_a_failure_reaches_the_user_and_the_next_change_recovers(ui, bars_file):
    ui.document.edit(samples=[(900, 900, 5, 5)])
    assert np.array_equal(ui.settle(), load(bars_file))
    assert "lies outside" in ui.window.banner.text
    ui.document.edit(samples=[])
    assert np.array_equal(ui.settle(), denoise(load(bars_file)))
    assert ui.window.banner.text == ""


def test_thousands_of_frames_stream_through_the_widgets(ui):
    """Some PySide6 releases abort after a few thousand calls."""
    frame = ui.bench.editing.frame
    for _ in range(3000):
        ui.bench.preview.framed.emit(frame)
        ui.compare.result.repaint()
    assert ui.compare.result.layer.pixels is frame.result
