"""Making up values for gaps, strokes and hot pixels."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage
from skimage.restoration import inpaint_biharmonic
from tests.core.solved import outcome
from tests.scenes import add_noise, colour_photo, grey_photo, psnr, rms

from mapdiffuse import Picture, Recipe, RecipeError, denoise
from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._live import Box, Compositor, Frame, Request, Task, View
from mapdiffuse._pipeline.picture import process

FILL = Recipe(fill_gaps=True)
ROWS, COLUMNS = np.indices((96, 96))
SLOPE = 60 + ROWS + 0.5 * COLUMNS
SPOT = np.hypot(ROWS - 40, COLUMNS - 50) < 7
HALF = np.random.default_rng(1).random((128, 128)) < 0.5


@pytest.mark.slow
@pytest.mark.parametrize("noise", [0, 0.03])
@pytest.mark.parametrize("photo", [grey_photo, colour_photo])
def test_half_the_pixels_come_back_better_than_by_a_biharmonic_surface(photo, noise):
    clean = photo(128) / 255
    given = add_noise(clean, noise)
    peer = inpaint_biharmonic(given, HALF, channel_axis=2 if clean.ndim == 3 else None)
    given[HALF] = np.nan
    lead = 1 if noise or photo is grey_photo else 0.5  # clean fur is hardly told from noise
    assert psnr(denoise(given, FILL), clean, 1) > psnr(peer, clean, 1) + lead


def test_noise_is_measured_between_many_gaps():
    given = add_noise(grey_photo(128) / 255, 0.05)
    given[HALF] = np.nan
    noise = outcome(given).verdict.noise
    assert noise == pytest.approx(0.05, rel=0.12)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["learned", "tv"])
@pytest.mark.parametrize(
    ("dtype", "marker", "stated"),
    [("f4", np.nan, None), ("u1", 0, 0), ("u2", 65535, None), ("u2", 0, None), ("i2", -99, -99)],
)
def test_every_kind_of_gap_is_filled_and_counted(dtype, marker, stated, model):
    given = add_noise(SLOPE, 4).astype(dtype)
    given[SPOT] = marker
    done = outcome(given, fill_gaps=True, nodata=stated, model=model)
    assert np.abs(done.picture.pixels[SPOT, 0] - SLOPE[SPOT]).max() < 5
    assert done.verdict.line.endswith(f"; {SPOT.sum()} pixels were made up")
    assert done.verdict.warnings == ()


def test_a_wide_gap_is_left_and_said():
    given = add_noise(SLOPE, 4)
    given[50:, :40] = given[10, 20:70] = np.nan
    with pytest.warns(UserWarning, match="1,840 pixels were not filled, in gaps more than 32"):
        result = denoise(given, FILL)
    assert np.array_equal(np.isnan(result), (ROWS >= 50) & (COLUMNS < 40))


def test_a_mask_is_lifted_where_it_was_filled():
    wide = (ROWS > 60) & (COLUMNS < 40)
    given = np.ma.MaskedArray(np.where(SPOT, 250, SLOPE).astype("u1"), SPOT | wide)
    with pytest.warns(UserWarning, match="not filled"):
        result = denoise(given, FILL)
    assert np.array_equal(result.mask, wide)
    assert np.abs(result[SPOT] - SLOPE[SPOT]).max() < 3


def test_transparent_pixels_are_no_gaps():
    given = np.dstack([*[add_noise(SLOPE, 4)] * 3, 255 * ~SPOT]).astype("u1")
    assert np.array_equal(denoise(given, FILL), denoise(given))


def test_a_made_up_value_is_never_the_marker():
    given = np.where(SPOT, 100, 99 + 2 * ((ROWS + COLUMNS) % 2)).astype("u1")
    assert 100 not in outcome(given, fill_gaps=True, nodata=100).picture.pixels[SPOT]


@pytest.mark.slow
def test_a_stack_counts_all_its_planes():
    given = add_noise(np.stack([SLOPE] * 3), 4)
    given[1:, SPOT] = np.nan
    done = process(Picture(given[..., None], "Z"), FILL)
    assert np.abs(done.picture.pixels[..., 0] - SLOPE)[:, SPOT].max() < 5
    assert done.verdict.line.endswith(f"; {2 * SPOT.sum()} pixels were made up")


@pytest.mark.slow
@pytest.mark.parametrize("tile", [None, 48])
def test_a_stroke_removes_a_scratch_and_nothing_else(tile):
    given = add_noise(SLOPE, 4)
    scratch = (np.abs(ROWS - COLUMNS) < 2) & (ROWS > 10) & (ROWS < 80)
    picture, plain = picture_of_array(np.where(scratch, 250, given)), Recipe(strength=0)
    recipe = replace(plain, strokes=[(7, 11, 11, 40, 40, 79, 79)])
    result = process(picture, recipe, tile=tile).picture.pixels[..., 0]
    cleaned = process(picture, replace(recipe, strength=1), tile=tile).picture.pixels[..., 0]
    assert np.abs(cleaned - SLOPE)[scratch].max() < 6
    assert rms(result[scratch], SLOPE[scratch]) == pytest.approx(4, rel=0.2)
    far = np.abs(ROWS - COLUMNS) > 5
    assert np.array_equal(result[far], given[far])


def grainy(channels, coarseness):
    shape = 96, 96, channels
    grain = np.random.default_rng(2).normal(size=shape)
    grain = ndimage.gaussian_filter(grain, (coarseness, coarseness, 0))
    return SLOPE[..., None] + 7 * grain / grain.std()


DUST, SPECK = (21, 70, 30), np.hypot(ROWS - 30, COLUMNS - 70) < 9


@pytest.mark.slow
@pytest.mark.parametrize(
    ("channels", "coarseness", "settings"),
    [
        (3, 0.8, {"grain": 0.7}),
        (1, 0.8, {"strength": 0}),
        (1, 0, {"strength": 0.2, "model": "tv"}),
        (3, 0, {"colour": 0}),
        (1, 0, {"noise": 0}),
        (1, 0, {"threshold": (-90, 0.1)}),
        (1, 0, {"grain": 1, "deblur": 1}),
    ],
)
@pytest.mark.parametrize("is_gap", [False, True])
def test_a_patch_has_the_noise_that_is_kept_around_it(channels, coarseness, settings, is_gap):
    given = grainy(channels, coarseness)
    given[SPECK] = np.nan if is_gap else 255
    marks = {"fill_gaps": True} if is_gap else {"strokes": [DUST]}
    left = outcome(given, **settings, **marks).picture.pixels - SLOPE[..., None]
    around = left[COLUMNS < 55]
    assert around.std() > 1.5
    assert left[SPECK].std() == pytest.approx(around.std(), rel=0.25)
    steps = np.diff(left, axis=0, prepend=0)[1:]
    assert steps[SPECK[1:]].std() == pytest.approx(steps[:, :55].std(), rel=0.25)


def test_a_patch_is_cleaned_where_its_surroundings_are():
    result = denoise(grainy(1, 0)[..., 0], Recipe(strokes=[DUST], threshold=(90, 0.1)))
    assert rms(result[SPECK], SLOPE[SPECK]) < 1.5


@pytest.mark.slow
def test_the_lent_grain_is_the_same_in_any_tile_and_in_the_preview():
    given, recipe = grainy(1, 0.6).astype("u1"), Recipe(strokes=[DUST, (9, 5, 50, 90, 44)], grain=1)
    whole, tiled = (process(Picture(given), recipe, tile=x).picture.pixels for x in (None, 40))
    assert np.abs(whole.astype(int) - tiled).max() <= 1
    task = Task(Request(0, Picture(given), (), recipe), View(Box(0, 0, 96, 96)))
    last = [x for x in Compositor(lambda: False).serve(task) if isinstance(x, Frame)][-1]
    assert np.array_equal(last.result[..., :1], whole)


@pytest.mark.parametrize("stroke", [(5,), (5, 1, 2, 3), (0, 1, 2), (33, 1, 2), "5,1,2"])
def test_a_bad_stroke_is_refused(stroke):
    with pytest.raises(RecipeError, match="stroke"):
        Recipe(strokes=[stroke])


def test_a_hot_pixel_continues_a_line():
    clean = np.where(COLUMNS % 12 == 0, 900.0, 300)
    given, hot = add_noise(clean, 10), (ROWS % 16 == 8) & (COLUMNS % 24 == 12)
    given[hot] = 4000
    result = denoise(given.astype("u2"), Recipe(hot_pixels=True, model="tv"))
    assert rms(result[hot], clean[hot]) < 150


@pytest.mark.slow
@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize(("dtype", "marker"), [("f4", np.nan), ("u2", 65535), ("u1", 0)])
def test_the_preview_shows_the_fill_at_any_zoom(dtype, marker, level):
    pixels = np.where(SPOT, marker, add_noise(SLOPE, 4)).astype(dtype)[..., None]
    recipe = replace(FILL, levels=(0, 255), nodata=0 if dtype == "u1" else None)
    task = Task(Request(0, Picture(pixels), (), recipe), View(Box(0, 0, 96, 96), level))
    last = [x for x in Compositor(lambda: False).serve(task) if isinstance(x, Frame)][-1]
    assert np.abs(last.result[..., 0] - SLOPE[:: 2**level, :: 2**level]).max() < 9
