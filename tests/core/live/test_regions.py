"""What a line or a box reads is what the exported data hold."""

import numpy as np
import pytest
from tests.scenes import add_noise, blobs, colour_photo

from mapdiffuse import Picture, Recipe, denoise
from mapdiffuse._live import (
    Box,
    Compositor,
    MeasuredRegion,
    RegionStatistics,
    Request,
    Task,
    View,
    regions,
)

SCENE = add_noise(blobs(96), 0.05)[..., None]
WITH_GAP = SCENE + 1e9
WITH_GAP[20:30] = np.nan
PICTURES = {
    "CT": Picture((900 + SCENE * 500).astype("i2"), rescale=(2, -1024)),
    "colour": Picture(add_noise(colour_photo(96), 15), colour="rgb"),
    "gap on an offset": Picture(WITH_GAP),
}


def measured(picture, recipe, region):
    task = Task(Request(0, picture, (), recipe), View(Box(0, 0, 96, 96)), region=region)
    return [x for x in Compositor(lambda: False).serve(task) if isinstance(x, RegionStatistics)][-1]


def own_units(picture):
    return picture.pixels.astype("f8") * picture.rescale[0] + picture.rescale[1]


@pytest.mark.parametrize("settings", [{}, {"keep_sums": True}])
@pytest.mark.parametrize("kind", PICTURES)
def test_a_box(monkeypatch, kind, settings):
    monkeypatch.setattr(regions, "_PIECE", 32)
    picture = PICTURES[kind]
    found = measured(picture, Recipe(**settings), MeasuredRegion((80, 5), (10, 70), is_line=False))
    result = denoise(picture, Recipe(**settings))
    for statistics, side in ((found.before, picture), (found.after, result)):
        values = own_units(side)[5:71, 10:81].reshape(-1, side.channels)
        for each, channel in zip(statistics, values.T, strict=True):
            data = channel[np.isfinite(channel)]
            expected = data.size, data.mean(), data.std(ddof=1), data.sum(), data.min(), data.max()
            assert each == pytest.approx(expected, rel=1e-6)


def test_a_line_reads_whole_pixels_from_its_start(monkeypatch):
    monkeypatch.setattr(regions, "_PIECE", 32)
    picture = PICTURES["CT"]
    found = measured(picture, Recipe(), MeasuredRegion((90, 10), (10, 90), is_line=True))
    rows = np.arange(10, 91)
    for profile, side in zip(found.profiles, (picture, denoise(picture)), strict=True):
        assert np.array_equal(profile[0], own_units(side)[rows, 100 - rows, 0])


def test_a_box_without_data_has_no_mean():
    found = measured(
        PICTURES["gap on an offset"], Recipe(), MeasuredRegion((5, 21), (9, 28), is_line=False)
    )
    assert (found.after[0].pixels, np.isnan(found.after[0].mean)) == (0, True)


def test_a_tone_curve_does_not_change_the_units():
    picture, box = PICTURES["CT"], MeasuredRegion((0, 0), (95, 95), is_line=False)
    found = measured(picture, Recipe(gamma=2), box)
    assert found.after[0].mean == pytest.approx(own_units(picture).mean(), abs=2)
