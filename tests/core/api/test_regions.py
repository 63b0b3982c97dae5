"""Masks and samples in NumPy's terms."""

import pickle

import dask.array as da
import numpy as np
import pytest
import xarray as xr
from tests.scenes import RED, add_noise, bars, rms

from mapdiffuse import (
    ImageError,
    MapdiffuseWarning,
    Recipe,
    RecipeError,
    Sample,
    denoise,
    fit,
    read,
    write,
)

ROWS, COLUMNS = np.indices((48, 64))
DISC = np.hypot(ROWS - 22, COLUMNS - 40) < 14
NUCLEUS = np.array([DISC & (2 <= z <= 4) for z in range(6)])
CLEAN = np.where(NUCLEUS, 900, 200).astype(np.uint16)
STACK = add_noise(CLEAN, 30)
BOX = 34, 16, 12, 12


def fitted(image=STACK, axes="ZYX", **settings):
    (sample,) = fit(image, axes=axes, **settings).recipe.samples
    return sample


@pytest.mark.slow
@pytest.mark.parametrize(
    "samples",
    [
        [np.s_[3, 16:28, 34:46]],
        np.s_[3, 16:28, 34:46],
        np.s_[-3, -32:-20, 34:-18],
        np.s_[2:5, 16:28, 34:46],
        np.s_[..., 16:28, 34:46],
        Sample(BOX, plane=3),
        [Sample(np.s_[3, 16:28, 34:46])],
    ],
    ids=repr,
)
def test_a_sample_names_its_plane(samples):
    sample = fitted(samples=samples)
    assert (sample.box, sample.plane) == (BOX, (3,))
    assert sample.mean[0] == pytest.approx(STACK[3, 16:28, 34:46].mean(), rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("sample", [np.s_[3, 16:28, 34:46], NUCLEUS, Sample(NUCLEUS)], ids=type)
def test_a_sample_on_a_nucleus_cleans_the_nucleus_alone(sample):
    result = denoise(STACK, axes="ZYX", samples=[sample])
    assert rms(result[NUCLEUS], 900) < 12
    assert np.array_equal(result[~NUCLEUS], STACK[~NUCLEUS])


@pytest.mark.parametrize("sample", [BOX, np.s_[16:28, 34:46], DISC], ids=type)
def test_a_sample_without_a_plane_is_read_in_the_first_and_warns_if_that_matters(sample):
    with pytest.warns(MapdiffuseWarning, match=r"read in plane 0.*plane=3\)"):
        assert fitted(samples=sample).mean[0] == pytest.approx(200, abs=8)
    assert fitted(STACK[2:5], samples=sample).mean[0] == pytest.approx(900, abs=8)


def test_each_sample_is_read_in_its_own_plane():
    samples = [Sample(BOX, plane=3), Sample(BOX, plane=0, protect=True)]
    means = [each.mean[0] for each in fit(STACK, axes="ZYX", samples=samples).recipe.samples]
    assert means == pytest.approx([900, 200], abs=8)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("axes", "arranged", "index"),
    [
        ("XYZ", lambda x: x.T, np.s_[34:46, 16:28, 3]),
        (
            "CZYX",
            lambda x: np.stack([x, x[:, ::-1, ::-1][:, ::-1, ::-1]]),
            np.s_[:, 3, 16:28, 34:46],
        ),
        ("ZYXC", lambda x: x[..., None], np.s_[3, 16:28, 34:46]),
        ("TZYX", lambda x: x[None], np.s_[0, 3, 16:28, 34:46]),
    ],
)
def test_regions_are_laid_out_as_the_array_is(axes, arranged, index):
    image = arranged(STACK)
    sample = fitted(image, axes, samples=index)
    assert (sample.box, sample.plane) == (BOX, (3,))
    if isinstance(index[-1], slice):
        assert fit(image, Recipe(samples=[Sample(index)]), axes=axes).recipe.samples == (sample,)
    assert fitted(image, axes, samples=arranged(NUCLEUS)).mean[0] == pytest.approx(900, abs=4)
    changed = denoise(image, axes=axes, mask=arranged(NUCLEUS), model="tv") != image
    assert changed[arranged(NUCLEUS)].mean() > 0.9
    assert not changed[~arranged(NUCLEUS)].any()


def test_a_boolean_sample_takes_only_its_pixels():
    clean, white = bars(64)
    image = add_noise(clean, 15)
    recipe = fit(image, samples=~white).recipe
    assert recipe.samples[0].mean == pytest.approx(RED, abs=1)
    assert Recipe.from_json(recipe.to_json()) == recipe
    result = denoise(image, recipe)
    assert rms(result[~white], RED) < 5
    assert np.array_equal(result[white], image[white])
    spared = denoise(image, samples=Sample(~white, protect=True))
    assert np.array_equal(spared[~white], image[~white])
    assert rms(spared[white], clean[white]) < 7


def test_a_few_pixels_far_apart_are_all_read():
    image, marked = np.full((900, 900), 50, np.uint8), np.zeros((900, 900), bool)
    marked[1, 0] = marked[0, 1] = marked[899, 899] = True
    image[marked] = 200
    assert fitted(image, "YX", samples=marked, model="tv").mean == pytest.approx([200])


