"""Results at another depth than their source, through the command line."""

from dataclasses import replace

import numpy as np
import pytest
import tifffile
from tests.scenes import add_noise, bars, grey_photo

from mapdiffuse import Recipe
from mapdiffuse._files import read, write
from mapdiffuse._files.formats.tiff.records import ImageJ
from mapdiffuse._image.picture import Picture
from mapdiffuse._pipeline.picture import process
from mapdiffuse_app.cli import main

GREY = add_noise(grey_photo(48), 12)[..., None]
TV = Recipe(model="tv")


def convert(source, target, *flags):
    assert main(["denoise", str(source), "-o", str(target), "--model", "tv", *flags]) == 0
    return read(target)


def own_units(picture):
    return picture.pixels.astype(float) * picture.rescale[0] + picture.rescale[1]


@pytest.mark.parametrize(("depth", "white"), [("16", 65535), ("float", 1)])
@pytest.mark.parametrize("flags", [[], ["--gamma", "1.8", "--sample", "2,2,14,14"]])
def test_a_deeper_result_is_the_same_solve_with_finer_values(
    small_file, tmp_path, depth, white, flags
):
    plain = convert(small_file, tmp_path / "8.tif", *flags).pixels
    deep = convert(small_file, tmp_path / "deep.tif", "--depth", depth, *flags)
    levels = deep.pixels * (255 / white)
    assert deep.rescale == (1, 0)
    assert np.abs(levels - plain).max() < 0.505
    assert len(np.unique(deep.pixels)) > 1000


def test_the_depth_of_the_source_changes_nothing(small_file, tmp_path):
    plain = convert(small_file, tmp_path / "a.png")
    assert np.array_equal(convert(small_file, tmp_path / "b.png", "--depth=8").pixels, plain.pixels)


@pytest.mark.parametrize(("depth", "step"), [("8", 4.1), ("16", 0.02), ("float", 0.001)])
def test_units_and_gaps_survive(tmp_path, depth, step):
    pixels = GREY.astype(np.int16) * 2 - 100
    pixels[:6, :6] = -2000
    source = Picture(pixels, nodata=-2000, rescale=(2.0, -1024.0))
    write(tmp_path / "in.tif", source)
    result = convert(tmp_path / "in.tif", tmp_path / "out.tif", "--depth", depth, "--strength=0")
    gaps = result.pixels == result.nodata
    assert np.array_equal(gaps, pixels == -2000)
    assert np.abs(own_units(result) - own_units(source))[~gaps].max() <= step / 2


def test_nan_stays_nan_or_becomes_no_data():
    pixels = GREY / 255
    pixels[3, 4] = np.nan
    single, whole = (process(Picture(pixels), TV, depth=each).picture for each in ("float", "16"))
    assert np.array_equal(np.isnan(single.pixels), np.isnan(pixels))
    assert np.array_equal(whole.pixels == whole.nodata, np.isnan(pixels))


@pytest.mark.parametrize("alpha", ["straight", "premultiplied"])
def test_alpha_follows_the_depth(alpha):
    opacity = np.broadcast_to(np.arange(0, 256, 8, np.uint8)[:, None, None], (32, 32, 1))
    colours = add_noise(bars(32)[0], 10) * (opacity / 255 if alpha == "premultiplied" else 1)
    source = Picture(np.dstack([colours.astype(np.uint8), opacity]), colour="rgb", alpha=alpha)
    deep = process(source, TV, depth="16").picture.pixels
    assert np.array_equal(deep[..., 3:], opacity.astype(np.uint16) * 257)
    assert np.abs(deep / 257 - process(source, TV).picture.pixels).max() < 0.505


def test_counts_keep_their_numbers_as_floats_and_their_units_in_eight_bits(tmp_path):
    counts = np.stack([GREY[..., 0].astype(np.uint16) * 16] * 2)
    tifffile.imwrite(tmp_path / "in.tif", counts, imagej=True, metadata={"min": 0, "max": 4095})
    floats = convert(tmp_path / "in.tif", tmp_path / "f.tif", "--depth=float", "--strength=0")
    narrow = convert(tmp_path / "in.tif", tmp_path / "8.tif", "--depth=8", "--strength=0")
    assert np.array_equal(floats.pixels[..., 0], counts)
    assert narrow.pixels.dtype == np.uint8
    assert np.abs(own_units(narrow)[..., 0] - counts).max() < 8.1
    assert "max=4095" not in narrow.metadata.get(ImageJ).description


def test_a_stated_range_fills_the_new_type():
    source = Picture(GREY.astype(np.uint16) * 4, value_range=(0, 1020), inverted=True)
    source = replace(source, metadata=replace(source.metadata, bits=10))
    result = process(source, Recipe(model="tv", strength=0), depth="8").picture
    assert np.array_equal(result.pixels, GREY)
    assert (result.value_range, result.inverted, result.metadata.bits) == ((0, 255), True, None)


@pytest.mark.parametrize("name", ["out.jpg", "out.dcm"])
def test_a_format_that_cannot_hold_the_depth_is_refused(small_file, tmp_path, capsys, name):
    assert main(["denoise", str(small_file), "-o", str(tmp_path / name), "--depth", "16"]) == 1
    assert "as .tif" in capsys.readouterr().err
    assert not (tmp_path / name).exists()


def test_in_a_folder_it_becomes_a_tiff(small_file, tmp_path):
    assert main(["denoise", str(small_file), "-o", f"{tmp_path}/out/", "--depth", "float"]) == 0
    assert read(tmp_path / "out" / "small.tif").pixels.dtype == np.float32
