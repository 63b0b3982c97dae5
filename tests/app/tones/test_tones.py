"""Black, white and gamma, and how they take over from the screen's stretch."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from tests.app.driver import CTRL, drag_on, typing
from tests.scenes import add_noise, blobs, grey_photo, load, save

from mapdiffuse import Recipe, write
from mapdiffuse._files import read
from mapdiffuse._live import Box, Frame, Report, Request, Task, View
from mapdiffuse._live.renderer import Renderer
from mapdiffuse._settings import Output
from mapdiffuse_app.tones.curve import tones_of

Key = Qt.Key
STRETCHED = "Original (stretched on screen only)", "Result (stretched on screen only)"


@pytest.fixture
def deep(empty, deep_file):
    empty.open(deep_file)
    return empty


def test_the_first_touch_starts_from_the_stretch_and_reset_goes_back(deep):
    before, tone, display = deep.settle(), deep.sidebar.tone, deep.sidebar.display
    assert deep.captions == STRETCHED
    assert not tone.reset.isVisible()
    deep.type_into(tone.gamma, "1.01")
    assert np.abs(deep.settle().astype(int) - before).max() <= 2
    assert deep.captions == ("Original (with the tone curve)", "Result")
    assert (display.stretch.isEnabled(), display.reason.isVisible()) == (False, True)
    deep.type_into(tone.gamma, "2")
    assert np.median(deep.settle()) == pytest.approx(255 * (np.median(before) / 255) ** 0.5, abs=2)
    tone.reset.click()
    assert np.array_equal(deep.settle(), before)
    assert (deep.recipe, display.stretch.isEnabled()) == (Recipe(), True)


def test_the_three_dots_set_black_white_and_gamma(ui):
    plot = ui.window.plots.mapping
    drag_on(plot, (0, 0), (40, 0))
    drag_on(plot, (255, 1), (200, 1))
    drag_on(plot, (120, 0.5), (80, 0.5))
    assert ui.recipe.levels == pytest.approx((40, 200), abs=2)
    assert ui.recipe.gamma == pytest.approx(2, abs=0.12)
    assert float(ui.sidebar.tone.black.field.text()) == ui.recipe.levels[0]
    assert len(ui.document.history.past) == 3
    drag_on(plot, (ui.recipe.levels[0], 0), (250, 0))
    assert 195 < ui.recipe.levels[0] < ui.recipe.levels[1]


def test_the_dots_have_keys(small):
    small.window.plots.mapping.setFocus()
    for key in (Key.Key_Right, Key.Key_Right, Key.Key_Down):
        small.key(key)
    small.key(Key.Key_Left, CTRL)
    assert small.recipe == Recipe(levels=(6, 242), keep_colour=True)


def test_the_slope_of_a_tone_curve_is_marked_as_that(small):
    plot = small.window.plots.slope
    assert not plot.note
    small.type_into(small.sidebar.tone.gamma, "2")
    small.settle()
    assert plot.note == "slope of the tone curve"


def test_black_cannot_be_typed_above_white(small):
    tone = small.sidebar.tone
    small.type_into(tone.white, "200")
    small.type_into(tone.black, "220")
    assert (small.recipe.levels, tone.black.field.text()) == ((0, 200), "0")
    assert "darker" in small.window.status.currentMessage()


def test_in_a_negative_black_is_the_higher_value(empty, deep_file):
    empty.open(deep_file)
    image = empty.document.image
    empty.document.open(replace(image, picture=replace(image.picture, inverted=True)))
    before = empty.settle()
    tones = tones_of(empty.recipe, empty.document.view_state, empty.bench.preview.report)
    assert tones.black > tones.white
    empty.type_into(empty.sidebar.tone.black, f"{tones.black - 30:.0f}")
    assert (empty.settle() == 0).mean() > (before == 0).mean() + 0.02


def test_auto_gives_black_and_white_in_one_step_of_undo(empty, tmp_path):
    empty.open(save(tmp_path / "dark.png", add_noise(grey_photo() // 5 + 10, 2)))
    for _ in range(2):
        empty.sidebar.tone.auto.click()
        shown = empty.settle()
    assert (shown.min(), shown.max()) == (0, 255)
    assert not empty.recipe.auto_tone
    assert float(empty.sidebar.tone.white.field.text()) == pytest.approx(
        empty.recipe.levels[1], 0.01
    )
    empty.key(Key.Key_Z, CTRL)
    assert (empty.recipe, empty.window.menus.settings.undo.isEnabled()) == (Recipe(), False)


def test_the_original_takes_the_curve_until_told_otherwise(small, small_file):
    small.document.edit(gamma=2)
    small.settle()
    original = load(small_file)
    assert np.abs(small.frame.original - 255 * np.sqrt(original / 255)).max() < 0.6
    small.sidebar.tone.original.click()
    small.settle()
    assert np.array_equal(small.frame.original, original)
    assert small.captions[0] == "Original"


def test_clipped_pixels_are_marked_on_screen_only(deep, tmp_path):
    deep.document.edit(levels=(440, 480))
    plain = deep.settle()[..., 0]
    deep.sidebar.tone.clipping.click()
    marked = deep.settle().astype(int)
    assert np.array_equal(marked[..., 0] > marked[..., 2], plain == 255)
    assert np.array_equal(marked[..., 0] < marked[..., 2], plain == 0)
    deep.export(tmp_path / "out.png")
    assert np.abs(read(tmp_path / "out.png").pixels[..., 0].astype(int) - plain).max() <= 1


def test_only_a_recipe_with_a_window_brings_its_sliders(small):
    tone = small.sidebar.tone
    assert (tone.sliders.isVisible(), tone.gamma.isVisible()) == (False, True)
    small.document.apply(Recipe(window=(40, 200)))
    assert (tone.sliders.isVisible(), tone.gamma.isVisible()) == (True, False)


def test_a_loaded_recipe_loses_its_output(small, tmp_path):
    (path := tmp_path / "a.json").write_text(Recipe(gamma=2, output=Output(shown=True)).to_json())
    small.open(path)
    assert small.recipe == Recipe(gamma=2)


def test_in_a_drag_the_curves_come_before_the_frame_that_brings_the_next_request(small_file):
    picture, renderer, view = read(small_file), Renderer(lambda: False), View(Box(0, 0, 64, 64))
    list(renderer.serve(Task(Request(0, picture, (), Recipe()), view)))
    messages = renderer.serve(Task(Request(1, picture, (), Recipe(gamma=2), live=True), view))
    assert [type(next(messages)) for _ in range(2)] == [Report, Frame]


def test_a_large_view_is_drawn_coarsely_under_the_hand_and_fully_at_rest(small_file, monkeypatch):
    monkeypatch.setattr("mapdiffuse._live.renderer._LIGHT_FRAME", 100)
    picture, renderer, view = read(small_file), Renderer(lambda: False), View(Box(0, 0, 64, 64), 1)
    list(renderer.serve(Task(Request(0, picture, (), Recipe()), view)))
    messages = renderer.serve(Task(Request(1, picture, (), Recipe(gamma=2), live=True), view))
    frames = [each for each in messages if isinstance(each, Frame)]
    assert (len(frames[0].result), len(frames[-1].result)) == (16, 32)


def test_a_photograph_keeps_its_colour_until_expert_says_otherwise(small):
    tone, switch = small.sidebar.tone, small.sidebar.expert.keep_colour
    assert switch.isChecked()
    small.type_into(tone.gamma, "2")
    assert small.recipe == Recipe(gamma=2, keep_colour=True)
    small.type_into(tone.gamma, "1")
    assert small.recipe == Recipe()
    tone.auto.click()
    small.settle()
    assert small.recipe.keep_colour
    switch.click()
    tone.auto.click()
    small.settle()
    assert (small.recipe.keep_colour, switch.isChecked()) == (False, False)


def test_a_curve_that_came_from_a_recipe_keeps_its_look_when_dragged(small):
    small.document.apply(Recipe(gamma=2))
    small.settle()
    small.type_into(small.sidebar.tone.gamma, "2.1")
    assert small.recipe == Recipe(gamma=2.1)
    assert not small.sidebar.expert.keep_colour.isChecked()


def test_measurements_open_on_something_and_their_auto_is_for_the_screen(empty, tmp_path):
    light = np.multiply.outer([0, 0, 0.1, 1, 1, 0.1], blobs(64))
    write(tmp_path / "a.tif", add_noise((900 + 9000 * light).astype("u2"), 30), axes="TYX")
    empty.open(tmp_path / "a.tif")
    assert empty.document.index in ((3,), (4,))
    tone, display = empty.sidebar.tone, empty.sidebar.display
    assert (tone.auto.isVisible(), display.auto.isVisible()) == (False, True)
    empty.document.show_plane((2,))
    dim = empty.settle().max()
    display.auto.click()
    assert empty.settle().max() > max(1.5 * dim, 230)
    assert empty.recipe == Recipe()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "typed"), [("white", "200"), ("gamma", "1.5")])
@pytest.mark.parametrize("entered", [True, False])
def test_a_command_acts_on_a_typed_number(small, tmp_path, name, typed, entered):
    # Off screen, a field claims only some of the keys that it does under X11.
    small.window.menus.files.export.export.setShortcut(QKeySequence("Ctrl+D"))
    field = getattr(small.sidebar.tone, name).field
    field.setFocus()
    field.selectAll()
    QTest.keyClicks(field, typed)
    if entered:
        small.key(Key.Key_Return)
    small.answer(lambda: small.key(Key.Key_D, CTRL), typing(tmp_path / "a.png"))
    small.until(lambda: not small.bench.export.job.running)
    saved = Recipe.from_json((tmp_path / "a.png.recipe.json").read_bytes())
    assert (saved.levels, saved.gamma) == (((0, 200), 1) if name == "white" else (None, 1.5))
