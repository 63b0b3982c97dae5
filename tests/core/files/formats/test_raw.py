"""Camera RAW: generated DNGs, and the headers of the makers' own containers."""

import io
import os
import struct
from types import SimpleNamespace

import numpy as np
import pytest
import tifffile
from PIL import Image

from mapdiffuse._base.errors import FileError
from mapdiffuse._files import read, write
from mapdiffuse._files.colour import profiles
from mapdiffuse._files.formats.common.quiet import without_complaints
from mapdiffuse._files.formats.raw import camera_metadata, develop
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._files.metadata.exif import PHOTO, Exif
from mapdiffuse._files.metadata.orientation import turned

XYZ_TO_SRGB = np.array(
    [[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]]
)
NEUTRAL = np.array([0.5, 1, 0.8])
MAKE = (271, 2, 0, "Maker")


def encoded(light):
    return np.where(light <= 0.0031308, 12.92 * light, 1.055 * np.abs(light) ** (1 / 2.4) - 0.055)


def fractions(code, kind, values):
    pairs = [each for value in np.ravel(values) for each in (round(value * 10000), 10000)]
    return code, kind, len(pairs) // 2, pairs


def save_dng(path, light, orientation=1, extra=()):
    """A preview, and below it the mosaic of a camera that sees sRGB under a tinted lamp."""
    rows, columns = np.indices(light.shape[:2])
    mosaic = (light * NEUTRAL)[rows, columns, rows % 2 + columns % 2]
    main = [MAKE, (272, 2, 0, "Model"), (274, 3, 1, orientation), (34855, 3, 1, 6400)]
    main += [(50706, 1, 4, b"\1\4\0\0"), fractions(50721, 10, XYZ_TO_SRGB)]
    main += [fractions(50728, 5, NEUTRAL), (700, 1, 6, b"<xmp/>")]
    sensor = [(33421, 3, 2, (2, 2)), (33422, 1, 4, b"\0\1\1\2"), (50717, 3, 1, 65535)]
    with tifffile.TiffWriter(path) as tiff:
        preview = np.zeros((8, 8, 3), np.uint8)
        tiff.write(preview, subfiletype=1, subifds=1, extratags=main, metadata=None)
        stored = np.rint(mosaic * 65535).astype(np.uint16)
        tiff.write(stored, photometric="cfa", extratags=[*sensor, *extra], metadata=None)


@pytest.mark.parametrize(("orientation", "turns"), [(1, 0), (3, 2), (6, -1), (8, 1)])
def test_development_gives_upright_srgb_with_the_shot_s_exif(tmp_path, orientation, turns):
    light = np.full((48, 64, 3), [0.4, 0.2, 0.05])
    light[:24, :32] = 0.18
    path = tmp_path / "größe 東京.tif"
    save_dng(path, light, orientation)
    picture = read(path)
    assert (picture.format, picture.pixels.dtype) == ("RAW", np.uint16)
    away_from_edges = np.s_[12::24, 16::32]
    found = np.rot90(picture.pixels, -turns)[away_from_edges] / 65535
    np.testing.assert_allclose(found, encoded(light[away_from_edges]), atol=0.003)
    assert write(tmp_path / "a.png", picture) == []
    with Image.open(tmp_path / "a.png") as image:
        exif = image.getexif()
        assert (exif[271], exif.get(274, 1), exif.get_ifd(PHOTO)[34855]) == ("Maker", 1, 6400)
        assert (image.info["icc_profile"], image.info["xmp"]) == (profiles.srgb(), b"<xmp/>")
        assert 50706 not in exif


def test_limit_and_cut_files(tmp_path, capfd):
    path = tmp_path / "a.dng"
    save_dng(path, np.full((48, 64, 3), 0.2))
    with pytest.raises(FileError, match="--max-megapixels"):
        read(path, max_megapixels=0.003)
    whole = path.read_bytes()
    for size in [*range(8, len(whole), 61), len(whole) - 1]:
        path.write_bytes(whole[:size])
        with pytest.raises(FileError, match="cut off"):
            read(path)
    assert capfd.readouterr() == ("", "")


def test_only_libraw_s_complaints_are_held_back(capfd):
    with without_complaints(develop._COMPLAINT):
        os.write(2, b"unknown file: Unexpected end of file\nanother thread\n")
    os.write(2, b"later\n")
    assert capfd.readouterr().err == "another thread\nlater\n"


@pytest.mark.parametrize("first_pixels", [b"abcd", b"IIII", b"CR\2\0"])
def test_a_camera_s_ordinary_tiff_is_a_tiff(tmp_path, first_pixels):
    path, tags = tmp_path / "a.nef", [(271, 2, 0, "NIKON CORPORATION"), (50706, 1, 4, b"\1\4\0\0")]
    tifffile.imwrite(path, np.zeros((32, 32, 3), np.uint8), extratags=tags)
    data = bytearray(path.read_bytes())
    # Move the directory to the end, so that other bytes can follow the header.
    data += data[8 : 14 + 12 * data[8]]
    data[4:12] = struct.pack("<I4s", path.stat().st_size, first_pixels)
    path.write_bytes(data)
    assert read(path).format == "TIFF"


def directory(tags):
    exif = Image.Exif()
    exif.update(tags)
    return exif.tobytes()[6:]


def box(name, content):
    return struct.pack(">I4s", len(content) + 8, name) + content


def cr3():
    parts = box(b"CMT1", directory({271: "Maker"})) + box(b"CMT2", directory({34855: 800}))
    canon = box(b"uuid", bytes.fromhex("85c0b687820f11e08111f4ce462b6a48") + parts)
    return box(b"ftyp", b"crx \0\0\0\1crx isom") + box(b"moov", canon) + box(b"mdat", bytes(99))


