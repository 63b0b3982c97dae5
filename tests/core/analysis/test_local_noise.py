"""The local estimate: where it is followed, and what it must get right there."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy.ndimage import gaussian_filter
from skimage import data
from tests.cameras import as_bytes, developed, finished, jpeg
from tests.core.solved import found, outcome, topics
from tests.scenes import add_noise, blobs, colour_photo, grey_photo, psnr, rms

from mapdiffuse import Recipe, denoise, fit, read
from mapdiffuse._analysis.planes import analyse
from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._live import Box, Compositor, Frame, Request, Task, View

BLOCKS = Recipe(noise_map="even")
SOFT = gaussian_filter(data.astronaut()[30:286, 110:366] * 1.0, (1.2, 1.2, 0))
CLEAN, SHOT = finished(SOFT, 250)


def page(size):
    ink, words = Image.new("L", (768, 768)), np.random.default_rng(3)
    for y in np.arange(0, 768, 3.6 * size):
        text = "".join(words.choice(list("aeiounrstlhdgmk   "), 110))
        ImageDraw.Draw(ink).text((0, y), text, font_size=3 * size, fill=255)
    return as_bytes(215 - 0.7 * np.array(ink.resize((256, 256), Image.BOX)))


def fur():
    return np.array(Image.fromarray(data.chelsea()).convert("L").resize((225, 150), Image.LANCZOS))


def test_a_cameras_flattened_areas_do_not_hide_its_noise():
    solved = outcome(SHOT)
    assert "judged place by place" in solved.verdict.line
    assert not solved.verdict.warnings
    best = max(psnr(outcome(SHOT, noise=x).picture.pixels, CLEAN) for x in (5, 8, 12, 18))
    assert psnr(solved.picture.pixels, CLEAN) > best - 0.25


@pytest.mark.slow
@pytest.mark.parametrize("sigma", [0, 4])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
@pytest.mark.parametrize("scene", [page(9), page(13), fur()], ids=["small print", "print", "fur"])
def test_fine_detail_is_not_taken_for_noise(scene, dtype, sigma):
    unit = {np.uint8: 1, np.uint16: 200, np.float32: 1 / 255}[dtype]
    clean = (scene * float(unit)).astype(dtype)
    result = outcome(add_noise(clean, sigma * unit)).picture.pixels[..., 0]
    assert rms(result, clean) < max(1.03 * sigma, 1.5) * unit


def test_print_is_no_pattern_and_its_paper_no_mask_but_a_real_mask_stays_one():
    solved = outcome(page(11))
    assert (solved.verdict.warnings, solved.recipe.found.flat_areas) == ((), ())
    masked = add_noise(grey_photo(), 4)
    masked[:, :70] = 0
    assert found(masked).flat_areas == (0,)


def test_the_reported_noise_is_the_judged_one():
    analysis = analyse(picture_of_array(add_noise(page(9), 4)), Recipe())
    assert 255 * analysis.pixel_noise(Recipe()) < 8 < 255 * analysis.pixel_noise(BLOCKS)


@pytest.mark.parametrize("image", [add_noise(grey_photo(), 20), add_noise(colour_photo(), 12)])
def test_white_noise_is_left_to_the_blocks_unless_the_other_is_asked_for(image):
    assert np.array_equal(denoise(image), denoise(image, BLOCKS))
    assert found(image, noise_map="local").noise_map == "local"
    assert 0 < rms(denoise(image, Recipe(noise_map="local")), denoise(image)) < 2


def test_an_instruments_coarse_noise_is_left_to_the_blocks():
    noise = gaussian_filter(np.random.default_rng(0).normal(size=(192, 192)), 1)
    assert found((900 + 400 * blobs() + 90 * noise).astype(np.uint16)).noise_map == "even"


@pytest.mark.parametrize("quality", [12, 35])
def test_a_jpegs_blocks_and_ringing_count_as_noise(tmp_path, quality):
    clean = data.chelsea()[20:276, 100:356]
    (tmp_path / "a.jpg").write_bytes(jpeg(clean, quality))
    picture = read(tmp_path / "a.jpg")
    with Image.open(tmp_path / "a.jpg") as file:
        table = np.reshape(file.quantization[0], (8, 8))
    assert picture.metadata.jpeg_step == table[:4, :4].mean()
    assert psnr(denoise(picture).pixels, clean) > psnr(picture.pixels, clean) + 0.35


def test_what_the_file_says_reaches_the_estimate(tmp_path):
    exif = Image.Exif()
    exif.get_ifd(0x8769)[34855] = 6400
    Image.fromarray(SHOT).save(tmp_path / "a.jpg", quality=90, exif=exif)
    picture = read(tmp_path / "a.jpg")
    assert picture.metadata.iso == 6400

    def told(**hints):
        hinted = replace(picture, metadata=replace(picture.metadata, **hints))
        return analyse(hinted, Recipe()).local_noise(Recipe()).brightness

    assert told(iso=50) < told(iso=25600)
    assert told(jpeg_step=1) != told(jpeg_step=20)


def test_wide_blotches_of_colour_go():
    def colour(image):
        return image - image.mean(axis=2, keepdims=True)

    clean = 30 + 0.6 * SOFT
    blotches = colour(gaussian_filter(np.random.default_rng(1).normal(size=SOFT.shape), (3, 3, 0)))
    image = as_bytes(add_noise(clean + 5 * blotches / blotches.std(), 4))
    assert rms(colour(denoise(image)), colour(clean)) < 3.3


def test_a_fitted_recipe_repeats_the_result_and_suits_a_part():
    recipe, overlap = fit(SHOT)
    recipe, whole = Recipe.from_json(recipe.to_json()), denoise(SHOT)
    assert np.array_equal(denoise(SHOT, recipe), whole)
    part = denoise(SHOT[64:, 32:], recipe)[overlap:, overlap:]
    assert np.abs(part - whole[64 + overlap :, 32 + overlap :].astype(int)).max() <= 1


@pytest.mark.parametrize("settings", [{}, {"gamma": 2.2}, {"mean": "light"}])
def test_the_preview_is_the_export_and_tiles_leave_no_seam(settings):
    image, recipe = np.hstack([SHOT, SHOT[::-1, :96]])[:128], Recipe(**settings)
    result, picture = denoise(image, recipe), picture_of_array(image)
    task = Task(Request(0, picture, (), recipe), View(Box(0, 0, 352, 128), stretch=False))
    frames = [each for each in Compositor(lambda: False).serve(task) if isinstance(each, Frame)]
    assert np.array_equal(frames[-1].result, result)
    fitted = fit(image, recipe).recipe
    assert fitted.found.noise_map == "local"
    in_one_tile = denoise(image[:, 128:], fitted)[:, 96:160].astype(int)
    assert np.abs(in_one_tile - result[:, 224:288]).max() <= 2


def test_lifted_shadows_are_judged_as_the_plain_picture_is():
    dark = finished(0.45 * SOFT, 600)[1]
    lifted = found(dark, gamma=2.2)
    assert lifted.square_root
    assert lifted.local_noise == found(dark).local_noise != ()


def test_a_sample_of_stronger_noise_raises_the_estimate_and_a_calm_one_does_not_lower_it():
    def told(image, *samples):
        recipe = Recipe(samples=samples)
        return analyse(picture_of_array(image), recipe).local_noise(recipe).brightness

    image, box = SHOT.copy(), (180, 20, 48, 48)
    image[20:68, 180:228] = add_noise(np.full((48, 48, 3), 120, np.uint8), 35)
    assert told(image, box) > 30 / 255 > told(image)
    image[20:68, 180:228] = add_noise(np.full((48, 48, 3), 120, np.uint8), 1)
    assert told(image, box) == told(image)


@pytest.mark.parametrize(
    ("settings", "topic"), [({"noise": 2}, "noise"), ({"noise": 45}, "structure")]
)
def test_both_errors_are_named_on_a_picture_with_calm_and_busy_parts(settings, topic):
    (notice,) = outcome(SHOT, **settings).verdict.warnings
    assert (notice.topic, notice.setting) == (topic, ("noise", None))


def test_texture_all_over_is_warned_of_or_kept():
    for seed in range(3):
        texture = gaussian_filter(np.random.default_rng(seed).laplace(size=(160, 160)) ** 3, 0.7)
        clean = as_bytes(data.camera()[:160, :160] // 2 + 40 + 30 * np.tanh(texture / 9))
        solved = outcome(add_noise(clean, 2))
        is_kept = rms(solved.picture.pixels[..., 0], clean) < 2.15
        assert is_kept or topics(solved.verdict.warnings) == ["texture"]


def test_a_cameras_brightness_is_mostly_green_and_white_noise_keeps_the_plain_mean():
    red, green, blue = found(developed(SOFT, 80)[1]).shares
    assert 0.5 < green < 0.7
    assert red == blue == pytest.approx((1 - green) / 2)
    assert found(add_noise(colour_photo(), 10)).shares == ()
    assert found(developed(SOFT, 80)[1], noise=20).shares == ()
