"""Odd metadata must cost neither the picture, nor much memory or time."""

import struct
import zlib

import imagecodecs
import numpy as np
import pytest
from tests.core.files.formats.test_raw import box
from tests.fuzz import carriers, seeds, targets

from mapdiffuse._files.access import decode
from mapdiffuse._files.errors import CutOff
from mapdiffuse._files.formats.heif.container import Container
from mapdiffuse._files.formats.jxl import frames, header
from mapdiffuse._files.formats.jxl.bits import ENUM, Bits, Packer
from mapdiffuse._files.formats.jxl.colour import RGB, Encoding
from mapdiffuse._files.formats.png import chunk_metadata
from mapdiffuse._files.metadata import xmp
from mapdiffuse._files.metadata.exif import Exif

FILM = np.random.default_rng(0).integers(0, 255, (4, 8, 12, 4), np.uint8)


def opened(data):
    return decode(targets.source(data))


@pytest.mark.parametrize("name", targets.TARGETS)
def test_the_fuzz_targets_pass_on_their_seeds(name):
    for seed in seeds.of(name):
        targets.run(name, seed)


@pytest.mark.parametrize(
    ("carrier", "piece"),
    [
        (carriers.png, b"prgbwith the reserved letter in lower case"),
        (carriers.gif, b"J"),
        (carriers.gif, b"\xff"),
        (carriers.gif, b",labelled like an image"),
        (carriers.avif, b"no EXIF"),
    ],
)
def test_metadata_that_the_decoder_rejects_does_not_cost_the_picture(carrier, piece):
    sound = carrier(seeds.camera("<")) if carrier is carriers.avif else carrier()
    np.testing.assert_array_equal(opened(carrier(piece)).pixels, opened(sound).pixels)


@pytest.mark.parametrize("kind", [b"mime\0ap\xfflication/rdf+xml\0", b"Ex\xfff\0"])
def test_a_heic_item_whose_type_is_not_text_does_not_crash(kind):
    sound = opened(carriers.heic(b"mime\0application/rdf+xml\0", b"<x/>"))
    assert sound.metadata.xmp == b"<x/>"
    np.testing.assert_array_equal(opened(carriers.heic(kind, b"<x/>")).pixels, sound.pixels)


def test_entries_that_share_their_bytes_stay_small():
    entries = b"".join(struct.pack("<HHII", code, 7, 6000, 8) for code in range(500))
    block = b"II*\0\x08\0\0\0" + struct.pack("<H", 500) + entries + bytes(4)
    assert 6000 < len(Exif.parse(block).block()) < 5 * len(block)


def test_extents_that_share_their_bytes_are_refused():
    def file(count):
        table = bytes(4) + struct.pack(">BBHHHH", 0x44, 0, 1, 1, 0, count)
        return box(b"meta", bytes(4) + box(b"iloc", table + struct.pack(">II", 0, 40) * count))

    Container(memoryview(file(1)))
    with pytest.raises(CutOff):
        Container(memoryview(file(100)))


def test_compressed_chunks_share_one_limit(monkeypatch):
    monkeypatch.setattr(chunk_metadata, "_LARGEST_INFLATED", 2500)
    metadata = opened(carriers.png(*[b"zTXtA\0\0" + zlib.compress(b"a" * 1000)] * 5)).metadata
    assert len(metadata.text) == 2
    assert metadata.omitted == ("The file's damaged zTXt chunk is not kept.",)


def test_a_tag_that_is_never_closed_does_not_swallow_what_follows():
    start = b"<xmp:Thumbnails><dc:title>Gull</dc:title>"
    assert xmp.without(start + b"<xmp:Thumbnails>a</xmp:Thumbnails>", b"xmp:Thumbnails") == start


def test_merged_xmp_declares_each_namespace_once():
    packet = b'<rdf:RDF xmlns:rdf="r"><rdf:Description/></rdf:RDF>'
    extension = b'<rdf:RDF xmlns:rdf="r" xmlns:a-b="u">%b</rdf:RDF>'
    body = b'<rdf:Description a-b:c="1"/>' * 3
    assert xmp.merge(packet, extension % body) == extension % (b"<rdf:Description/>" + body)


def test_a_view_that_is_listed_twice_is_read_once():
    view = carriers.plain("JPEG")

    def first(offset):
        rows = struct.pack("<IIIHH", 0x20002, len(view), offset, 0, 0) * 4
        return carriers.jpeg(
            b"\xe2MPF\0II*\0" + struct.pack("<IHHHIII", 8, 1, 0xB002, 7, 64, 26, 0) + rows
        )

    assert opened(first(len(first(0)) - 10) + view).stack_shape == (2,)


@pytest.mark.parametrize("codes", [(0, 1), (1, 3)])
def test_a_jpeg_xl_white_or_primaries_without_a_meaning_are_damage(codes):
    packer = Packer()
    for code in codes:
        packer.number(ENUM, code)
    with pytest.raises(CutOff):
        Encoding.read(Bits(packer.padded() + bytes(16)), RGB)


@pytest.mark.parametrize("count", [0, 1, 2, 3, 5, 2**31 - 1])
def test_an_apng_that_announces_another_number_of_frames_is_refused(count):
    def film(count):
        data = bytes(imagecodecs.apng_encode(FILM))
        at = data.index(b"acTL")
        chunk = carriers.png_chunk(b"acTL" + struct.pack(">II", count, 0))
        return data[: at - 4] + chunk + data[at + 16 :]

    np.testing.assert_array_equal(opened(film(4)).pixels, FILM)
    with pytest.raises(CutOff):
        opened(film(count))


def test_the_channels_of_an_avif_do_not_become_the_frames_that_its_decoder_skips():
    data = bytes(imagecodecs.avif_encode(FILM, speed=10))
    assert opened(data).pixels.shape == FILM.shape
    with pytest.raises(CutOff):
        opened(data.replace(b"avis", b"mif1"))


def test_the_channels_of_a_jpeg_xl_do_not_become_the_frames_after_the_damage():
    data = bytes(imagecodecs.jpegxl_encode(FILM[:2], lossless=True))
    np.testing.assert_array_equal(opened(data).pixels, FILM[:2])
    _, second = frames.shown(data, *header.read(data))
    at = second.field[0] // 8 - 2  # in its header
    with pytest.raises(CutOff):
        opened(data[:at] + b"\xff" + data[at + 1 :])


@pytest.mark.parametrize(
    ("carrier", "name"),
    [(carriers.jpeg, b"\xe1"), (carriers.png, b"eXIf"), (carriers.webp, b"EXIF")],
)
def test_exif_that_is_named_twice_still_turns_the_picture_once(carrier, name):
    block = b"II*\0" + struct.pack("<IHHHIII", 8, 1, 274, 3, 1, 6, 0)
    picture = decode(targets.source(carrier(name + b"Exif\0\0" * 2 + block)))
    assert (picture.height, picture.width) == carriers.PIXELS.shape[1::-1]
    for result in ("a.jpg", "a.png", "a.webp"):
        targets.save(picture, result)