def raf():
    jpeg = b"\xff\xd8\xff\xe1\0\0Exif\0\0" + directory({271: "Maker", PHOTO: {34855: 800}})
    return b"FUJIFILMCCD-RAW ".ljust(84, b"\0") + struct.pack(">II68x", 160, len(jpeg)) + jpeg


def orf():
    return b"MMOR" + directory({271: "Maker", PHOTO: {34855: 800, 37500: b"private"}})[4:]


CONTAINERS = {
    "cr2": b"II*\0\x10\0\0\0CR\2\0" + bytes(99),
    "cr3": cr3(),
    "raf": raf(),
    "orf": orf(),
    "rw2": b"IIU\0\x18\0\0\0" + bytes(99),
    "nef": directory({271: "NIKON", 330: 8, 259: 34713}),
    "arw": directory({271: "SONY", 259: 32767}),
    "pef": directory({271: "PENTAX", 259: 65535}),
}


@pytest.mark.parametrize("kind", CONTAINERS)
def test_the_makers_containers_go_to_the_raw_reader(tmp_path, kind):
    (tmp_path / "image").write_bytes(CONTAINERS[kind] + bytes(4000))
    with pytest.raises(FileError, match="its RAW data"):
        read(tmp_path / "image")


@pytest.mark.parametrize("kind", ["cr3", "raf", "orf", "rw2"])
def test_the_shot_s_settings_are_found_in_each_container(kind):
    data = CONTAINERS[kind]
    summary = SimpleNamespace(shutter_speed=0.01, aperture=0, focal_length=0, iso_speed=200)
    metadata = camera_metadata.metadata(
        InputFile(io.BytesIO(data), len(data), 1), data[:64], summary
    )
    exif = Exif.parse(metadata.exif)
    assert exif.children[PHOTO][34855].integer == (200 if kind == "rw2" else 800)
    assert (271 in exif.main, bool(metadata.omitted)) == (kind != "rw2", kind in ("orf", "rw2"))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["colorchart.dng", "Blackmagic.dng"])
def test_public_files_match_a_development_by_the_dng_specification(data, name):
    def block_means(plane, size):
        rows, columns = (each // size for each in plane.shape[:2])
        blocks = plane[: rows * size, : columns * size].reshape(rows, size, columns, size, -1)
        return blocks.mean(axis=(1, 3), dtype=np.float32)

    def ratios(values):
        return np.divide(values[::2], values[1::2])

    path = data / "formats" / "raw" / name
    with tifffile.TiffFile(path) as tiff:
        tag, mosaic = tiff.pages[0].tags.valueof, tiff.pages[0].asarray()
        if 50712 in tiff.pages[0].tags:
            mosaic = np.take(tag(50712), mosaic, mode="clip")
        top, left, bottom, right = tag(50829, (0, 0, *mosaic.shape))
        (across, down), (width, height) = (
            ratios(x).astype(int) if len(x) == 4 else x for x in (tag(50719), tag(50720))
        )
        black, white = np.ravel(tag(50714))[0], tag(50717)
        neutral, matrix = ratios(tag(50728)), ratios(tag(50722) or tag(50721)).reshape(3, 3)
    mosaic = mosaic[top:bottom, left:right]
    mosaic = mosaic[down : down + height, across : across + width]
    sites = (mosaic[::2, ::2], mosaic[::2, 1::2], mosaic[1::2, 1::2])
    camera = np.dstack([block_means(each, 8) for each in sites])
    camera = np.clip((camera - black) / (white - black) / (neutral / neutral.max()), 0, 1)
    from_srgb = matrix @ np.linalg.inv(XYZ_TO_SRGB)
    light = camera @ np.linalg.inv(from_srgb / from_srgb.sum(axis=1, keepdims=True)).T
    difference = block_means(read(path).pixels, 16) / 65535 - encoded(np.clip(light, 0, 1))
    assert np.median(np.abs(difference)) < 0.005


def test_a_highlight_does_not_set_the_brightness(tmp_path):
    light = np.full((48, 64, 3), 0.1)
    light[:6, :6] = 0.85
    save_dng(tmp_path / "a.dng", light)
    assert read(tmp_path / "a.dng").pixels[30, 40, 1] / 65535 == pytest.approx(
        encoded(0.1), abs=0.003
    )


@pytest.mark.parametrize("orientation", range(1, 9))
def test_the_default_crop_counts_from_the_active_area(tmp_path, orientation):
    light = np.random.default_rng(1).random((48, 64, 3)) / 2
    active = (50829, 3, 4, (2, 4, 46, 62))
    save_dng(tmp_path / "whole.dng", light, 1, [active])
    crop = [active, (50719, 3, 2, (10, 3)), (50720, 3, 2, (44, 30))]
    save_dng(tmp_path / "a.dng", light, orientation, crop)
    expected = turned(read(tmp_path / "whole.dng").pixels[3:33, 10:54], orientation)
    np.testing.assert_array_equal(read(tmp_path / "a.dng").pixels, expected)


def test_bare_sensor_data_is_known_by_its_size_and_name(tmp_path):
    for name, size in (("dc20.RAW", 124928), ("dc20.bin", 124928), ("volume.raw", 125000)):
        (tmp_path / name).write_bytes(b"\x50" * size)
    picture = read(tmp_path / "dc20.RAW")
    assert (picture.format, picture.width) == ("RAW", 500)
    assert "guessed from its size" in picture.metadata.omitted[0]
    with pytest.raises(FileError, match="Convert it"):
        read(tmp_path / "dc20.bin")
    with pytest.raises(FileError, match="save it as TIFF"):
        read(tmp_path / "volume.raw")
