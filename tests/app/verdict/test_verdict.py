"""The line, the offers and the warnings under the panes."""

import re
import threading

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QToolButton
from tests.app.driver import CTRL, LEFT

from mapdiffuse import Recipe, Sample
from mapdiffuse._base import compiling
from mapdiffuse._live import renderer
from mapdiffuse._output import Notice, Verdict

GRAINY = Notice("noise", "Still grainy", ("strength", 2.0))
OFFERS = {
    "Replace Hot Pixels": Notice("hot pixels", "Hot", ("hot_pixels", True)),
    "Remove Stripes": Notice("stripes", "Striped", ("stripes", "rows")),
    "Keep Sums": Notice("points", "Faint", ("keep_sums", True)),
}


def visible(bar, kind):
    return {each.text(): each for each in bar.findChildren(kind) if each.isVisible()}


def click(bar, text):
    QTest.mouseClick(visible(bar, QToolButton)[text], LEFT)


def grainy_if_weak(recipe):
    return [GRAINY] * (recipe.strength < 1.2)


@pytest.fixture
def gate():
    """A stand-in for the check waits on it. It starts open."""
    (event := threading.Event()).set()
    yield event
    event.set()


def test_an_ordinary_photograph_shows_only_the_line(empty):
    empty.bench.opening.open_demo()
    empty.until(lambda: empty.document.image)
    empty.settle()
    empty.bench.preview.compiling.emit("which holds up no result")
    assert empty.window.verdict.label.text().startswith("Heavy noise, ")
    assert empty.window.verdict.label.toolTip() == "The noise has a standard deviation of 17."
    status = empty.window.status
    assert re.fullmatch(r"Noise level: heavy, \d+% left", status.noise.text())
    assert "deviation of 17, and " in status.noise.toolTip()
    assert status.facts.text() == "512 × 512, RGB, 8-bit"
    assert not visible(empty.window.verdict, QToolButton)
    assert not empty.window.warnings.isVisible()
    assert not empty.window.banner.text


def test_a_long_line_is_elided_and_moves_nothing(small, judging):
    def layout():
        QApplication.processEvents()
        return small.window.size(), small.window.minimumSizeHint(), small.compare.result.geometry()

    before, line = layout(), "<b>Noise</b>" + " and more" * 60
    judging(lambda recipe: Verdict(line, offers=tuple(OFFERS.values())))
    small.document.edit(strength=2)
    small.settle()
    bar = small.window.verdict
    assert layout() == before
    assert bar.label.textFormat() == Qt.TextFormat.PlainText
    assert bar.label.text().endswith("…")
    assert bar.label.width() >= bar.label.sizeHint().width()
    assert bar.label.toolTip() == line
    assert all(x.width() >= x.sizeHint().width() for x in visible(bar, QToolButton).values())


@pytest.mark.slow
@pytest.mark.parametrize("name", OFFERS)
def test_an_offer_is_one_step_of_the_history(empty, small_file, judging, name):
    offer, (key, value) = OFFERS[name], OFFERS[name].setting
    judging(lambda recipe: Verdict("Noise", offers=(offer,) * (recipe == Recipe())))
    empty.open(small_file)
    click(empty.window.verdict, name)
    assert empty.recipe == Recipe(**{key: value})
    assert not visible(empty.window.verdict, QToolButton)
    assert getattr(empty.sidebar.defects, key).isVisible()
    empty.key(Qt.Key.Key_Z, CTRL)
    empty.settle()
    assert list(visible(empty.window.verdict, QToolButton)) == [name]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("setting", "name"),
    [
        (("strength", 2.0), "Strength 2"),
        (("strength", 0.7), "Strength 0.7"),
        (("noise", None), "Measure the Noise"),
        (("noise_map", "even"), "Assume Even Noise"),
        (("keep_sums", True), "Keep Sums"),
    ],
)
def test_a_warning_has_a_button_for_its_setting(small, judging, setting, name):
    stated, bar = Recipe(noise=5), small.window.warnings
    judging(lambda recipe: [Notice("any", "Odd", setting)] * (recipe == stated))
    small.document.apply(stated)
    small.settle()
    assert list(visible(bar, QLabel)) == ["Odd."]
    click(bar, name)
    assert getattr(small.recipe, setting[0]) == setting[1]
    assert not bar.isVisible()
    small.document.undo()
    small.settle()
    assert bar.isVisible()


