from dataclasses import replace

import numpy as np
import pytest
import tifffile
from PIL import Image
from tests.scenes import add_noise, colour_photo, grey_photo

from mapdiffuse import (
    ImageError,
    MapdiffuseError,
    Picture,
    Recipe,
    denoise,
    fit,
    iterate,
    read,
    write,
)
from mapdiffuse._output import ExportOptions, export

COLOUR = add_noise(colour_photo(48), 15)
GREY = add_noise(grey_photo(48), 15)
ARTIST = 315


@pytest.fixture
def photo(tmp_path):
    (exif := Image.Exif())[ARTIST] = "Ada"
    Image.fromarray(COLOUR).save(tmp_path / "in.png", exif=exif)
    return tmp_path / "in.png"


@pytest.mark.parametrize("depth", [None, 16, "float"])
def test_a_script_writes_the_file_that_an_export_does(photo, tmp_path, depth):
    recipe, options = Recipe(gamma=1.3), ExportOptions(depth=depth and str(depth))
    write(tmp_path / "script.tif", denoise(read(photo), recipe, depth=depth))
    export(read(photo), recipe, tmp_path / "export.tif", options, lambda done: None)
    assert (tmp_path / "script.tif").read_bytes() == (tmp_path / "export.tif").read_bytes()


@pytest.mark.parametrize(("strip", "artist"), [(False, "Ada"), (True, None)])
def test_metadata_is_kept_unless_stripped(photo, tmp_path, strip, artist):
    write(str(tmp_path / "out.jpg"), denoise(read(str(photo))), strip_metadata=strip, quality=80)
    with Image.open(tmp_path / "out.jpg") as image:
        assert image.getexif().get(ARTIST) == artist


def test_the_steps_of_a_picture_are_pictures(photo):
    *_, last = iterate(read(photo), Recipe(gamma=2))
    result = denoise(read(photo), Recipe(gamma=2))
    assert isinstance(last.image, Picture)
    assert np.array_equal(last, result.pixels)
    assert vars(last.image) | {"pixels": 0} == vars(result) | {"pixels": 0}


def test_a_fitted_range_is_in_the_pictures_own_units():
    picture = Picture(GREY[..., None], rescale=(2.0, -1024.0))
    recipe = fit(picture).recipe
    assert recipe.range == (-1024, -514)
    assert np.array_equal(denoise(picture, recipe), denoise(picture))


def test_a_file_is_replaced_only_on_request(photo):
    before = photo.read_bytes()
    with pytest.raises(OSError, match="overwrite=True"):
        write(photo, GREY)
    assert photo.read_bytes() == before
    write(photo, GREY, overwrite=True)
    assert np.array_equal(read(photo).pixels[..., 0], GREY)
    assert list(photo.parent.iterdir()) == [photo]


def test_failures_name_their_remedy(photo, tmp_path):
    with pytest.raises(MapdiffuseError, match="no such file"):
        read(tmp_path / "missing.png")
    with pytest.raises(MapdiffuseError, match="max_megapixels="):
        read(photo, max_megapixels=0.001)
    with pytest.raises(MapdiffuseError, match="holds one image"):
        write(tmp_path / "out.png", np.stack([GREY, GREY]), axes="ZYX")
    with pytest.raises(ImageError, match=r"read\(path\)"):
        denoise(photo)
    with pytest.raises(ImageError, match="its own axes"):
        denoise(read(photo), axes="YXC")
    with pytest.raises(ImageError, match="must have the axes"):
        write(tmp_path / "out.png", replace(read(photo), pixels=GREY))
    with pytest.raises(ImageError, match="depth must be"):
        denoise(read(photo), depth=12)
    with pytest.raises(ImageError, match="depth needs a Picture"):
        denoise(GREY, depth=16)
    with pytest.raises(ImageError, match="Lab colour"):
        denoise(Picture(COLOUR, colour="lab"), depth=16)
    with pytest.raises(MapdiffuseError, match="DICOM keeps the depth"):
        write(tmp_path / "out.dcm", denoise(read(photo), depth=16))
    assert list(tmp_path.iterdir()) == [photo]


def test_a_loss_is_a_warning_at_the_callers_line(tmp_path):
    with pytest.warns(UserWarning, match=r"out\.jpg: JPEG cannot hold") as caught:
        write(tmp_path / "out.jpg", GREY.astype(np.uint16) * 257)
    assert caught[0].filename == __file__


def test_what_is_not_read_is_warned_of_once(tmp_path):
    with tifffile.TiffWriter(tmp_path / "in.tif") as file:
        file.write(GREY, metadata=None)
        file.write(COLOUR[:40], metadata=None)
    with pytest.warns(UserWarning, match=r"in\.tif: "):
        picture = read(tmp_path / "in.tif")
    write(tmp_path / "out.tif", picture)


@pytest.mark.parametrize(
    ("axes", "shape", "read_axes", "order"),
    [
        ("ZYX", (5, 8, 9), "Z", (0, 1, 2)),
        ("ZTYX", (2, 5, 8, 9), "TZ", (1, 0, 2, 3)),
        ("CZYX", (4, 5, 8, 9), "ZC", (1, 0, 2, 3)),
        ("CYX", (3, 8, 9), "", (1, 2, 0)),
        ("TXYC", (1, 8, 9, 2), "", (0, 2, 1, 3)),
    ],
)
def test_an_array_is_written_with_its_axes(tmp_path, axes, shape, read_axes, order):
    array = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    write(tmp_path / "out.tif", array, axes=axes)
    picture = read(tmp_path / "out.tif")
    assert picture.axes == read_axes
    assert np.array_equal(picture.pixels.squeeze(), array.transpose(order).squeeze())


@pytest.mark.parametrize(
    ("dtype", "fill", "marker"),
    [("f4", -9, np.nan), ("i2", -9, -9), ("i2", None, 32767), ("i2", 1, 32767)],
)
def test_masked_values_are_written_as_gaps(tmp_path, dtype, fill, marker):
    array = np.ma.MaskedArray(np.ones((4, 4), dtype), np.eye(4), fill_value=fill)
    write(tmp_path / "out.tif", array)
    picture = read(tmp_path / "out.tif")
    assert np.array_equal(picture.pixels[..., 0], array.filled(marker), equal_nan=True)
    assert picture.nodata == (None if dtype == "f4" else marker)


def test_a_mask_that_no_value_can_mark_is_refused(tmp_path):
    with pytest.raises(ImageError, match="set fill_value"):
        write(tmp_path / "out.tif", np.ma.MaskedArray(np.uint8([[0, 9, 255]]), [[0, 1, 0]]))
