import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest
from tests.scenes import add_noise, colour_photo, load, rms, save

from mapdiffuse import Recipe, Sample, denoise
from mapdiffuse._analysis.noise import survey
from mapdiffuse._base.tile_cache import NO_CACHE
from mapdiffuse._live import renderer
from mapdiffuse._output import ExportOptions
from mapdiffuse._solving.solver import Solver


@pytest.fixture
def gate(monkeypatch):
    """Holds every solve before its last iterate, until it is set."""
    opened, reached, solve = threading.Event(), threading.Event(), Solver.solve

    def held(solver, box, watched=True, cache=NO_CACHE):
        for number, iterate in enumerate(solve(solver, box, True, cache), 1):
            if (
                number == solver.plan.steps.taken and solver.plan.source.bounds.width > 32
            ):  # not the warm-up
                reached.set()
                assert opened.wait(60)
            yield iterate

    monkeypatch.setattr(Solver, "solve", held)
    opened.reached = reached
    yield opened
    opened.set()


def test_iterates_stream_in_order(ui, gate, monkeypatch):
    monkeypatch.setattr(renderer, "_FRAME_INTERVAL", 0)
    monkeypatch.setattr(renderer, "_DRAWING_PAUSE", 0)
    frames = []
    ui.bench.preview.framed.connect(frames.append)
    ui.document.edit(strength=1.5)
    ui.until(lambda: frames and frames[-1].step == frames[-1].steps - 1)
    assert "step" in ui.captions[1]
    gate.set()
    ui.settle()
    assert [frame.step for frame in frames] == sorted(frame.step for frame in frames)
    assert frames[-1].final


def test_a_change_cancels_the_solve_and_its_frames_are_never_shown(ui, gate, bars_file):
    ui.document.edit(gamma=0.5, strength=1.2)
    assert gate.reached.wait(60)
    frames = []
    ui.bench.preview.framed.connect(frames.append)
    ui.document.edit(gamma=2)
    gate.set()
    shown = ui.settle()
    assert np.array_equal(shown, denoise(load(bars_file), Recipe(gamma=2, strength=1.2)))
    assert all(frame.result.mean() > load(bars_file).mean() for frame in frames)


@pytest.mark.slow
def test_a_failure_reaches_the_user_and_the_next_change_recovers(ui, bars_file):
    ui.document.edit(samples=[Sample(mean=(1, 2), spread=(1, 1))])
    assert np.array_equal(ui.settle(), load(bars_file))
    assert "channel" in ui.window.banner.text
    ui.document.edit(samples=[])
    assert np.array_equal(ui.settle(), denoise(load(bars_file)))
    assert ui.window.banner.text == ""
    plots = ui.window.plots
    lines = [x.curves["line"][0] for x in (plots.mapping, plots.slope, plots.convergence)]
    assert all(each.isVisible() for each in lines)
    np.save(vast := bars_file.with_suffix(".npy"), 1e300 * np.eye(8))
    ui.open(vast)
    assert "cannot be worked with" in ui.window.banner.text
    assert not any(each.isVisible() for each in (*lines, *plots.mapping.curves["bars"]))


@pytest.mark.slow
def test_thousands_of_frames_stream_through_the_widgets(ui):
    """Some PySide6 releases abort after a few thousand calls."""
    frame = ui.frame
    for _ in range(3000):
        ui.bench.preview.framed.emit(frame)
        ui.compare.result.repaint()
    assert ui.compare.result.image.pixels is frame.result


@pytest.fixture
def large(empty, tmp_path):
    """A picture of several tiles, at 100% so that only some are in view."""
    empty.pixels = add_noise(np.tile(colour_photo(), (5, 6, 1)), 15)
    empty.open(save(tmp_path / "large.tif", empty.pixels))
    empty.viewport.zoom_to(1)
    empty.settle()
    return empty


def record(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a, **k: (calls.append(a), original(*a, **k))[1])
    return calls


