"""BMP, GIF and PNM."""

import struct

import numpy as np
import pytest
from PIL import Image

from mapdiffuse._files import read
from mapdiffuse._files.colour import profiles


@pytest.fixture
def opened(tmp_path):
    def run(data):
        (tmp_path / "image").write_bytes(data)
        return read(tmp_path / "image")

    return run


def bitmap(header, palette, rows):
    start = 14 + len(header) + len(palette)
    return struct.pack("<2sI4xI", b"BM", start + len(rows), start) + header + palette + rows


@pytest.mark.parametrize("mode", ["1", "L", "P", "RGB"])
def test_bmp_keeps_pixels_and_resolution(noise, tmp_path, mode):
    image = Image.fromarray(noise(5, 7, 3)).convert(mode)
    image.save(tmp_path / "a.bmp", dpi=(300, 150))
    picture = read(tmp_path / "a.bmp")
    expected = np.atleast_3d(image.convert("L" if mode in "1L" else "RGB"))
    np.testing.assert_array_equal(picture.pixels, expected, strict=True)
    assert picture.metadata.resolution == (300, 150, "inch")


def test_bmp_keeps_an_embedded_profile_and_reads_top_down(opened):
    icc, header = profiles.srgb(), bytearray(124)
    struct.pack_into("<IiiHH", header, 0, 124, 1, -2, 1, 24)
    struct.pack_into("<4s52xII", header, 56, b"DEBM", 132, len(icc))
    picture = opened(bitmap(header, b"", bytes([1, 2, 3, 0, 4, 5, 6, 0])) + icc)
    assert (picture.pixels.tolist(), picture.metadata.icc) == ([[[3, 2, 1]], [[6, 5, 4]]], icc)


def test_bmp_with_black_and_white_in_whole_bytes(opened):
    header = struct.pack("<IiiHH16xI4x", 40, 4, 1, 1, 8, 2)
    picture = opened(bitmap(header, bytes([0, 0, 0, 0, 255, 255, 255, 0]), bytes([1, 0, 1, 1])))
    assert picture.pixels[0, :, 0].tolist() == [255, 0, 255, 255]


def test_gif_keeps_transparency_comment_profile_and_xmp(opened, tmp_path):
    image = Image.frombytes("P", (2, 1), bytes([0, 1]))
    image.putpalette([9, 8, 7, 1, 2, 3])
    image.save(tmp_path / "a.gif", transparency=1, comment="Hello")
    xmp = b"<x:xmpmeta>" + b"text " * 60 + b"</x:xmpmeta>"
    blocks = b"!\xff\x0bICCRGBG1012\x02ab\x01c\0"
    blocks += b"!\xff\x0bXMP DataXMP" + xmp + bytes([1, *range(255, -1, -1), 0])
    picture = opened((tmp_path / "a.gif").read_bytes()[:-1] + blocks + b";")
    assert picture.pixels.tolist() == [[[9, 8, 7, 255], [1, 2, 3, 0]]]
    metadata = picture.metadata
    assert (metadata.text, metadata.icc, metadata.xmp) == ((("Comment", "Hello"),), b"abc", xmp)


def test_pillows_own_size_limit_does_not_apply(noise, tmp_path, monkeypatch):
    first, second = (Image.fromarray(each) for each in noise(2, 8, 8))
    first.save(tmp_path / "a.gif", save_all=True, append_images=[second], disposal=2)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    assert read(tmp_path / "a.gif").stack_shape == (2,)
    assert Image.MAX_IMAGE_PIXELS == 10


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (b"P1\n3 1\n01 0", [[[255], [0], [255]]]),
        (b"P2 2 1 15\n# a note\n5 15\n", [[[85], [255]]]),
        (b"P3 1 1 65535 1 2 65535", [[[1, 2, 65535]]]),
        (b"P4 2 2\n\x80\x40", [[[0], [255]], [[255], [0]]]),
        (b"P5 2 1 255\n\n#", [[[10], [35]]]),
        (b"P5 1 1 1000\n\x03\xe8", [[[65535]]]),
        (b"P6 1 1 65535\n\1\0\0\2\3\4", [[[256, 2, 772]]]),
        (b"P5 1 1 255\n\1P5 1 1 255\n\2", [[[[1]]], [[[2]]]]),
    ],
)
def test_every_kind_of_pnm(opened, data, expected):
    assert opened(data).pixels.tolist() == expected


def test_pnm_keeps_twelve_bit_values_and_comments_and_names_other_images(opened):
    picture = opened(b"P5\n# exposure 2 s\n1 1\n4095\n\x0f\x00P5 2 1 255\n\1\2")
    assert (picture.pixels.item(), picture.value_range) == (3840, (0, 4095))
    assert picture.metadata.text == (("Comment", "exposure 2 s"),)
    assert "further images" in picture.metadata.omitted[0]


def test_pam_has_alpha(opened):
    picture = opened(
        b"P7\nWIDTH 1\nHEIGHT 1\nDEPTH 4\nMAXVAL 255\nTUPLTYPE RGB_ALPHA\nENDHDR\nabcd"
    )
    assert (picture.colour, picture.alpha, picture.pixels.tobytes()) == ("rgb", "straight", b"abcd")
