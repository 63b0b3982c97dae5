"""The plots of m, m′ and convergence, and the dots on them."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from tests.app.driver import (
    CTRL,
    SHIFT,
    drag_on,
)
from tests.scenes import RED

Key = Qt.Key


def test_the_mapping_plot_shows_the_gamma_curve(ui):
    ui.type_into(ui.sidebar.tone.gamma, "2")
    ui.settle()
    x, y = ui.window.plots.mapping.curves["line"][0].getData()
    np.testing.assert_allclose(y[x > 32], np.sqrt(x[x > 32] / 255), atol=1e-6)
    assert y[1] < 5 * x[1] / 255
    ui.sidebar.expert.keep_colour.click()
    ui.settle()
    x, y = ui.window.plots.mapping.curves["line"][0].getData()
    np.testing.assert_allclose(y, np.sqrt(x / 255), atol=1e-6)


def test_the_handles_move_a_colour_and_widen_its_shades(ui):
    ui.drag((10, 10), (49, 49))
    ui.settle()
    plot, before = ui.window.plots.slope, ui.recipe.samples[0]
    centre, edge = plot.handles
    drag_on(plot, (edge.x, edge.y), (2 * edge.x - centre.x, edge.y))
    assert ui.recipe.width == pytest.approx(2, abs=0.1)
    ui.settle()
    drag_on(plot, (centre.x, 1), (centre.x + 20, 1))
    assert ui.recipe.samples[0].mean == pytest.approx(np.add(before.mean, 20), abs=1.5)


def test_the_handles_move_and_widen_an_unlinked_channel(ui):
    ui.document.edit(per_channel=True)
    ui.drag((10, 10), (49, 49))
    ui.settle()
    plots, before = ui.window.plots, ui.recipe.samples[0]
    drag_on(plots.slope, (before.mean[0], 1), (150, 1), SHIFT)
    ui.settle()
    assert ui.recipe.samples[0].mean == pytest.approx((150, *before.mean[1:]), abs=1.5)
    edge = plots.slope.handles[1]
    drag_on(plots.slope, (edge.x, edge.y), (200, edge.y))
    assert ui.recipe.samples[0].spread == pytest.approx([50] * 3, abs=4)
    for _ in range(2):
        ui.key(Key.Key_Z, CTRL)
    assert ui.recipe.samples == (before,)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("setting", "before", "after"),
    [("threshold", (100, 0.5), (100, 0.7)), ("window", (77.5, 177.5), (128.5, 228.5))],
)
def test_the_threshold_and_the_window_have_handles_too(ui, setting, before, after):
    ui.document.edit(**{setting: before})
    ui.settle()
    centre = ui.window.plots.slope.handles[0]
    drag_on(ui.window.plots.slope, (centre.x, centre.y), (0.7 * 255, centre.y))
    assert getattr(ui.recipe, setting) == pytest.approx(after, rel=0.02)


def test_dragging_the_tone_curve_sets_the_gamma(ui):
    drag_on(ui.window.plots.mapping, (64, 0.25), (64, 0.5))
    assert ui.recipe.gamma == pytest.approx(2, abs=0.1)
    assert ui.sidebar.tone.gamma.field.value() == ui.recipe.gamma


def test_the_plots_follow_the_sample(ui):
    ui.drag((10, 10), (49, 49))
    ui.settle()
    plots = ui.window.plots
    (values, slope), (_, m) = (x.curves["line"][0].getData() for x in (plots.slope, plots.mapping))
    assert values[np.argmax(slope)] == pytest.approx(np.mean(RED), abs=2)
    assert m[-1] == pytest.approx(slope.mean())
    edges, cleaned = plots.slope.curves["part"][0].getData()
    assert edges[np.argmax(cleaned)] == pytest.approx(np.mean(RED), abs=4)
    assert not cleaned[edges[:-1] > 200].any()
    changes = plots.convergence.curves["line"][0].getData()[1]
    assert len(changes) == ui.frame.steps


def test_the_stages_of_brightness_and_colour_are_marked(small):
    plot, first = small.window.plots.convergence, small.frame.colour_from
    assert [each.toPlainText() for each in plot.stages if each.isVisible()] == [
        "brightness",
        "colour",
    ]
    assert first - 1 < plot.border.value() < first
    assert np.flatnonzero(~plot.curves["line"][0].opts["connect"]).tolist() == [first - 2]
    small.document.edit(model="tv")
    small.settle()
    assert not any(each.isVisible() for each in (plot.border, *plot.stages))


def test_the_plots_show_the_logarithm_of_speckle(empty, speckled_file):
    plots = empty.window.plots
    empty.open(speckled_file)
    assert empty.window.verdict.text.startswith("Speckle")
    assert plots.mapping.note.startswith("logarithm")
    _, slope = plots.slope.curves["line"][0].getData()
    assert slope[-1] == pytest.approx(slope[len(slope) // 2] / 2, rel=0.2)
    empty.document.edit(noise_shape="additive")
    empty.settle()
    assert plots.mapping.note == "tone curve"
