"""The public files, against their manifest and against readers we do not use for them."""

import csv
import io
import math
import os
import shutil
import subprocess
import warnings

import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from mapdiffuse._files import output_name, read
from mapdiffuse._files.formats.png.records import ColourChunks
from mapdiffuse._files.formats.tiff.records import ColourMap, ImageJ, OtherTags
from mapdiffuse._files.metadata.exif import Exif


@pytest.fixture(scope="module")
def files(data):
    with (data / "formats" / "MANIFEST.tsv").open(encoding="utf-8") as manifest:
        rows = list(csv.DictReader(manifest, delimiter="\t"))
    paths = [data / "formats" / row["file"] for row in rows]
    return [(row, path, read(path)) for row, path in zip(rows, paths, strict=True)]


def among(files, *folders):
    return [(path, picture) for _, path, picture in files if path.parent.name in folders]


@pytest.mark.slow
def test_sizes_depths_and_frames_match_the_manifest(files):
    assert len(files) == 102
    for row, path, picture in files:
        if path.name == "zPug_3.heic":
            # Its images differ in size and colour model, so they make no stack.
            row = row | {"frames": 1}
        if path.name == "Blackmagic.dng":  # The manifest gives the size before the default crop.
            row = row | {"width": 4096, "height": 2160}
        if picture.format in ("HEIC", "AVIF", "RAW") and int(row["bits"]) > 8:
            row = row | {"bits": 16}
        found = (picture.width, picture.height, picture.channels, math.prod(picture.stack_shape))
        assert found == tuple(int(row[x]) for x in ("width", "height", "channels", "frames")), path
        bits = picture.metadata.bits or 8 * picture.pixels.itemsize
        assert bits == max(int(row["bits"]), 8), path
        assert picture.pixels.dtype.isnative
        assert len(picture.axes) == len(picture.stack_shape)


def by_opencv(path):
    pixels = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_UNCHANGED)
    return pixels if pixels.ndim == 2 else pixels[..., [2, 1, 0, 3][: pixels.shape[-1]]]


def by_pillow(path, picture, frame):
    # Given a path, Pillow maps a turned, uncompressed TIFF with the wrong row length.
    file = io.BytesIO(path.read_bytes())
    with warnings.catch_warnings(action="ignore"), Image.open(file) as image:
        image.seek(frame)
        image = ImageOps.exif_transpose(image)
        if image.mode in ("1", "P") or "transparency" in image.info:
            image = image.convert({1: "L", 3: "RGB", 4: "RGBA"}[picture.channels])
        pixels = np.array(image)
    if image.mode == "LAB":
        pixels[..., 1:] ^= 128
    return 255 - pixels if picture.inverted else pixels


@pytest.mark.slow
def test_pixels_match_an_independent_reader(files):
    # Neither Pillow nor OpenCV returns these as stored; the next test takes them.
    beyond = {"lab-a-8.tiff", "minisblack-2c-8b-alpha.tiff", "multipage_rgb.tif"}
    for path, picture in among(files, "png", "jpeg", "tiff", "webp", "bmp", "gif", "pnm"):
        if path.name in beyond:
            continue
        planes = picture.pixels.reshape(-1, *picture.pixels.shape[-3:])
        deep_colour = picture.channels > 1 and picture.pixels.itemsize > 1
        for frame, plane in enumerate(planes):
            expected = by_opencv(path) if deep_colour else by_pillow(path, picture, frame)
            expected = expected.reshape(plane.shape).astype(plane.dtype)
            np.testing.assert_array_equal(plane, expected, err_msg=path.name)


def test_pixels_match_imagemagick(files):
    program = shutil.which("magick") or (os.name == "posix" and shutil.which("convert"))
    listed = program and subprocess.run([program, "-list", "format"], capture_output=True)
    if not listed or b"AVIF" not in listed.stdout:
        pytest.skip("needs ImageMagick with HEIC and AVIF")
    for path, picture in among(files, "heic", "avif", "webp", "bmp", "gif", "pnm"):
        step = 8 if picture.width > 2000 else 1
        command = [program, path, *["-coalesce"] * bool(picture.axes)]
        command += ["-auto-orient"] * (picture.format == "WebP") + ["-colorspace", "sRGB"]
        command += ["-depth", "16", "-endian", "LSB", "rgba:-"]
        expected = np.frombuffer(subprocess.check_output(command), "<u2")
        expected = expected[: 4 * picture.pixels[..., 0].size].reshape(
            *picture.pixels.shape[:-1], 4
        )
        expected = expected[..., ::step, ::step, : picture.channels] / 65535
        found = picture.pixels[..., ::step, ::step, :] / np.iinfo(picture.pixels.dtype).max
        error = np.abs(found - expected)
        if picture.alpha != "none":
            error[..., :-1] *= expected[..., -1:] > 0
        if picture.format in ("HEIC", "AVIF"):
            # ImageMagick 6 drops their alpha, and converts from YCbCr in its own way.
            assert error[..., :3].mean() < 1.5 / 255, path
        else:
            assert error.max() < 1e-6, path


