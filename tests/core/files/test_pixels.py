"""Pixels through each format: unchanged where it can hold them, converted where it cannot."""

import io

import cv2
import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image
from skimage.color import deltaE_cie76, rgb2lab

from mapdiffuse._files import read, write
from mapdiffuse._image.picture import Picture

LAYOUTS = [(1, "grey", "none"), (2, "grey", "straight"), (3, "rgb", "none"), (4, "rgb", "straight")]


@pytest.mark.parametrize("name", ["a.png", "ä 图.TIF"])
@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
@pytest.mark.parametrize("size", [(1, 1), (1, 50), (50, 1), (3, 4), (37, 21)])
def test_lossless_formats_are_bit_identical(noise, again, name, dtype, size):
    for channels, colour, alpha in LAYOUTS:
        pixels = noise(*size, channels, dtype=dtype)
        result, warnings = again(Picture(pixels, colour=colour, alpha=alpha), name)
        np.testing.assert_array_equal(result.pixels, pixels, strict=True)
        assert (result.colour, result.alpha, result.axes, warnings) == (colour, alpha, "", [])


@pytest.mark.parametrize("name", ["a.png", "a.tif"])
def test_opencv_reads_many_strips_of_16_bit_colour(noise, tmp_path, name):
    pixels = noise(700, 601, 3, dtype="uint16")[::-1]
    write(tmp_path / name, Picture(pixels, colour="rgb"))
    seen = cv2.imdecode(np.fromfile(tmp_path / name, np.uint8), cv2.IMREAD_UNCHANGED)
    np.testing.assert_array_equal(seen[..., ::-1], pixels)


@pytest.mark.parametrize(
    "dtype", ["int8", "int16", "uint32", "int32", "int64", "float16", "float32", "float64"]
)
def test_tiff_holds_every_type(noise, again, dtype):
    pixels = noise(9, 7, 1, dtype=dtype)
    if pixels.dtype.kind == "f":
        pixels[0, :3, 0] = np.nan, np.inf, -0.0
    result, warnings = again(Picture(pixels), "a.tif")
    assert (result.pixels.dtype, result.pixels.tobytes(), warnings) == (dtype, pixels.tobytes(), [])


@pytest.mark.slow
@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
@pytest.mark.parametrize(
    ("channels", "meaning"),
    [
        (3, {"colour": "lab"}),
        (4, {"colour": "cmyk"}),
        (5, {"colour": "cmyk", "alpha": "straight"}),
        (4, {"colour": "rgb", "alpha": "premultiplied"}),
        (3, {"colour": "bands"}),
        (7, {"colour": "bands", "nodata": 7, "rescale": (0.0001, -0.2)}),
        (1, {"inverted": True}),
    ],
)
def test_tiff_holds_every_meaning(noise, again, dtype, channels, meaning):
    pixels = noise(5, 6, channels, dtype=dtype)
    result, warnings = again(Picture(pixels, **meaning), "a.tif")
    np.testing.assert_array_equal(result.pixels, pixels)
    assert {key: getattr(result, key) for key in meaning} == meaning
    assert not warnings


@pytest.mark.parametrize(("channels", "mode"), [(1, "L"), (3, "RGB"), (4, "CMYK")])
def test_jpeg_in_strips_equals_jpeg_in_one_piece(noise, tmp_path, monkeypatch, channels, mode):
    monkeypatch.setattr("mapdiffuse._files.export._STRIP_SAMPLES", 1000)
    pixels = noise(203, 61, channels)
    write(tmp_path / "a.jpg", Picture(pixels, colour={1: "grey", 3: "rgb", 4: "cmyk"}[channels]))
    whole = io.BytesIO()
    Image.frombytes(mode, (61, 203), pixels.tobytes()).save(
        whole, "JPEG", quality=95, subsampling=0
    )
    with Image.open(tmp_path / "a.jpg") as ours, Image.open(whole) as theirs:
        assert all(layer[1:3] == (1, 1) for layer in ours.layer)
        np.testing.assert_array_equal(np.array(ours), np.array(theirs))


@pytest.mark.parametrize("size", [(1, 1), (1, 50), (50, 1), (5, 3), (5, 4)])
@pytest.mark.parametrize(("channels", "colour"), [(1, "grey"), (3, "rgb")])
def test_jpeg_takes_tiny_pictures(again, size, channels, colour):
    pixels = np.full((*size, channels), 90, np.uint8)
    np.testing.assert_array_equal(again(Picture(pixels, colour=colour), "a.jpg")[0].pixels, pixels)


def test_quality_trades_size(noise, tmp_path):
    picture = Picture(noise(64, 64, 1))
    write(tmp_path / "low.jpg", picture, quality=30)
    write(tmp_path / "high.jpg", picture)
    assert (tmp_path / "low.jpg").stat().st_size < (tmp_path / "high.jpg").stat().st_size / 2


