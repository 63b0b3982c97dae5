"""Undoing a blur."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage, optimize
from tests.blurs import gaussian, shake, through
from tests.core.solved import outcome
from tests.scenes import add_noise, colour_photo, grey_photo, psnr, rms

from mapdiffuse import Recipe, RecipeError, denoise, fit, iterate
from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._live import Box, Compositor, Frame, Request, Task, View
from mapdiffuse._models.blur import Blur, DataTerm
from mapdiffuse._pipeline.picture import process

GREY = grey_photo(160) / 255
SOFT, SHAKE = {"deblur": 1.6}, {"psf": shake(15, 1)}


def kernel_of(settings):
    return settings["psf"] if "psf" in settings else gaussian(settings["deblur"])


def blurred(scene, settings, noise=0.01):
    sharp, soft = through(scene, kernel_of(settings))
    return sharp, add_noise(soft, noise)


def test_the_data_step_solves_its_least_squares(monkeypatch):
    monkeypatch.setattr("mapdiffuse._models.blur._FEWEST_STEPS", 60)
    random = np.random.default_rng(0)
    kernel, data = random.random((3, 3, 5)), random.random((1, 3, 6, 7), "f4")
    kernel /= kernel.sum()
    measured, term = random.random(data.shape) > 0.2, DataTerm(Blur(kernel), data)
    near = random.random(term.data.shape, "f4")
    units = np.eye(near.size).reshape(-1, *near.shape)
    rows = np.array([ndimage.convolve(x[0], kernel)[term.inside][measured[0]] for x in units]).T
    normal = rows.T @ rows + 0.1 * np.eye(near.size)
    expected = np.linalg.solve(normal, rows.T @ data[measured] + 0.1 * near.ravel())
    found = term.fitted(near, np.float32([0.1]), measured, np.ones_like(data))
    np.testing.assert_allclose(found.ravel(), expected, atol=1e-4)


@pytest.mark.parametrize("model", ["learned", "tv", "getv"])
@pytest.mark.parametrize(("settings", "gain"), [(SOFT, 1.5), (SHAKE, 5)], ids=["soft", "shake"])
def test_it_sharpens_up_to_the_border_and_keeps_the_sum(settings, gain, model):
    sharp, given = blurred(GREY, settings)
    result = denoise(given, Recipe(model=model, **settings))
    assert psnr(result, sharp, 1) > psnr(given, sharp, 1) + gain
    rim = np.pad(np.zeros(np.subtract(sharp.shape, 8), bool), 4, constant_values=True)
    assert rms(result[rim], sharp[rim]) < rms(given[rim], sharp[rim])
    assert result.sum() == pytest.approx(sharp.sum(), rel=0.003)


def test_colour():
    sharp, given = blurred(colour_photo(128) / 255, SHAKE)
    assert psnr(denoise(given, Recipe(**SHAKE)), sharp, 1) > psnr(given, sharp, 1) + 5


def test_a_slight_blur_is_close_to_none():
    given = add_noise(GREY, 0.04)
    plain, slight = denoise(given), denoise(given, Recipe(deblur=0.1))
    assert psnr(slight, GREY, 1) > psnr(plain, GREY, 1) - 0.3


@pytest.mark.parametrize("noise", [0, 0.004, 0.02])
@pytest.mark.parametrize("sigma", [1, 2])
def test_too_large_a_sigma_makes_less_halo_than_an_unsharp_mask(sigma, noise):
    edge = np.tile(np.where(np.arange(96) < 48, 0.25, 0.75), (96, 1))
    soft = ndimage.gaussian_filter(edge, sigma)
    masked = 2 * soft - ndimage.gaussian_filter(soft, 1.3 * sigma)
    result = outcome(add_noise(soft, noise), deblur=1.3 * sigma).picture.pixels[..., 0]
    halo, masks = (np.ptp(each.mean(axis=0)) - 0.5 for each in (result, masked))
    assert halo < masks
    assert np.diff(result.mean(axis=0)).max() > np.diff(masked[0]).max()


@pytest.mark.parametrize("settings", [SOFT, SHAKE], ids=["soft", "shake"])
def test_no_rings_around_a_blown_highlight(settings):
    scene = np.full((110, 110), 0.3)
    scene[50:58, 50:58] = 30
    _, soft = through(scene, kernel_of(settings))
    given = np.rint(add_noise(soft, 0.01).clip(0, 1) * 255).astype("u1")
    result = outcome(given, **settings).picture.pixels[..., 0]
    assert result.min() > 0.3 * 255 - 8
    far = ndimage.distance_transform_edt(soft < 0.32) > 5
    assert result[far].max() < 0.3 * 255 + 8


@pytest.mark.parametrize("background", [0.2, 5])
def test_counts_stay_positive_and_each_bead_keeps_its_light(background):
    scene = np.full((128, 128), background, float)
    scene[16::32, 16::32] += 4000
    given = np.random.default_rng(0).poisson(ndimage.gaussian_filter(scene, 2)).astype("f4")
    result = outcome(given, deblur=2).picture.pixels[..., 0]
    assert result.min() >= 0
    before, after = (x.reshape(4, 32, 4, 32).sum(axis=(1, 3)) for x in (given, result))
    np.testing.assert_allclose(after, before, rtol=0.03)
    assert result[16::32, 16::32].mean() > 1.8 * given[16::32, 16::32].mean()


@pytest.mark.slow
@pytest.mark.parametrize("settings", [SOFT, SHAKE], ids=["soft", "shake"])
def test_tiles_leave_no_seams(settings):
    picture = picture_of_array(blurred(grey_photo(240) / 255, settings)[1])
    whole, tiled = (process(picture, Recipe(**settings), tile=x).picture.pixels for x in (512, 128))
    assert np.abs(whole - tiled).max() < 1 / 255


def test_the_iterates_and_the_preview_end_at_the_export():
    given = np.rint(blurred(GREY[:96, :96], SOFT)[1].clip(0, 1) * 255).astype("u1")
    recipe = Recipe(gamma=1.5, **SOFT)
    result, steps = denoise(given, recipe), list(iterate(given, recipe))
    assert len({each.image.tobytes() for each in steps}) == len(steps) > 2
    assert np.array_equal(steps[-1].image, result)
    assert np.array_equal(denoise(given, replace(recipe, stop_at=2)), steps[1].image)
    task = Task(Request(0, picture_of_array(given), (), recipe), View(Box(0, 0, *given.shape)))
    frames = [x for x in Compositor(lambda: False).serve(task) if isinstance(x, Frame)]
    assert np.array_equal(frames[-1].result[..., 0], result)


@pytest.mark.filterwarnings("ignore:A periodic pattern")  # which this scene is
@pytest.mark.parametrize("more", [{}, {"grain": 0.5}, {"keep_sums": True}, {"model": "tv"}])
def test_only_what_is_selected_is_sharpened(more):
    scene = np.where(np.arange(96) < 48, 0.2, 0.7) + 0.04 * np.sin(np.arange(96) / 1.5)[:, None]
    given = add_noise(ndimage.gaussian_filter(scene, 1.6), 0.003)
    result = denoise(given, Recipe(samples=[(60, 20, 20, 40)], **SOFT, **more))
    assert np.array_equal(result[:, :36], given[:, :36])
    assert rms(result[8:-8, 60:], scene[8:-8, 60:]) < 0.85 * rms(given[8:-8, 60:], scene[8:-8, 60:])


def test_gaps_stay_and_do_not_ring():
    sharp, given = blurred(GREY, SOFT)
    holed = given.copy()
    holed[40:90, 40:90] = np.nan
    result, known = denoise(holed, Recipe(**SOFT)), np.isfinite(holed)
    assert np.array_equal(np.isfinite(result), known)
    assert rms(result[known], sharp[known]) < 1.1 * rms(denoise(given, Recipe(**SOFT)), sharp)


def test_a_stated_weight_comes_near_the_least_energy():
    _, given = blurred(GREY[40:72, 60:92], {"deblur": 1})
    kernel, weight = gaussian(1), 0.004

    def energy(picture):
        """Without the rim, where the picture reaches past the frame."""
        picture = picture.reshape(given.shape)
        misfit = (ndimage.convolve(picture, kernel) - given)[4:-4, 4:-4]
        down, across = np.diff(picture, axis=0)[:, :-1], np.diff(picture, axis=1)[:-1]
        return 0.5 * np.square(misfit).sum() + weight * np.hypot(down, across).sum()

    result = denoise(given, Recipe(model="tv", weight=weight, deblur=1))
    middle = np.s_[9:15, 9:15]

    def with_middle(values):
        picture = result.copy()
        picture[middle] = values.reshape(6, 6)
        return energy(picture)

    least = optimize.minimize(with_middle, result[middle].ravel(), method="L-BFGS-B").fun
    assert energy(result) - least < 0.002 * (energy(given) - least)


def wire_in_the_sky(sigma):
    rows, columns = np.indices((330, 300))
    scene = 0.65 - 0.5 * (np.abs(rows - 20 - columns / 9) < 0.8)
    return add_noise(ndimage.gaussian_filter(scene, sigma), 0.006)


@pytest.mark.slow
@pytest.mark.parametrize("more", [{}, {"model": "tv"}, {"threshold": (20, 0.1)}])
@pytest.mark.parametrize(
    "given", [add_noise(GREY, 0.01), wire_in_the_sky(0.9)], ids=["all", "wire"]
)
def test_far_too_large_a_blur_is_warned_of_with_a_smaller_one(given, more):
    with pytest.warns(UserWarning, match=r"sharper than this blur.*stripes.*deblur=(0\.|1\.[0-6])"):
        denoise(given, Recipe(deblur=3, **more))


@pytest.mark.parametrize("more", [{}, {"strength": 3}, {"grain": 1}, {"noise": 0.002}])
def test_the_right_blur_is_not_warned_of(more):
    assert outcome(wire_in_the_sky(1.8), deblur=1.8, **more).verdict.warnings == ()


def test_too_large_a_blur_in_depth_is_warned_of():
    scene = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(8, 48, 48)), (0.5, 2, 2))
    with pytest.warns(UserWarning, match="sharper than this blur.*deblur_z="):
        denoise(add_noise(scene, 0.002), Recipe(deblur_z=2.5), axes="ZYX")


@pytest.mark.slow
@pytest.mark.parametrize("as_psf", [False, True])
def test_a_blur_in_depth(monkeypatch, as_psf):
    monkeypatch.setattr("mapdiffuse._solving.stack.deblurring._SLAB", 8)
    balls = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(24, 44, 44)), 2.5) > 0
    along = gaussian(1.25).sum(axis=0)
    kernel = along[:, None, None] * gaussian(1)
    sharp, soft = through(0.2 + 0.6 * balls, kernel)
    given = add_noise(soft, 0.01)
    blur = {"psf": kernel} if as_psf else {"deblur": 1, "deblur_z": 1.25}
    recipe = Recipe(noise=0.01, **blur)
    result = denoise(given, recipe, axes="ZYX")
    by_plane = denoise(given, Recipe(noise=0.01, deblur=1), axes="ZYX")
    errors, others = (np.square(x - sharp).mean(axis=(1, 2)) for x in (result, by_plane))
    assert (errors[1:-1] < 0.85 * others[1:-1]).all()
    assert (errors < 1.3 * others).all()  # what lies beyond the end planes cannot be known
    assert fit(given, recipe, axes="ZYX").plane_overlap >= 6


@pytest.mark.slow
def test_a_blur_in_depth_does_not_roughen_a_smooth_volume():
    scene = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(24, 56, 56)), 2.5)
    sharp, soft = through(scene, gaussian(1.25).sum(axis=0)[:, None, None] * gaussian(1))
    given = add_noise(soft, 0.15 * scene.std())
    whole, by_plane = (denoise(given, Recipe(deblur=1, deblur_z=z), axes="ZYX") for z in (1.25, 0))
    assert np.square(whole - sharp).mean() < 0.85 * np.square(by_plane - sharp).mean()


def test_a_psf_acts_as_in_a_convolution_whatever_its_scale_and_size():
    psf = np.zeros((4, 6))
    psf[2, 3], psf[0, 4] = 250, 120
    doubled = ndimage.convolve(GREY, psf / 370)
    assert rms(outcome(doubled, psf=psf).picture.pixels[4:-4, 4:-4, 0], GREY[4:-4, 4:-4]) < 0.015


def test_a_recipe_holds_its_psf_whole():
    recipe = Recipe(psf=np.random.default_rng(0).random((3, 4, 5)), by_channel=[{"psf": [[1, 2]]}])
    assert Recipe.from_json(recipe.to_json()) in {recipe}
    assert pickle.loads(pickle.dumps(recipe)) == recipe


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"psf": np.ones((66, 3))}, "at most 65 × 65 pixels and 33 slices"),
        ({"psf": np.ones((34, 3, 3))}, "too large"),
        ({"psf": []}, "empty"),
        ({"psf": np.zeros((3, 3))}, "empty"),
        ({"psf": [[1, np.nan]]}, "not finite"),
        ({"psf": [[1, -1]]}, "negative"),
        ({"psf": [[1, 2], [3]]}, "rows of numbers"),
        ({"psf": "psf.tif"}, "rows of numbers"),
        ({"psf": [[1]], "deblur": 1}, "use one of them"),
        ({"deblur": 9}, "from 0 to 8"),
        ({"deblur_z": 1}, "no depth"),
        ({"psf": np.ones((3, 3, 3))}, "no depth"),
        ({"deblur": 1, "channels": "mosaic"}, "mosaic cannot be sharpened"),
    ],
)
def test_what_cannot_be_undone_is_refused(settings, message):
    with pytest.raises(RecipeError, match=message):
        denoise(GREY[:32, :32], Recipe(**settings))


@pytest.mark.parametrize("shape", [(1, 1), (2, 40), (9, 7, 3)])
def test_a_flat_picture_smaller_than_its_blur_stays(shape):
    flat = np.full(shape, 1e6 + 0.5)
    np.testing.assert_allclose(denoise(flat, Recipe(deblur=3)), flat, rtol=1e-9)