@pytest.mark.slow
@pytest.mark.parametrize("setting", [None, ("strength", 10)])
def test_a_warning_with_nothing_left_to_try_has_no_button(small, judging, setting):
    judging(lambda recipe: [Notice("noise", "Still grainy", setting)])
    small.document.edit(strength=10)
    small.settle()
    assert visible(small.window.warnings, QLabel)
    assert not visible(small.window.warnings, QToolButton)


def test_a_warning_goes_when_the_drag_ends_and_not_before(empty, small_file, judging):
    judging(grainy_if_weak)
    empty.open(small_file)
    bar, control = empty.window.warnings, empty.sidebar.amount.strength
    empty.slide(control, 20, 50, release=False)
    empty.settle()
    assert (bar.isVisible(), bar.isEnabled()) == (True, False)
    QTest.mouseRelease(control.slider, LEFT)
    empty.settle()
    assert not bar.isVisible()


@pytest.mark.slow
def test_an_old_verdict_greys_out_and_never_meets_another_image(
    empty, small_file, bars_file, judging, gate
):
    judging(lambda recipe: gate.wait(60) and Verdict("Old", False, (GRAINY,), (*OFFERS.values(),)))
    empty.open(small_file)
    line, warnings = empty.window.verdict, empty.window.warnings
    gate.clear()
    empty.document.edit(gamma=2)
    empty.until(lambda: not line.label.isEnabled() and not warnings.isEnabled())
    empty.bench.opening.open(bars_file)
    empty.until(lambda: empty.document.image.path == bars_file)
    assert "Old" not in line.label.text()
    assert not visible(line, QToolButton)
    assert not warnings.isVisible()
    gate.set()
    empty.settle()
    assert line.label.isEnabled()
    assert warnings.isEnabled()


def test_a_failed_solve_has_no_verdict(empty, small_file, judging):
    judging(grainy_if_weak)
    empty.open(small_file)
    empty.document.edit(samples=[Sample(mean=(1, 2), spread=(1, 1))])
    empty.settle()
    assert empty.window.banner.text
    assert not empty.window.verdict.label.text()
    assert not empty.window.warnings.isVisible()


def test_a_fourth_channel_becomes_data_with_the_picked_colours_kept(empty, four_channel_file):
    empty.open(four_channel_file)
    empty.drag((2, 2), (15, 15))
    empty.settle()
    click(empty.window.warnings, "Treat as Data")
    empty.settle()
    assert not empty.window.banner.text
    assert "alpha" not in [each.topic for each in empty.bench.verdict.warnings]
    assert len(empty.recipe.samples[0].mean) == 4
    assert empty.sidebar.overrules.choices["alpha"].isVisible()
    empty.window.menus.clipboard.copy.trigger()
    empty.until(lambda: not empty.bench.clipboard.job.running)
    assert QApplication.clipboard().image().width() == 64


def test_a_dim_picture_is_told_to_export_as_float(empty, dim_file):
    empty.open(dim_file)
    assert any("Export as 32-bit float" in each for each in visible(empty.window.warnings, QLabel))


def test_a_compilation_is_announced_until_the_result_is_there(empty, monkeypatch):
    monkeypatch.setattr(compiling, "_BRIEF", 0)
    solve, go_on = renderer.pipeline_for, threading.Event()

    def slowly(*arguments):
        with compiling.COMPILING.function():
            go_on.wait(60)
        return solve(*arguments)

    monkeypatch.setattr(renderer, "pipeline_for", slowly)
    empty.bench.opening.open_demo()
    empty.until(lambda: empty.window.verdict.text.startswith("Setting up for this kind of image"))
    go_on.set()
    empty.settle()
    assert empty.window.verdict.text.startswith("Heavy noise")
