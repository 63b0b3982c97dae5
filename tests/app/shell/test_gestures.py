"""A gesture ends with the picture, the channel or the plane that it began on."""

import numpy as np
import pytest
import tifffile
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from tests.app.driver import LEFT, NONE, drop
from tests.scenes import add_noise, grey_photo, save

from mapdiffuse import Recipe

SAMPLED = {"samples": [(20, 20, 30, 30)]}


def pixels(*stack):
    return add_noise(np.broadcast_to(grey_photo(72), (*stack, 72, 72)), 14)


def drag(widget, start, button=LEFT):
    """Begin a drag, and return what goes on with it and lets go."""
    QTest.mousePress(widget, button, NONE, start)
    QTest.mouseMove(widget, start + QPoint(14, 11))

    def go_on():
        QTest.mouseMove(widget, start + QPoint(40, 30))
        QTest.mouseRelease(widget, button, NONE, start + QPoint(40, 30))

    return go_on


def with_tool(tool, place, **settings):
    def begin(ui):
        ui.document.edit(**settings)
        ui.document.change_view(tool=tool)
        return drag(ui.compare.result, ui.at(*place))

    return begin


def on_slider(slider):
    def begin(ui):
        widget = slider(ui)
        widget.setFocus()
        share = (widget.value() - widget.minimum()) / (widget.maximum() - widget.minimum())
        start = QPoint(round(7 + share * (widget.width() - 14)), widget.height() // 2)
        go_on = drag(widget, start)
        QTest.mouseMove(widget, QPoint(widget.width() // 5, start.y()))
        assert widget.isSliderDown()
        return go_on

    return begin


def on_dot(name, **settings):
    def begin(ui):
        ui.document.edit(**settings)
        ui.settle()
        plot = getattr(ui.window.plots, name)
        dot = plot.handles[0]
        return drag(plot.widget.viewport(), plot.on_screen(dot.x, dot.y).toPoint())

    return begin


def half_typed(control, text):
    def begin(ui):
        ui.sidebar.fold.setChecked(True)
        field = control(ui.sidebar).field
        field.setFocus()
        field.selectAll()
        QTest.keyClicks(field, text)
        return field.clearFocus

    return begin


GESTURES = {
    "brush": with_tool("brush", (12, 30)),
    "box": with_tool("rectangle", (12, 30)),
    "outline": with_tool("freehand", (12, 30)),
    "moved box": with_tool("rectangle", (35, 35), **SAMPLED),
    "resized box": with_tool("rectangle", (49, 49), **SAMPLED),
    "measure": with_tool("measure", (12, 30)),
    "slider": on_slider(lambda ui: ui.sidebar.amount.strength.slider),
    "gamma": on_slider(lambda ui: ui.sidebar.tone.gamma.slider),
    "step": on_slider(lambda ui: ui.window.plots.steps.slider),
    "tone dot": on_dot("mapping"),
    "sample dot": on_dot("slope", **SAMPLED),
    "typed strength": half_typed(lambda sidebar: sidebar.amount.strength, "2."),
    "typed white": half_typed(lambda sidebar: sidebar.tone.white, "19"),
    "typed nodata": half_typed(lambda sidebar: sidebar.defects.nodata, "7"),
}


def assert_untouched(ui):
    document = ui.document
    assert (ui.recipe, list(document.history.past), document.history.future) == (Recipe(), [], [])
    assert (document.in_gesture, document.view_state.shaping, document.view_state.region) == (
        False,
        False,
        None,
    )
    document.edit(grain=0.3)
    ui.window.menus.settings.undo.trigger()
    assert ui.recipe == Recipe()


@pytest.fixture
def folder(empty, tmp_path):
    for name in ("a.png", "b.png"):
        save(tmp_path / name, pixels())
    empty.open(tmp_path)
    return empty


def arrive(ui):
    ui.until(lambda: not ui.bench.opening.job.running)
    ui.settle()


@pytest.mark.slow
@pytest.mark.parametrize("name", GESTURES)
def test_a_gesture_stays_with_its_picture_of_a_folder(folder, name):
    go_on = GESTURES[name](folder)
    folder.window.menus.pictures.next.trigger()
    arrive(folder)
    go_on()
    assert folder.document.image.name == "b.png"
    assert_untouched(folder)
    folder.window.menus.pictures.previous.trigger()
    arrive(folder)
    steps = (
        1 + (name in ("moved box", "resized box", "sample dot")) - (name in ("measure", "outline"))
    )
    assert len(folder.document.history.past) == steps


def test_a_click_that_is_half_made_is_none(folder):
    folder.sidebar.fold.setChecked(True)
    box, place = folder.sidebar.defects.hot_pixels, QPoint(8, 8)
    QTest.mousePress(box, LEFT, NONE, place)
    folder.window.menus.pictures.next.trigger()
    arrive(folder)
    QTest.mouseRelease(box, LEFT, NONE, place)
    assert_untouched(folder)
    QTest.mouseClick(box, LEFT, NONE, place)
    assert folder.recipe.hot_pixels


def test_the_next_drag_works(folder):
    go_on = GESTURES["brush"](folder)
    folder.window.menus.pictures.next.trigger()
    arrive(folder)
    go_on()
    folder.drag((5, 6), (30, 6), pane=folder.compare.result)
    assert folder.recipe.strokes == ((9, 5, 6, 30, 6),)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["brush", "box", "slider", "typed strength"])
@pytest.mark.parametrize("way", ["drop", "paste", "other image"])
def test_no_way_of_opening_carries_a_gesture_over(empty, tmp_path, small_file, way, name):
    def change():
        if way == "drop":
            drop(empty.window, small_file)
        elif way == "paste":
            QApplication.clipboard().setImage(QImage(str(small_file)))
            empty.window.menus.clipboard.paste.trigger()
            QApplication.clipboard().clear()
        else:
            empty.window.images.list.activated.emit(1)
        empty.until(lambda: empty.document.image is not before)

    with tifffile.TiffWriter(tmp_path / "two.ome.tif") as file:
        file.write(pixels())
        file.write(pixels()[:60])
    empty.open(tmp_path / "two.ome.tif")
    before, go_on = empty.document.image, GESTURES[name](empty)
    change()
    empty.settle()
    go_on()
    assert_untouched(empty)


def open_stack(ui, path, axes, *shape):
    tifffile.imwrite(path, pixels(*shape), imagej=True, metadata={"axes": axes + "YX"})
    ui.open(path)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["box", "slider", "tone dot", "typed strength", "typed white"])
def test_a_gesture_stays_with_its_channel(empty, tmp_path, name):
    open_stack(empty, tmp_path / "cells.tif", "C", 2)
    go_on = GESTURES[name](empty)
    empty.window.menus.channels.channels.actions()[1].trigger()
    empty.settle()
    go_on()
    assert (empty.document.channel, empty.document.channel_recipe) == (1, Recipe())
    assert empty.recipe.by_channel[0]
    empty.window.menus.settings.undo.trigger()
    assert empty.recipe == Recipe()


def test_a_box_ends_on_its_plane(empty, tmp_path):
    open_stack(empty, tmp_path / "deep.tif", "Z", 5)
    go_on = GESTURES["box"](empty)
    drawn, (plane,) = empty.boxes, empty.document.index
    empty.key(Qt.Key.Key_PageDown)
    go_on()
    assert (empty.boxes, empty.document.index) == (drawn, (plane + 1,))
    empty.window.menus.settings.undo.trigger()
    assert empty.recipe == Recipe()


def test_a_drag_through_the_channels_goes_on(empty, tmp_path):
    colours = np.stack([pixels(6)] * 3, axis=-1)
    tifffile.imwrite(tmp_path / "a.ome.tif", colours, photometric="rgb", metadata={"axes": "CYXS"})
    empty.open(tmp_path / "a.ome.tif")
    (control,) = empty.window.stack.sliders.values()
    width = control.slider.width()
    empty.slide(control, width // 4, width // 2, width)
    assert (empty.document.channel, empty.document.in_gesture) == (5, False)


@pytest.mark.slow
@pytest.mark.parametrize("held", ["plane", "row"])
def test_a_drag_of_the_side_view_ends_with_its_stack(empty, tmp_path, held):
    for name in ("b.tif", "a.tif"):
        open_stack(empty, tmp_path / name, "Z", 9)
    empty.open(tmp_path)
    for turn in (empty.window.menus.pictures.next, empty.window.menus.pictures.previous):
        turn.trigger()
        arrive(empty)
        empty.window.menus.stack.side_view.trigger()
    empty.settle()
    index, row = empty.document.index, empty.document.view_state.row
    side = empty.window.side.result
    widget, start = (side, QPoint(60, 5)) if held == "plane" else (empty.compare.result, None)
    go_on = drag(widget, start or empty.at(30, row))
    assert (empty.document.index, empty.document.view_state.row) != (index, row)
    empty.window.menus.pictures.next.trigger()
    arrive(empty)
    go_on()
    assert (empty.document.index, empty.document.view_state.row) == (index, row)
    assert_untouched(empty)