def test_the_view_comes_first_equals_the_export_and_is_reused(large, monkeypatch):
    solves = record(monkeypatch, Solver, "solve")
    large.document.edit(strength=1.3)
    large.settle()
    view = large.frame.view.box
    seen = [box.overlap(view).area > 0 for solver, box in solves if solver.plan.recipe.strength > 1]
    assert seen == sorted(seen, reverse=True)
    assert not all(seen)
    expected = denoise(large.pixels, large.recipe)
    solves.clear()
    large.viewport.pan(QPointF(250, 170))
    shown = large.settle()
    assert np.array_equal(shown, expected[large.frame.view.box.slices])
    assert not [box for solver, box in solves if solver.plan.recipe.strength > 1]


@pytest.mark.slow
def test_a_new_tone_curve_shows_at_once_on_the_clean_picture_with_no_solve(large, monkeypatch):
    solves = record(monkeypatch, Solver, "solve")
    before, frames = large.settle(), []
    large.bench.preview.framed.connect(frames.append)
    large.document.edit(gamma=0.7)
    large.settle()
    assert frames[0].final
    assert not [box for solver, box in solves if solver.plan.recipe.gamma != 1]
    assert rms(frames[0].result, 255 * (before / 255) ** (1 / 0.7)) < 1.5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("gamma", "changes"), [(1, [{"gamma": 1.2}, {"model": "tv"}]), (1.5, [{"gamma": 3}])]
)
def test_analysis_is_not_repeated(ui, monkeypatch, gamma, changes):
    """Lifted shadows have an analysis of their own, which is also made once."""
    ui.document.edit(samples=[(10, 10, 30, 30)], gamma=gamma)
    ui.settle()
    calls = [record(monkeypatch, survey, name) for name in ("measure", "with_sample")]
    for settings in ({"strength": 0.5}, {"width": 2}, *changes):
        ui.document.edit(**settings)
        ui.settle()
    measured = [each[0] for each in calls[0]] + [each[1] for each in calls[1]]
    assert [x for x in measured if x.source.bounds.width > 32] == []  # the warm-up's picture is 32


@pytest.mark.slow
def test_a_storm_of_slider_moves_ends_at_the_last(large):
    control = large.sidebar.amount.strength
    start = large.grab_slider(control)
    for move in range(200):
        QTest.mouseMove(control.slider, start + QPoint(move % 40 - 10, 0))
        large.qtbot.wait(2)
    QTest.mouseRelease(control.slider, Qt.MouseButton.LeftButton)
    shown = large.settle()
    assert large.recipe.strength > 1.2
    assert np.array_equal(shown, denoise(large.pixels, large.recipe)[large.frame.view.box.slices])


@pytest.mark.slow
def test_opening_another_image_in_mid_solve(large, gate, bars_file):
    large.document.edit(strength=2)
    assert gate.reached.wait(60)
    large.bench.opening.open(bars_file)
    large.until(lambda: large.document.image.path == bars_file)
    gate.set()
    assert np.array_equal(large.settle(), denoise(load(bars_file)))


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["cancel", "close"])
def test_an_interrupted_export_leaves_the_earlier_file(large, gate, tmp_path, ending):
    (target := tmp_path / "out.png").write_bytes(b"earlier")
    large.document.edit(strength=1.1)  # so that the preview has nothing to hand over
    large.bench.export.export(target, ExportOptions(overwrite=True))
    assert gate.reached.wait(60)
    if ending == "cancel":
        QTest.mouseClick(large.window.status.cancel, Qt.MouseButton.LeftButton)
        gate.set()
    else:
        threading.Timer(0.3, gate.set).start()
        large.close()
    large.until(lambda: not large.bench.export.job.running)
    assert target.read_bytes() == b"earlier"
    assert sorted(each.name for each in tmp_path.glob("*out*")) == ["out.png"]