def test_floats_are_scaled_by_their_range(again):
    pixels = np.float32([-5, -1, 0, 3, 9, np.nan, np.inf]).reshape(1, -1, 1)
    result, warnings = again(Picture(pixels, value_range=(-1, 3)), "a.png")
    assert result.pixels.ravel().tolist() == [0, 0, 16384, 65535, 65535, 0, 65535]
    assert "-1 to 3" in warnings[0]


def test_twelve_bits_fill_a_jpeg(again):
    picture = Picture(np.full((8, 8, 1), 2048, np.uint16), value_range=(0, 4095))
    result, warnings = again(picture, "a.jpg")
    assert (result.pixels == 128).all()
    assert len(warnings) == 1


def test_white_is_zero_looks_the_same_in_png(noise, again):
    pixels = noise(4, 4, 2)
    result, warnings = again(Picture(pixels, inverted=True, alpha="straight"), "a.png")
    np.testing.assert_array_equal(result.pixels, pixels ^ np.uint8([255, 0]))
    assert "inverted" in warnings[0]


def test_alpha_is_divided_out_for_png_and_laid_on_white_for_jpeg(again):
    pixels = np.full((8, 8, 2), (20, 51), np.uint8)
    picture = Picture(pixels, alpha="premultiplied")
    assert again(picture, "a.png")[0].pixels[0, 0].tolist() == [100, 51]
    result, warnings = again(picture, "a.jpg")
    assert result.pixels[0, 0].tolist() == [224]
    assert "transparency" in warnings[0]


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_lab_becomes_the_same_colour_in_png(again, dtype):
    # sRGB's white, mid grey and red, in D50 Lab.
    lab = np.array([[[100, 0, 0], [53.59, 0, 0], [54.29, 80.8, 69.9]]])
    top = np.iinfo(dtype).max
    stored = (lab + np.array([0, 128, 128])) * [top / 100, (top + 1) / 256, (top + 1) / 256]
    result, warnings = again(Picture(np.rint(stored).astype(dtype), colour="lab"), "a.png")
    expected = np.array([[[255, 255, 255], [128, 128, 128], [255, 0, 0]]]) / 255
    assert deltaE_cie76(rgb2lab(result.pixels / top), rgb2lab(expected)).max() < 0.6
    assert result.metadata.icc
    assert "Lab" in warnings[0]


def test_cmyk_without_a_profile_becomes_ideal_inks(again):
    inks = np.uint8([[[0, 0, 0, 0], [255, 0, 0, 0], [0, 0, 0, 255]]])
    result, _ = again(Picture(inks, colour="cmyk"), "a.png")
    assert result.pixels.tolist() == [[[255, 255, 255], [0, 255, 255], [0, 0, 0]]]


def test_lost_meanings_are_named(noise, again):
    picture = Picture(noise(4, 4, 1), nodata=0, rescale=(2, -1024), window=(0, 80))
    said = " ".join(again(picture, "a.png")[1])
    assert all(word in said for word in ("no-data", "-1024", "window"))


@pytest.mark.parametrize("mode", ["L", "P", "RGBA"])
def test_an_animated_png_is_a_stack(noise, tmp_path, mode):
    frames = [Image.fromarray(noise(6, 5, 3)).convert(mode) for _ in range(3)]
    frames[0].save(tmp_path / "a.png", save_all=True, append_images=frames[1:])
    picture = read(tmp_path / "a.png")
    assert (picture.axes, picture.stack_shape) == ("T", (3,))
    for plane, frame in zip(picture.pixels, frames, strict=True):
        expected = np.array(frame.convert("RGB") if mode == "P" else frame)
        np.testing.assert_array_equal(plane, expected.reshape(plane.shape))


def test_a_twelve_bit_jpeg_keeps_its_values(tmp_path):
    pixels = np.full((8, 8), 3000, np.uint16)
    (tmp_path / "a.jpg").write_bytes(imagecodecs.jpeg8_encode(pixels, 100, bitspersample=12))
    picture = read(tmp_path / "a.jpg")
    assert picture.value_range == (0, 4095)
    np.testing.assert_array_equal(picture.pixels[..., 0], pixels)


@pytest.mark.parametrize("orientation", [1, 3, 6, 7])
def test_uncompressed_ycbcr_is_read_as_rgb(noise, tmp_path, orientation):
    luma = noise(6, 8)
    stored = np.stack([luma, np.full_like(luma, 128), np.full_like(luma, 128)], axis=-1)
    tags = [(274, 3, 1, orientation, True)]
    tifffile.imwrite(tmp_path / "colour.tif", stored, photometric="ycbcr", extratags=tags)
    tifffile.imwrite(tmp_path / "grey.tif", luma, extratags=tags)
    expected = read(tmp_path / "grey.tif").pixels.repeat(3, axis=-1)
    np.testing.assert_array_equal(read(tmp_path / "colour.tif").pixels, expected)


def test_jpeg_takes_a_grey_array_with_an_added_channel_axis(again, noise):
    grey = noise(8, 12)
    result, _ = again(Picture(grey[..., None]), "a.jpg")
    expected, _ = again(Picture(grey.reshape(8, 12, 1)), "b.jpg")
    np.testing.assert_array_equal(result.pixels, expected.pixels)
