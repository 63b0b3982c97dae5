from dataclasses import replace

import numpy as np
import pytest
from astropy.io import fits
from astropy.wcs import WCS
from PIL import Image

from mapdiffuse._base.errors import FileError
from mapdiffuse._files import read, write
from mapdiffuse._files.access import read_file
from mapdiffuse._files.formats.fits import reading
from mapdiffuse._image.picture import Picture

TYPES = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8"]


def opened(path):
    with fits.open(path, memmap=False, checksum=True) as units:
        units.verify("exception")
        return [(unit.header.copy(), unit.data) for unit in units]


@pytest.mark.parametrize("dtype", TYPES)
def test_every_type_agrees_with_astropy_both_ways(tmp_path, noise, dtype):
    array = noise(3, 5, 7, dtype=dtype)
    fits.writeto(tmp_path / "a.fits", array)
    picture = read(tmp_path / "a.fits")
    assert (picture.colour, picture.axes, picture.rescale) == ("grey", "Z", (1, 0))
    np.testing.assert_array_equal(picture.pixels[..., 0], array, strict=True)
    assert write(tmp_path / "b.fits", picture) == []
    [(_, written)] = opened(tmp_path / "b.fits")
    assert written.dtype.name == array.dtype.name
    np.testing.assert_array_equal(written, array)


def test_half_floats_are_widened_exactly(again, noise):
    picture = Picture(noise(5, 7, 1, dtype="f2"))
    result, [said] = again(picture, "a.fits")
    np.testing.assert_array_equal(result.pixels, picture.pixels.astype("f4"), strict=True)
    assert "widened" in said


@pytest.mark.parametrize(
    ("shape", "meaning"),
    [
        ((600, 400, 3), ("", "rgb", "none")),
        ((2, 5, 7, 4), ("T", "rgb", "straight")),
        ((5, 7, 2), ("", "grey", "premultiplied")),
        ((5, 7, 6), ("", "bands", "none")),
        ((2, 3, 5, 7, 1), ("ZC", "grey", "none")),
    ],
)
def test_colour_and_axes_survive_twice(again, noise, shape, meaning):
    picture = result = Picture(noise(*shape, dtype="u2"), *meaning)
    for _ in range(2):
        result, said = again(result, "a.fits")
        assert (result.axes, result.colour, result.alpha, said) == (*meaning, [])
        np.testing.assert_array_equal(result.pixels, picture.pixels, strict=True)


@pytest.mark.parametrize("dtype", ["i2", "u2"])
def test_units_and_gaps_are_those_astropy_finds(tmp_path, again, dtype):
    pixels = np.arange(12, dtype=dtype).reshape(3, 4, 1)
    result, _ = again(Picture(pixels, nodata=5, rescale=(0.25, -100)), "a.fits")
    expected = np.where(pixels == 5, np.nan, pixels * 0.25 - 100)
    np.testing.assert_array_equal(opened(tmp_path / "a.fits")[0][1], expected[..., 0])
    own = result.pixels * result.rescale[0] + result.rescale[1]
    np.testing.assert_array_equal(np.where(result.pixels == result.nodata, np.nan, own), expected)
    assert again(Picture(pixels, nodata=5), "a.fits")[0].nodata == 5


def test_the_header_is_kept_and_brought_up_to_date(tmp_path, noise):
    wcs = WCS(naxis=4)
    wcs.wcs.ctype, wcs.wcs.crval = ["RA---TAN", "DEC--TAN", "FREQ", "STOKES"], [10, 20, 1e9, 1]
    header = wcs.to_header()
    header.update(DATAMAX=9, OBSERVER="Someone " * 20, HISTORY="flat-fielded")
    fits.writeto(tmp_path / "a.fits", noise(1, 1, 5, 7, dtype="f4"), header, checksum=True)
    picture = replace(read(tmp_path / "a.fits"), derivation="café\nEND " + "x" * 99)
    assert picture.pixels.shape == (5, 7, 1)
    write(tmp_path / "b.fits", picture)
    [(new, array)] = opened(tmp_path / "b.fits")
    assert array.shape == (1, 1, 5, 7)
    assert all(new[key] == header[key] for key in header if key not in ("HISTORY", "DATAMAX"))
    assert not {"DATAMAX", "CHECKSUM", "DATASUM"} & set(new)
    assert new["HISTORY"][0] == "flat-fielded"
    assert "mapdiffuse: cafe END" in new["HISTORY"][1]
    assert "PNG cannot hold the FITS header." in write(tmp_path / "a.png", picture)
    write(tmp_path / "c.fits", picture, strip_metadata=True)
    assert b"Someone" not in (tmp_path / "c.fits").read_bytes()


