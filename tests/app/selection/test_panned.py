"""Commands and drags while a small picture lies in a corner of its pane."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF
from tests.scenes import add_noise, grey_photo

from mapdiffuse import write
from mapdiffuse._live import Box

BOUNDS = Box(0, 0, 90, 56)


@pytest.fixture(params=[(-1, -1), (1, 1), (1, 0)], ids=str)
def aside(empty, tmp_path, request):
    planes = add_noise(np.stack([grey_photo(90)[:56]] * 3), 10)
    write(tmp_path / "small.tif", planes, axes="ZYX")
    empty.open(tmp_path / "small.tif")
    empty.viewport.zoom_to(1)
    empty.viewport.pan(QPointF(*request.param) * 5000)
    assert empty.viewport.pixel_at(QPointF(empty.compare.result.rect().center())) is None
    return empty


def lies_inside(box):
    return box.area and box.overlap(BOUNDS) == box


@pytest.mark.slow
def test_the_middle_is_the_nearest_part_of_the_picture(aside):
    menus, state = aside.window.menus, lambda: aside.document.view_state
    menus.selection.sample_middle.trigger()
    (box,) = (Box(*each) for each in aside.boxes)
    assert (box.width, box.height) == (40, 40)
    assert box.x == (0 if aside.at(0, 0).x() > 10 else 50)
    menus.viewer.tools.actions()[3].trigger()
    assert lies_inside(state().region.box)
    menus.measure.line_or_box.trigger()
    assert state().region.box == BOUNDS
    menus.stack.side_view.trigger()
    assert state().row in range(BOUNDS.height)
    aside.settle()
    assert not aside.window.banner.text
    assert aside.bench.measure.statistics.before[0][0] == BOUNDS.area


@pytest.mark.slow
def test_drags_beside_the_picture_leave_nothing_off_it(aside):
    middle = aside.viewport.to_image(QPointF(aside.compare.result.rect().center()))
    x, y = round(middle.x()), round(middle.y())
    for tool in ("rectangle", "freehand", "brush"):
        aside.document.change_view(tool=tool)
        aside.drag((x, y), (x + 12, y), (x + 12, y + 12))
    assert not aside.document.history.past
    for tool in ("rectangle", "measure"):
        aside.document.change_view(tool=tool)
        aside.drag((x, y), (45, 20))
    assert lies_inside(Box(*aside.boxes[0]))
    assert lies_inside(aside.document.view_state.region.box)
    aside.settle()
    assert not aside.window.banner.text
