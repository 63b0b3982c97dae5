from concurrent.futures import ThreadPoolExecutor

import imagecodecs
import numpy as np
import pytest

from mapdiffuse._files import read
from mapdiffuse._files.colour import profiles
from mapdiffuse._files.display import to_srgb
from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.picture import Picture


def shown(values, colour, icc=None):
    pixels = np.uint8([values])
    return to_srgb(Picture(pixels, colour=colour, metadata=Metadata(icc=icc)))(pixels)[0]


@pytest.mark.parametrize("icc", [None, b"damaged", profiles.srgb(), profiles.srgb()[:200]])
def test_without_a_telling_profile_values_pass(icc):
    assert shown([[1, 128, 250]], "rgb", icc).tolist() == [[1, 128, 250]]
    assert shown([[7]], "grey", icc).tolist() == [[7, 7, 7]]
    assert shown([[255, 0, 0, 0]], "cmyk", icc).tolist() == [[0, 255, 255]]


def test_bands_show_the_first_three_or_one():
    assert shown([[1, 2, 3, 4, 5]], "bands").tolist() == [[1, 2, 3]]
    assert shown([[1, 2]], "bands").tolist() == [[1, 1, 1]]


def test_a_linear_grey_profile_brightens():
    icc = imagecodecs.cms_profile("gray", whitepoint=(0.3457, 0.3585, 1.0), gamma=1.0)
    assert shown([[0], [1], [55], [255]], "grey", icc)[:, 1] == pytest.approx(
        [0, 13, 128, 255], abs=1
    )


def test_lab_is_neutral_in_the_middle():
    colours = shown([[255, 128, 128], [137, 128, 128], [160, 168, 158]], "lab")
    expected = profiles.lab_to_srgb(np.array([[[160, 168, 158]]]) / 255)[0, 0] * 255
    np.testing.assert_allclose(colours, [[255] * 3, [128] * 3, expected], atol=2)
    assert colours[2, 0] > colours[2, 1] + 80


def test_a_profile_that_swaps_primaries_does_so_in_every_thread(data, noise):
    show = to_srgb(read(data / "formats" / "jpeg" / "rgb-to-gbr-test.jpg"))
    assert show(np.uint8([np.eye(3) * 255]))[0].argmax(axis=1).tolist() in ([1, 2, 0], [2, 0, 1])
    frames = list(noise(8, 100, 100, 3)[:, ::2])
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(show, frames)), [show(x) for x in frames])


def test_cmyk_exports_as_it_is_shown(data, again):
    source = read(data / "formats" / "jpeg" / "jpg-32bit-cmyk-icc-swop.jpg")
    picture = Picture(source.pixels[::8, ::8], colour="cmyk", metadata=source.metadata)
    exported = again(picture, "a.png")[0].pixels.astype(int)
    assert np.abs(exported - to_srgb(picture)(picture.pixels)).mean() < 1
    assert shown([[255, 0, 0, 0]], "cmyk", source.metadata.icc)[0, 1] < 200
