import numpy as np
import pytest

from mapdiffuse._base.errors import FileError
from mapdiffuse._files import read, write
from mapdiffuse._files.formats.fits.records import FitsHeader
from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.picture import Picture


@pytest.mark.slow
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["u1", "i1", ">u2", "f2", ">f4", "i8", "u8", "f8", "?"])
@pytest.mark.parametrize(
    ("shape", "pixels"),
    [
        ((6, 3), (6, 3, 1)),
        ((6, 7, 1), (6, 7, 1)),
        ((6, 7, 3), (6, 7, 3)),
        ((3, 6, 7), (3, 6, 7, 1)),
        ((1, 6, 7), (6, 7, 1)),
        ((2, 6, 7, 4), (2, 6, 7, 4)),
        ((2, 1, 3, 6, 7), (2, 3, 6, 7, 1)),
    ],
)
def test_an_array_comes_back_as_it_was(tmp_path, noise, shape, pixels, dtype, order):
    array = noise(*shape) > 99 if dtype == "?" else noise(*shape, dtype=np.dtype(dtype).name)
    array = array.astype(dtype, order=order)
    np.save(tmp_path / "a.npy", array)
    picture = read(tmp_path / "a.npy")
    assert picture.pixels.dtype.isnative
    assert len(picture.axes) == len(pixels) - 3
    expected = array * 255 if dtype == "?" else array
    np.testing.assert_array_equal(picture.pixels, expected.reshape(pixels))
    assert write(tmp_path / "b.npy", picture) == []
    np.testing.assert_array_equal(np.load(tmp_path / "b.npy"), array, strict=True)


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_channels_mean_what_they_mean_in_an_array(again, noise, channels):
    picture = picture_of_array(noise(5, 6, channels))
    result, said = again(picture, "a.npy")
    assert (result.colour, result.alpha, said) == (picture.colour, picture.alpha, [])


def test_a_narrow_stack_does_not_turn_into_colour(again, noise):
    assert again(Picture(noise(5, 6, 3, 1), axes="Z"), "a.npy")[0].pixels.shape == (5, 6, 3, 1)


@pytest.mark.parametrize(
    ("array", "remedy"),
    [
        (np.zeros((4, 4), complex), "magnitude"),
        (np.zeros((4, 4), "u1,f4"), "fields"),
        (np.zeros((4, 4), object), "pickled"),
        (np.zeros((4, 4), "U2"), "astype"),
        (np.zeros(9), "Reshape"),
        (np.zeros((0, 9)), "no pixels"),
    ],
)
def test_what_is_no_image_is_refused_with_a_remedy(tmp_path, array, remedy):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(FileError, match=remedy):
        read(tmp_path / "a.npy")


def test_what_an_array_cannot_hold_is_named(again, noise):
    metadata = Metadata(exif=b"II*\0", records=(FitsHeader("x"),))
    picture = Picture(noise(5, 6, 7), colour="bands", inverted=True, metadata=metadata)
    said = " ".join(again(picture, "a.npy")[1])
    assert all(word in said for word in ("EXIF", "FITS header", "negative", "as a stack"))
