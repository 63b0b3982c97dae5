import numpy as np
import pytest
from scipy.ndimage import zoom
from tests import traits
from tests.core.solved import outcome
from tests.scenes import add_noise, colour_photo, grey_photo, rms

from mapdiffuse import denoise, fit
from mapdiffuse._analysis.inspection.mosaic import mosaic_period
from mapdiffuse._image.from_array import picture_of_array

SHARP, GREY = colour_photo(144), add_noise(grey_photo(144), 6)
SCENE = zoom(SHARP[:48, :48], (3, 3, 1), order=1)  # as soft as a lens leaves it on a sensor
ROWS, COLUMNS = np.indices(GREY.shape)


def taken(layout, scene=SCENE):
    image = traits.mosaic(scene, 400, np.random.default_rng(3), layout)
    return image, 256 + 1600 * traits.behind_filters(scene, layout)


@pytest.mark.parametrize("corner", [(0, 0), (1, 0), (2, 5), (3, 1)])
@pytest.mark.parametrize(("layout", "period"), [("GBRG", 2), ("quad", 4), ("X-Trans", 6)])
def test_the_layout_is_found_wherever_the_frame_was_cut(layout, period, corner):
    image = taken(layout)[0][corner[0] :, corner[1] :]
    assert mosaic_period(picture_of_array(image)) == period


@pytest.mark.parametrize(
    "image",
    [
        GREY,
        GREY + 20.0 * (ROWS % 2),
        GREY + 20.0 * (COLUMNS % 2),
        GREY + 30 * (np.cos(ROWS * 2 * np.pi / 3) + np.cos(COLUMNS * 2 * np.pi / 3)),
        np.kron(GREY, np.ones((2, 2))),
        traits.dither(SCENE, 5, None),
    ],
    ids=["plain", "fields", "stripes", "screen", "enlarged", "dither"],
)
def test_other_lattices_are_no_mosaic(image):
    assert mosaic_period(picture_of_array(image)) == 1


@pytest.mark.parametrize("layout", ["GBRG", "X-Trans"])
def test_a_bare_mosaic_is_cleaned_as_one_and_says_so(layout):
    image, clean = taken(layout)
    solved = outcome(image)
    as_grey = outcome(image, channels="separate")
    assert as_grey.recipe.found.channels == "separate"
    error = rms(solved.picture.pixels[..., 0], clean)
    assert error < min(rms(image, clean), 0.7 * rms(as_grey.picture.pixels[..., 0], clean))
    assert "colour mosaic" in solved.verdict.line
    assert not solved.verdict.warnings
    assert np.array_equal(denoise(image, fit(image).recipe), solved.picture.pixels[..., 0])


def test_fur_that_passes_for_noise_is_named_with_a_strength_that_spares_it():
    image, clean = taken("X-Trans", SHARP)
    (notice,) = outcome(image).verdict.warnings
    solved = outcome(image, **dict([notice.setting]))
    assert rms(solved.picture.pixels[..., 0], clean) < rms(image, clean)
    assert not solved.verdict.warnings


def test_quad_bayer_is_named_and_cleaned_on_request():
    image, clean = taken("quad")
    (notice,) = outcome(image).verdict.warnings
    assert notice.with_flag().endswith("quad Bayer mosaic; try --channels mosaic")
    solved = outcome(image, channels="mosaic")
    assert rms(solved.picture.pixels[..., 0], clean) < 0.8 * rms(image, clean)