@pytest.mark.parametrize("kind", [fits.ImageHDU, fits.CompImageHDU])
def test_an_extension_is_read_and_the_other_units_are_kept(tmp_path, noise, kind, monkeypatch):
    array = noise(20, 30, dtype="u2")
    table = fits.BinTableHDU.from_columns([fits.Column("flux", "E", array=[1, 2])], name="STARS")
    units = [fits.PrimaryHDU(), kind(array, name="SCI"), table, fits.ImageHDU(array, name="ERR")]
    fits.HDUList(units).writeto(tmp_path / "a.fits", checksum=True)
    picture = read(tmp_path / "a.fits")
    np.testing.assert_array_equal(picture.pixels[..., 0], array, strict=True)
    [said] = write(tmp_path / "b.fits", replace(picture, pixels=picture.pixels // 2))
    assert "ERR" in said
    _, (header, image), (_, stars), (_, error) = opened(tmp_path / "b.fits")
    assert (header["EXTNAME"], list(stars["flux"])) == ("SCI", [1, 2])
    np.testing.assert_array_equal([image, error], [array // 2, array])
    monkeypatch.setattr(reading, "_MOST_KEPT", 100)
    assert "STARS, ERR" in write(tmp_path / "c.fits", read(tmp_path / "a.fits"))[0]


def test_a_compressed_image_keeps_its_scale_and_gaps(tmp_path, noise):
    array = noise(20, 30, dtype="i2")
    fits.CompImageHDU(array).writeto(tmp_path / "a.fits")
    with fits.open(tmp_path / "a.fits", "update", disable_image_compression=True) as units:
        units[1].header.update(BSCALE=0.5, BZERO=7.0, BLANK=-3)
    picture = read(tmp_path / "a.fits")
    assert (picture.rescale, picture.nodata) == ((0.5, 7), -3)
    np.testing.assert_array_equal(picture.pixels[..., 0], array, strict=True)


def test_a_spectrum_is_refused(tmp_path):
    fits.writeto(tmp_path / "a.fits", np.zeros(9))
    with pytest.raises(FileError, match="no image"):
        read(tmp_path / "a.fits")


def test_the_public_file(data):
    path = data / "formats" / "fits" / "m13.fits"
    pixels = read(path).pixels
    assert (pixels.shape, pixels.dtype) == ((300, 300, 1), np.int16)
    np.testing.assert_array_equal(pixels[..., 0], fits.getdata(path, memmap=False))
    with Image.open(path) as image:
        assert image.size == (300, 300)


@pytest.mark.parametrize("streamed", [False, True])
@pytest.mark.parametrize("strip", [False, True])
@pytest.mark.parametrize("order", ["BOTTOM-UP", "TOP-DOWN", None])
def test_rows_are_upright_and_go_back_as_they_came(
    tmp_path, noise, monkeypatch, order, strip, streamed
):
    monkeypatch.setattr("mapdiffuse._files.export._STRIP_SAMPLES", 12)
    monkeypatch.setattr("mapdiffuse._files.input_file.STREAM_BYTES", 0 if streamed else 2**20)
    cube = noise(2, 7, 6, dtype="uint16")
    fits.writeto(tmp_path / "in.fits", cube, fits.Header({"ROWORDER": order} if order else {}))
    picture = read(tmp_path / "in.fits")
    upright = cube[:, ::-1] if order == "BOTTOM-UP" else cube
    np.testing.assert_array_equal(np.asarray(picture.pixels)[..., 0], upright)
    write(tmp_path / "a.fits", picture, strip_metadata=strip)
    values, header = fits.getdata(tmp_path / "a.fits", header=True, memmap=False)
    np.testing.assert_array_equal(values, cube)
    assert header.get("ROWORDER") == order


@pytest.mark.parametrize(
    ("cards", "colour"),
    [
        ({"PROGRAM": "Siril 1.4.0"}, "rgb"),
        ({"ROWORDER": "TOP-DOWN"}, "rgb"),
        ({"ROWORDER": "TOP-DOWN", "CTYPE3": "WAVE"}, "grey"),
        ({}, "grey"),
    ],
)
def test_three_planes_are_colour_in_astrophotography(tmp_path, noise, again, cards, colour):
    fits.writeto(tmp_path / "in.fits", noise(3, 5, 6), fits.Header(cards))
    picture = read(tmp_path / "in.fits")
    assert picture.colour == again(picture, "a.fits", strip_metadata=True)[0].colour == colour
    assert again(Picture(noise(3, 5, 6, 1), axes="Z"), "b.fits")[0].colour == "grey"
    assert fits.getval(tmp_path / "b.fits", "ROWORDER") == "TOP-DOWN"


def test_a_tone_curve_ends_units_and_photometry(tmp_path, noise):
    cards = {"BUNIT": "Jy/beam", "MAGZP": 24.1, "CWHITE": 900, "OBJECT": "M 57"}
    fits.writeto(tmp_path / "in.fits", noise(5, 6, dtype="float32"), fits.Header(cards))
    (warning,) = write(tmp_path / "a.fits", replace(read(tmp_path / "in.fits"), toned=True))
    assert "BUNIT, MAGZP, CWHITE" in warning
    assert cards.keys() & fits.getheader(tmp_path / "a.fits").keys() == {"OBJECT"}


@pytest.mark.parametrize("name", ["a.fits", "a.fits.gz"])
def test_another_image_can_be_chosen(tmp_path, noise, name):
    first, second = noise(5, 7, dtype="i2"), noise(4, 6, dtype="f4")
    units = [fits.PrimaryHDU(first), fits.BinTableHDU(), fits.ImageHDU(second, name="ERR")]
    fits.HDUList(units).writeto(path := tmp_path / name)
    assert read(path).metadata.contents.names == ("PRIMARY", "ERR")
    picture = read_file(path, max_megapixels=1, stream=True, image="ERR")
    [said] = write(tmp_path / f"b{name}", replace(picture, pixels=picture.pixels + 1))
    assert "not denoised: PRIMARY" in said
    (_, untouched), _, (header, chosen) = opened(tmp_path / f"b{name}")
    np.testing.assert_array_equal(untouched, first)
    np.testing.assert_array_equal(chosen, second + 1)
    assert header["EXTNAME"] == "ERR"
