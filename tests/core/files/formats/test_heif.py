"""HEIC and AVIF. No dependency encodes HEVC, so HEIC needs the public files."""

import struct

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageOps

from mapdiffuse._base.errors import FileError
from mapdiffuse._files import read
from mapdiffuse._files.colour import profiles
from mapdiffuse._files.display import to_srgb
from mapdiffuse._files.formats.heif import av1
from mapdiffuse._files.formats.png.records import ColourChunks
from mapdiffuse._files.metadata.exif import Exif


@pytest.fixture
def avif(tmp_path):
    """Reads pixels back from a lossless AVIF, with other colour codes if they are given."""

    def run(pixels, bits=8, codes=None):
        data = bytearray(imagecodecs.avif_encode(pixels, 100, bitspersample=bits, speed=10))
        if codes:
            struct.pack_into(">HH", data, data.index(b"nclx") + 4, *codes)
        (tmp_path / "a.avif").write_bytes(data)
        return read(tmp_path / "a.avif")

    return run


@pytest.mark.parametrize("bits", [10, 12])
@pytest.mark.parametrize("shape", [(16, 18, 1), (16, 18, 2), (16, 18, 4), (3, 16, 18, 3)])
def test_deep_samples_fill_sixteen_bits(noise, avif, again, bits, shape):
    stored = noise(*shape, dtype="uint16") >> 16 - bits
    stored[..., 0, 0, :] = 2**bits - 1
    picture = avif(stored, bits)
    expected = np.rint(stored / (2**bits - 1) * 65535).astype(np.uint16)
    np.testing.assert_array_equal(picture.pixels, expected, strict=True)
    assert picture.axes == "T" * (len(shape) - 3)
    np.testing.assert_array_equal(again(picture, "a.tif")[0].pixels, expected)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_the_container_turns_the_picture_once(noise, tmp_path, orientation):
    exif, path = Image.Exif(), tmp_path / "a.avif"
    exif.update({274: orientation, 271: "Maker"})
    xmp = b'<rdf:Description tiff:Orientation="%d"/>'
    options = {"exif": exif, "xmp": xmp % orientation, "icc_profile": profiles.srgb()}
    Image.fromarray(noise(16, 24, 3)).save(path, speed=10, subsampling="4:4:4", **options)
    picture = read(path)
    with Image.open(path) as image:
        np.testing.assert_allclose(picture.pixels, ImageOps.exif_transpose(image), atol=2)
    found = Exif.parse(picture.metadata.exif)
    assert (found.orientation or 1, found.main[271].data) == (1, b"Maker\0")
    assert (picture.metadata.xmp, picture.metadata.icc) == (xmp % 1, profiles.srgb())


def test_the_clean_aperture_crops(noise, tmp_path):
    pixels, path = noise(16, 24, 3), tmp_path / "a.avif"
    Image.fromarray(pixels).save(path, speed=10, icc_profile=bytes(28))
    whole, data = read(path).pixels, bytearray(path.read_bytes())
    # The profile's box has the size of an aperture's, which must be marked as essential.
    start = data.index(b"colrprof")
    data[start : start + 36] = b"clap" + struct.pack(">8i", 10, 1, 8, 1, -3, 1, 2, 1)
    listed = data.index(b"ipma") + 15
    for place in range(listed, listed + data[listed - 1]):
        data[place] |= 0x80
    path.write_bytes(data)
    np.testing.assert_array_equal(read(path).pixels, whole[6:14, 4:14])


@pytest.mark.parametrize(
    ("codes", "stored", "expected"),
    [
        ((1, 13), (200, 100, 50), (200, 100, 50)),
        ((12, 13), (234, 51, 35), (255, 0, 0)),  # sRGB's red in Display P3.
        ((1, 8), (55, 55, 55), (128, 128, 128)),
        ((9, 16), (116, 116, 116), (147, 147, 147)),  # 59 nits, against a white of 203.
    ],
)
def test_colour_codes_become_a_profile(avif, again, codes, stored, expected):
    picture = avif(np.full((16, 16, 3), stored, np.uint8), codes=codes)
    result, warnings = again(picture, "a.tif")
    np.testing.assert_allclose(to_srgb(result)(result.pixels)[0, 0], expected, atol=3)
    assert len(warnings) == (codes[1] == 16)


