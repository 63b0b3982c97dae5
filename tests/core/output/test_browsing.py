"""Listing a folder, its thumbnails, and a batch in which each file has its own settings."""

import numpy as np
import pytest
import tifffile
from PIL import Image
from tests.scenes import load, save
from tests.slices import save_series

from mapdiffuse import Recipe
from mapdiffuse._base.errors import FileError
from mapdiffuse._files import Catalogue, read
from mapdiffuse._output import Batch, ExportOptions, SourceSettings, list_images, thumbnail
from mapdiffuse._settings import Output


def test_each_image_is_listed_once_in_the_order_of_its_number(tmp_path):
    series = save_series(tmp_path, prefix="c")
    for name in ("b10.png", "B9.JPG", "a.tif", ".hidden.png", "notes.txt"):
        (tmp_path / name).touch()
    (tmp_path / "none").mkdir()
    inputs = [tmp_path, series[1], tmp_path / "none" / ".." / "a.tif", tmp_path / "none"]
    entries, errors = list_images(inputs, Catalogue())
    assert [each.name for each in entries] == ["a.tif", "B9.JPG", "b10.png", "c4 and 3 more"]
    assert (entries[3].path, entries[3].cover) == (series[0], series[2])
    assert ["holds no images" in each for each in errors] == [True]


@pytest.mark.parametrize("orientation", range(1, 9))
def test_the_thumbnail_of_a_jpeg_is_upright(tmp_path, orientation):
    colours = np.random.default_rng(0).integers(0, 256, (2, 3, 3), np.uint8)
    exif = Image.Exif()
    exif[274] = orientation
    Image.fromarray(colours.repeat(160, 0).repeat(160, 1)).save(tmp_path / "a.jpg", exif=exif)
    whole = read(tmp_path / "a.jpg").pixels
    small = thumbnail(tmp_path / "a.jpg", 30, 0.01)  # a limit that the reader would stop at
    assert np.abs(small[5::10, 5::10].astype(int) - whole[80::160, 80::160]).max() < 8


@pytest.mark.parametrize("compression", [None, "jpeg"])
def test_a_raw_file_gives_the_camera_s_own_picture_upright(tmp_path, compression):
    settings = np.zeros((40, 80, 3), np.uint8)
    settings[:20, :40] = 255
    main = [(271, 2, 0, "Maker"), (272, 2, 0, "Model"), (274, 3, 1, 6), (50706, 1, 4, b"\1\4\0\0")]
    sensor = [(33421, 3, 2, (2, 2)), (33422, 1, 4, b"\0\1\1\2")]
    with tifffile.TiffWriter(tmp_path / "a.dng") as tiff:
        tiff.write(settings, subfiletype=1, subifds=1, extratags=main, compression=compression)
        tiff.write(np.ones((80, 160), np.uint16), photometric="cfa", extratags=sensor)
    small = thumbnail(tmp_path / "a.dng", 20, 1)
    assert (small[5::10, 2::5, 0] > 128).tolist() == [[False, True], [False, False]]


def test_a_dim_volume_shows_its_middle_plane_stretched(tmp_path):
    volume = np.full((5, 60, 90), 400, np.uint16)
    volume[2] += np.arange(90, dtype=np.uint16)
    tifffile.imwrite(tmp_path / "a.tif", volume, imagej=True, metadata={"axes": "ZYX"})
    small = thumbnail(tmp_path / "a.tif", 30, 1)
    assert (small.shape, np.ptp(small) > 200) == ((20, 30, 3), True)
    assert thumbnail(tmp_path / "a.tif", 30, 0.001) is None


def test_a_cut_jpeg_is_explained_as_the_reader_does(tmp_path):
    path = save(tmp_path / "a.jpg", np.random.default_rng(0).integers(0, 256, (99, 99), np.uint8))
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(FileError, match="cut off"):
        thumbnail(path, 30, 1)


def test_without_the_stretch_each_file_is_shown_over_its_own_range(tmp_path):
    ramp = np.tile(np.arange(150, 200), (8, 1))
    files = (
        save(tmp_path / "a.png", ramp.astype("u1")),
        save(tmp_path / "b.png", ramp.astype("u2") * 257),
    )
    settings = SourceSettings(Recipe(strength=0, output=Output(shown=True)), stretched=False)
    how = tmp_path / "out", True, Recipe(gamma=3), ExportOptions(), 1, str
    for result in Batch(files, *how, settings=dict.fromkeys(files, settings)).run(lambda *_: None):
        assert np.array_equal(load(result.target), ramp)
