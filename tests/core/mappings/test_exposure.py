"""What Auto and the screen's stretch make of dark, even and tinted pictures."""

import numpy as np
import pytest
from skimage import data as bundled
from tests import dark_scenes as dark
from tests.scenes import add_noise, load, stars

from mapdiffuse import Recipe, denoise, fit
from mapdiffuse._analysis.planes import analyse
from mapdiffuse._analysis.tones import screen_stretch
from mapdiffuse._image.from_array import picture_of_array

AUTO = Recipe(auto_tone=True)
PHOTO = bundled.coffee()[::2, 100:500:2].astype(float)
TINTED_SKY = 5000 * stars(1.2)[..., None] + [2600, 1900, 1500]


@pytest.mark.slow
@pytest.mark.parametrize("quality", [None, 90])
@pytest.mark.parametrize(
    "make", [dark.underexposed, dark.with_lamp, dark.with_window, dark.with_border]
)
def test_an_underexposed_room_is_lifted_whatever_small_light_is_in_it(make, quality):
    scene = make(PHOTO).clip(0, 255)
    result = denoise(dark.shot(scene, 2, quality), AUTO)
    assert 0.3 <= np.median(result) / 255 < 0.5
    assert dark.hue_turn((scene / 0.15).clip(0, 255), result) < 8


@pytest.mark.parametrize("grey", [False, True])
def test_the_black_around_a_lit_subject_stays_black(grey):
    scene = dark.spotlit(PHOTO)
    scene = scene[..., :1] if grey else scene
    result = denoise(dark.shot(scene, 1.5), AUTO)
    lightness, chroma = dark.blacks(*(np.broadcast_to(x, PHOTO.shape) for x in (scene, result)))
    assert (lightness < 12, chroma < 5) == (True, True)
    assert result[80:120, 80:120].mean() > 2 * scene[80:120, 80:120].mean()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["04", "06", "12", "17"])
def test_a_real_night_shot_keeps_its_blacks_and_hues(data, name):
    noisy = load(data / f"photographs/night/{name}.jpg")
    result = denoise(noisy, AUTO)
    lightness, chroma = dark.blacks(noisy, result)
    assert (lightness < 12, chroma < 5, dark.hue_turn(noisy, result) < 8) == (True,) * 3
    assert result.mean() > 1.3 * noisy.mean()


@pytest.mark.parametrize("level", [25, 128, 235])
@pytest.mark.parametrize("shape", [(96, 96), (96, 96, 3)])
def test_an_even_picture_stays_even(level, shape):
    shading = np.linspace(-1, 1, 96).reshape(-1, *[1] * (len(shape) - 1))
    result = denoise(dark.shot(np.full(shape, level) + shading, 3), AUTO)
    assert np.ptp(np.percentile(result, (1, 99))) < 16
    assert np.median(result) == pytest.approx(max(level, 97), abs=6)


def test_a_frame_of_nothing_but_noise_is_left_black():
    assert denoise(dark.shot(np.zeros((96, 96, 3)), 3), AUTO).mean() < 3


@pytest.mark.slow
@pytest.mark.parametrize("keep_colour", [None, False])
@pytest.mark.parametrize(
    "image",
    [
        add_noise(TINTED_SKY.astype(np.uint16), 40),
        dark.shot(TINTED_SKY / 100),
        dark.shot(dark.under_town_sky(PHOTO)),
    ],
    ids=["deep", "stars", "landscape"],
)
def test_a_tinted_sky_loses_no_channel(image, keep_colour):
    result = denoise(image, Recipe(auto_tone=True, keep_colour=keep_colour))
    assert (result == 0).mean(axis=(0, 1)).max() < 0.05


@pytest.mark.parametrize(("background", "noise"), [(0, 0), (900, 60)])
def test_a_measurement_is_exposed_for_its_objects_and_not_its_background(background, noise):
    cells = np.zeros((400, 400))
    cells[30:230, 40:200] = 10 * PHOTO[:, :160, 1] + 500
    result = denoise(add_noise(np.uint16(cells + background), noise), AUTO) / 65535
    assert np.median(result[250:]) < 0.05
    assert 0.25 < np.median(result[30:230, 40:200]) < 0.6
    assert np.mean(result[30:230, 40:200] == 1) < 0.02


def test_a_deep_grey_room_with_a_lamp_is_lifted_too():
    room = add_noise(np.uint16(200 * dark.with_lamp(PHOTO)[..., 1].clip(0, 255) + 900), 200)
    assert np.median(denoise(room, AUTO)) > 0.3 * 65535


def test_white_stays_within_the_type():
    scene = dark.underexposed(PHOTO) * 3
    scene[:60] = 254
    assert fit(dark.shot(scene, 4), AUTO).recipe.levels[1] <= 255


def stretched(image):
    analysis = analyse(picture_of_array(image), Recipe())
    black, white, gamma = screen_stretch(analysis)
    return ((analysis.overview - black) / (white - black)).clip(0, 1) ** (1 / gamma)


def test_nor_does_it_under_the_stretch():
    shown = stretched(add_noise(TINTED_SKY.astype(np.uint16), 40))
    assert (shown == 0).mean(axis=1).max() < 0.01
    assert np.median(shown) < 0.3


def test_the_stretch_takes_no_room_for_a_sky():
    room = add_noise((20 * PHOTO).astype(np.uint16), 30)
    room[20:32, 20:32] = 65535
    assert screen_stretch(analyse(picture_of_array(room), Recipe()))[2] == 1