@pytest.mark.parametrize(("codes", "word"), [((9, 16), "PQ"), ((9, 18), "HLG"), ((10, 17), "CICP")])
def test_what_no_profile_can_say_goes_to_png_and_is_named(noise, avif, again, codes, word):
    picture = avif(noise(16, 16, 3), codes=codes)
    assert word in again(picture, "a.jpg")[1][0]
    colour = again(picture, "a.png")[0].metadata.get(ColourChunks)
    assert colour.chunks == ((b"cICP", bytes([*codes, 0, 1])),)


def test_a_phone_picture_is_upright_and_says_so(data):
    picture = read(data / "formats" / "heic" / "arrow.heic")
    exif = Exif.parse(picture.metadata.exif)
    assert (exif.orientation, exif.maker_note is not None) == (1, True)
    assert exif.children[34665][40962].integer == picture.width == 3024
    assert b"Display P3" in picture.metadata.icc
    assert picture.metadata.omitted == ()


def test_of_unlike_images_the_main_one_is_read_and_the_rest_named(data):
    picture = read(data / "formats" / "heic" / "zPug_3.heic")
    assert (picture.pixels.shape, picture.metadata.icc) == ((64, 64, 1), None)
    assert "2 others" in picture.metadata.omitted[0]


def test_heic_is_checked_before_it_is_decoded(data, tmp_path, capfd):
    path = data / "formats" / "heic" / "RGBA_10__29x100.heif"
    with pytest.raises(FileError, match="--max-megapixels"):
        read(path, max_megapixels=0.002)
    whole = path.read_bytes()
    for size in [*range(20, len(whole), 101), len(whole) - 1]:
        (tmp_path / "cut").write_bytes(whole[:size])
        with pytest.raises(FileError, match="cut off"):
            read(tmp_path / "cut")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("bits", [8, 10, 12])
@pytest.mark.parametrize("shape", [(16, 18, 1), (16, 300, 4), (3, 16, 18, 3)])
def test_without_a_colour_box_the_bitstream_tells(noise, tmp_path, bits, shape):
    pixels = noise(*shape).astype("u1" if bits == 8 else "u2")
    codes = {"primaries": 12, "transfer": 18, "matrix": 1}
    data = bytes(imagecodecs.avif_encode(pixels, 50, bitspersample=bits, speed=10, **codes))
    (tmp_path / "a.avif").write_bytes(data.replace(b"colr", b"skip"))
    metadata = read(tmp_path / "a.avif").metadata
    assert metadata.get(ColourChunks).chunks == ((b"cICP", bytes([12, 18, 0, 1])),)


def test_the_optional_fields_of_a_sequence_header_are_passed_over():
    fields = [
        "010 0 0",  # profile 2, in full
        f"1 {7:064b} 1 00101 1 00010 {1:042b}",  # timing, and a model with delays of 3 bits
        f"1 00001 {0:012b} 01000 1 1 1111111 1 1111 {0:012b} 00111 0 0",  # two operating points
        "0001 0010 11 111 1 1111111 111",  # the size, frame numbers, and tools
        "1111 1 11 0 1 0 1 111 111",  # order hints, and forced tools for screen content
        f"1 1 0 1 {9:08b} {16:08b} {9:08b}",  # 12 bits in colour
    ]
    bits = "".join(fields).replace(" ", "")
    header = int(bits + "0" * (-len(bits) % 8), 2).to_bytes(-(-len(bits) // 8))
    padding = b"\x7a\x82\x01" + bytes(130)
    units = b"\x12\0" + padding + bytes([0x0A, len(header)]) + header
    assert av1.colour_codes(units) == struct.pack(">HH", 9, 16)
    assert av1.colour_codes(units[:-3]) == b""