def test_avif_and_its_metadata_match_pillow(files):
    for path, picture in among(files, "avif"):
        deep = picture.pixels.itemsize > 1
        expected = by_pillow(path, picture, 0)
        np.testing.assert_allclose(picture.pixels / (257 if deep else 1), expected, atol=3 * deep)
        with Image.open(path) as image:
            assert picture.metadata.xmp == image.info.get("xmp"), path
            assert deep or picture.metadata.icc == image.info.get("icc_profile"), path


def test_heic_alpha_is_as_deep_as_its_colour(data):
    picture = read(data / "formats" / "heic" / "RGBA_10__29x100.heif")
    # The file fades evenly from opaque to clear.
    np.testing.assert_allclose(picture.pixels[:, 10, 3] / 65535, np.linspace(1, 0, 100), atol=0.02)


def test_unusual_tiffs_match_libtiff(data):
    import imagecodecs

    def both(name):
        path = data / "formats" / "tiff" / name
        return read(path), imagecodecs.tiff_decode(path.read_bytes(), index=None)

    picture, stored = both("lab-a-8.tiff")
    assert (picture.colour, picture.alpha) == ("lab", "straight")
    np.testing.assert_array_equal(picture.pixels ^ np.uint8([0, 128, 128, 0]), stored)
    picture, stored = both("minisblack-2c-8b-alpha.tiff")
    assert (picture.colour, picture.alpha) == ("grey", "premultiplied")
    np.testing.assert_array_equal(picture.pixels, np.moveaxis(stored, 0, -1))
    picture, stored = both("multipage_rgb.tif")
    np.testing.assert_array_equal(picture.pixels, np.moveaxis(stored, 1, -1))


@pytest.mark.slow
def test_every_file_comes_back_whole_in_its_own_format(files, again):
    meaning = ("axes", "colour", "alpha", "nodata", "value_range", "inverted", "rescale")
    kept = ("icc", "xmp", "photoshop", "text")
    for path, picture in among(files, "png", "jpeg", "tiff", "webp"):
        result, said = again(picture, output_name(path, picture))
        assert said == ([] if result.format == "WebP" else list(picture.metadata.omitted)), path
        if result.format == "JPEG":
            assert np.abs(result.pixels.astype(np.int16) - picture.pixels).mean() < 2.5, path
        else:
            np.testing.assert_array_equal(result.pixels, picture.pixels, str(path), strict=True)
        for name in meaning:
            assert getattr(result, name) == getattr(picture, name), (path, name)
        for name in kept:
            assert getattr(result.metadata, name) == getattr(picture.metadata, name), (path, name)
        for kind in (ColourChunks, OtherTags, ImageJ, ColourMap):
            assert result.metadata.get(kind) == picture.metadata.get(kind), (path, kind)
        assert result.metadata.resolution == pytest.approx(picture.metadata.resolution), path


@pytest.mark.parametrize("name", ["out.jpg", "out.png", "out.tif"])
@pytest.mark.parametrize("source", ["DSCN0010.jpg", "nikon-e950.jpg", "apple_gainmap_new.jpg"])
def test_maker_notes_keep_their_bytes_and_their_offset(data, again, source, name):
    picture = read(data / "formats" / "jpeg" / source)
    result, _ = again(picture, name)
    note = Exif.parse(picture.metadata.exif).maker_note
    assert note is not None
    assert Exif.parse(result.metadata.exif).maker_note == note


def test_a_turned_photograph_loses_its_thumbnail(data):
    path = data / "formats" / "jpeg" / "canon_hdr_NO.jpg"
    with Image.open(io.BytesIO(path.read_bytes())) as image:
        assert b"\xff\xd8\xff" in image.info["exif"]
    assert b"\xff\xd8\xff" not in read(path).metadata.exif


def test_a_gain_map_is_named_and_is_no_frame(data, again):
    picture = read(data / "formats" / "jpeg" / "apple_gainmap_new.jpg")
    assert picture.axes == ""
    assert "gain map" in again(picture, "out.jpg")[1][0]


def test_scientific_tiffs_keep_their_description(data, again, tmp_path):
    def both(name, attribute):
        path = data / "formats" / "tiff" / name
        again(read(path), name)
        with tifffile.TiffFile(path) as old, tifffile.TiffFile(tmp_path / name) as new:
            assert (new.series[0].axes, new.series[0].kind) == (
                old.series[0].axes,
                old.series[0].kind,
            )
            return getattr(old, attribute), getattr(new, attribute)

    np.testing.assert_equal(*both("zcyx.tiff", "imagej_metadata"))
    np.testing.assert_equal(*both("earthlab.tif", "geotiff_metadata"))
    old, new = both("multi-channel-z-series.ome.tif", "ome_metadata")
    assert old.count("<Channel ") == new.count("<Channel ") == 3
    raster = read(data / "formats" / "tiff" / "float_raster_with_nodata.tif")
    assert (raster.pixels.astype(np.float64) == raster.nodata).any()