def test_a_slice_may_be_open():
    image = add_noise(bars(64)[0], 15)
    assert fitted(image, "YXC", samples=np.s_[40:, :9, :]).box == (0, 40, 9, 24)
    sample = fitted(image, "YXC", samples=Sample(np.s_[40:, :9]))
    assert sample.mean == pytest.approx(image[40:, :9].mean(axis=(0, 1)), rel=1e-5)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        (lambda: {"samples": np.s_[6, :9, :9]}, "selects nothing along the axis Z"),
        (lambda: {"samples": np.s_[0, 50:60, :9]}, "selects nothing along the axis Y"),
        (lambda: {"samples": np.s_[0, 0, :9, :9]}, "has 4 axes, but the image has 3"),
        (lambda: {"samples": np.s_[1:9,]}, "has 1 axes"),
        (lambda: {"samples": np.s_[3, 10:40]}, "a slice for the rows and one for the columns"),
        (lambda: {"samples": Sample(BOX, plane=6)}, "the last along Z is 5"),
        (lambda: {"samples": Sample(np.s_[-9:, :9])}, "from 0 to"),
        (lambda: {"samples": Sample(np.s_[::2, :9])}, "without a step"),
        (lambda: {"samples": Sample(DISC[::2, ::2], protect=True)}, "shape of the image"),
        (lambda: {"mask": NUCLEUS[:0]}, "one grey plane"),
        (lambda: {"samples": [STACK[3, :9, :9]]}, "must be boolean"),
        (lambda: {"samples": DISC[:20]}, "shape of the image or of one plane"),
        (lambda: {"samples": NUCLEUS[:4]}, "shape of the image or of one plane"),
        (lambda: {"samples": NUCLEUS & False}, "marks no pixel"),
        (lambda: {"mask": NUCLEUS[:4]}, "has 4 planes, but the image has 6"),
        (lambda: {"mask": NUCLEUS[:, :20]}, "is 64×20, but the image is 64×48"),
        (lambda: {"mask": "mask.png"}, "pass its pixels"),
    ],
)
def test_a_wrong_region_is_explained(keywords, cause):
    with pytest.raises(RecipeError, match=cause):
        denoise(STACK, axes="ZYX", **keywords())


def test_a_sample_keeps_what_is_said_beside_its_region():
    sample = fitted(samples=Sample(np.s_[16:28, 34:46], plane=3, protect=True))
    assert (sample.box, sample.plane, sample.protect) == (BOX, (3,), True)
    image = add_noise(bars(64)[0], 15)
    assert fitted(image, "YXC", samples=Sample(np.s_[16:28, 34:46, :])).box == BOX


@pytest.mark.slow
def test_an_xarray_s_mask_is_aligned_by_the_image_s_names():
    image = xr.DataArray(STACK, {"v": range(64)}, ("time", "u", "v"))
    expected, mask = denoise(STACK, axes="ZYX", mask=NUCLEUS), image.copy(data=NUCLEUS)
    assert np.array_equal(denoise(image, axes="ZYX", mask=mask.T), expected)
    assert np.array_equal(denoise(STACK, axes="ZYX", mask=mask), expected)
    with pytest.raises(RecipeError, match="other coordinates along 'v'"):
        denoise(image, mask=mask[..., ::-1])


def test_a_stack_s_mask_without_axes_names_the_real_cause():
    with pytest.raises(ImageError, match="axes="):
        denoise(STACK, mask=NUCLEUS)


def test_a_single_image_has_no_planes():
    with pytest.raises(RecipeError, match="no stack"):
        denoise(STACK[3], samples=Sample(BOX, plane=3))


def test_a_mask_of_the_image_s_shape_needs_equal_channels():
    image = add_noise(bars(48)[0], 15)
    mask = DISC[:, :48]
    expected = denoise(image, Recipe(mask=mask))
    assert np.array_equal(denoise(image, mask=mask), expected)
    assert np.array_equal(denoise(image, mask=np.dstack([mask] * 3)), expected)
    with pytest.raises(RecipeError, match=r"differs along the axis C.*max\(axis=2\)"):
        denoise(image, mask=image > 100)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["learned", "tv"])
def test_under_a_stack_s_mask_the_result_is_that_of_the_whole(model):
    whole = denoise(STACK, axes="ZYX", model=model)
    result = denoise(STACK, axes="ZYX", model=model, mask=NUCLEUS)
    assert np.array_equal(result, np.where(NUCLEUS, whole, STACK))


def test_a_stack_s_mask_has_one_white_and_survives_its_file():
    mask = NUCLEUS * np.array([0, 0, 1, 128, 255, 0], np.uint8)[:, None, None]
    recipe = fit(STACK, axes="ZYX", mask=mask).recipe
    assert pickle.loads(pickle.dumps(recipe)) == recipe
    result = denoise(STACK, Recipe.from_json(recipe.to_json()), axes="ZYX")
    moved = [rms(result[z][DISC], STACK[z][DISC]) for z in (2, 3, 4)]
    assert np.divide(moved, moved[2]) == pytest.approx([0, 0.5, 1], abs=0.06)
    with pytest.raises(RecipeError, match="damaged"):
        Recipe(mask=recipe.mask.rpartition(";")[0])
    with pytest.raises(RecipeError, match="cannot follow blocks"):
        da.from_array(STACK, 32).map_blocks(
            denoise, recipe=recipe, axes="ZYX", meta=STACK
        ).compute()


@pytest.mark.slow
def test_a_volume_s_mask_holds_at_all_times_and_in_all_channels(tmp_path):
    image = add_noise(np.broadcast_to(CLEAN[None, :, None], (2, 6, 2, 48, 64)), 30)
    write(tmp_path / "a.tif", image, axes="TZCYX")
    write(tmp_path / "mask.tif", np.uint8(NUCLEUS), axes="ZYX")
    picture, inside = read(tmp_path / "a.tif"), np.broadcast_to(NUCLEUS[:, None], image.shape)
    masks = NUCLEUS, read(tmp_path / "mask.tif")
    for mask in masks:
        changed = denoise(picture, mask=mask, model="iso").to_array()[0] != image
        assert changed[inside].mean() > 0.9
        assert not changed[~inside].any()
