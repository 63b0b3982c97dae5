"""Metadata within and across formats, written and checked with Pillow where it can."""

import io
import struct
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps, IptcImagePlugin, PngImagePlugin

from mapdiffuse._files import read
from mapdiffuse._files.colour import profiles
from mapdiffuse._files.display import to_srgb
from mapdiffuse._files.formats.png.records import ColourChunks
from mapdiffuse._files.formats.tiff.records import GeoTags
from mapdiffuse._files.metadata.exif import Exif
from mapdiffuse._files.metadata.ifd import Entry
from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.picture import Picture

NAMES = ["a.png", "a.tif", "a.jpg"]
IPTC = b"\x1c\x02\x00\x00\x02\x00\x04\x1c\x02\x78\x00\x04gull"


def packet(attributes="", body=""):
    return (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/">'
        '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        f"<rdf:Description {attributes}>{body}</rdf:Description></rdf:RDF></x:xmpmeta>"
    ).encode()


@pytest.fixture
def photograph(noise):
    exif = Image.Exif()
    exif[271] = "Maker"
    exif.get_ifd(34665)[34855] = 6400
    exif.get_ifd(34853)[1] = "N"
    metadata = Metadata(
        icc=profiles.srgb(),
        exif=exif.tobytes()[6:],
        xmp=packet(body="<title>Möwe</title>"),
        iptc=IPTC,
        resolution=(300, 150, "inch"),
    )
    return Picture(noise(8, 12, 3), colour="rgb", metadata=metadata)


@pytest.mark.parametrize("name", NAMES)
def test_everything_crosses_into_each_format(photograph, again, tmp_path, name):
    result, warnings = again(photograph, name)
    assert not warnings
    assert result.metadata.iptc == IPTC
    assert result.metadata.resolution == (300, 150, "inch")
    with Image.open(tmp_path / name) as image:
        exif = image.getexif()
        assert exif[271] == "Maker"
        assert (exif.get_ifd(34665)[34855], exif.get_ifd(34853)[1]) == (6400, "N")
        assert image.info["icc_profile"] == photograph.metadata.icc
        assert image.info["xmp"] == photograph.metadata.xmp
        assert tuple(map(float, image.info["dpi"])) == pytest.approx((300, 150), abs=0.02)
        if name != "a.png":
            assert IptcImagePlugin.getiptcinfo(image)[2, 120] == b"gull"


def test_bigtiff_holds_exif_too(photograph, again, tmp_path, monkeypatch):
    monkeypatch.setattr("mapdiffuse._files.formats.tiff.writing._LARGEST_CLASSIC", 0)
    result, _ = again(photograph, "a.tif")
    np.testing.assert_array_equal(result.pixels, photograph.pixels)
    with tifffile.TiffFile(tmp_path / "a.tif") as tiff:
        assert tiff.is_bigtiff
        assert tiff.pages[0].tags["ExifTag"].value["ISOSpeedRatings"] == 6400


@pytest.mark.parametrize("name", NAMES)
def test_stripping_leaves_only_the_profile(photograph, again, tmp_path, name):
    result, warnings = again(photograph, name, strip_metadata=True)
    assert result.metadata.icc == photograph.metadata.icc
    assert (result.metadata.exif, result.metadata.xmp, result.metadata.iptc) == (None,) * 3
    assert b"Maker" not in (tmp_path / name).read_bytes()
    assert not warnings


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_is_applied_once(noise, again, tmp_path, name, orientation):
    exif, source = Image.Exif(), tmp_path / f"in{name}"
    exif[274] = orientation
    Image.fromarray(noise(8, 16, 3)).save(source, exif=exif, dpi=(100, 200))
    with Image.open(io.BytesIO(source.read_bytes())) as image:
        expected = np.array(ImageOps.exif_transpose(image))
    picture = read(source)
    np.testing.assert_array_equal(picture.pixels, expected)
    assert picture.metadata.resolution[:2] == ((200, 100) if orientation > 4 else (100, 200))
    np.testing.assert_array_equal(again(picture, "out.png")[0].pixels, expected)
    again(picture, name)
    with Image.open(tmp_path / name) as image:
        assert (image.getexif().get(274, 1), image.height) == (1, len(expected))


@pytest.mark.parametrize("as_element", [False, True])
def test_xmp_is_turned_with_the_pixels(noise, tmp_path, as_element):
    def xmp(orientation, across, down, extra=""):
        values = {"tiff:Orientation": orientation, "tiff:XResolution": across}
        values["tiff:YResolution"] = down
        if as_element:
            return packet(body="".join(f"<{k}>{v}</{k}>" for k, v in values.items()) + extra)
        return packet(" ".join(f'{k}="{v}"' for k, v in values.items()), extra)

    thumbnail = "<xmp:Thumbnails><rdf:Alt/></xmp:Thumbnails>"
    Image.fromarray(noise(8, 16)).save(tmp_path / "a.jpg", xmp=xmp(6, "72/1", "96/1", thumbnail))
    picture = read(tmp_path / "a.jpg")
    assert (picture.height, picture.width) == (16, 8)
    assert picture.metadata.xmp == xmp(1, "96/1", "72/1")


def test_xmp_and_profiles_may_outgrow_a_jpeg_segment(noise, again):
    history = f"<history>{'edit ' * 30000}</history>"
    metadata = Metadata(icc=noise(150_000).tobytes(), xmp=packet(body=history))
    jpeg, warnings = again(Picture(noise(8, 8, 1), metadata=metadata), "a.jpg")
    assert (jpeg.metadata.icc, warnings) == (metadata.icc, [])
    merged = again(jpeg, "a.png")[0].metadata.xmp
    assert history.encode() in merged
    assert b"HasExtendedXMP" not in merged


def test_a_maker_note_from_deep_in_a_tiff_has_its_offsets_moved():
    far = 5_000_000
    note = struct.pack("<HHHIII", 1, 6, 2, 8, far + 18, 0) + b"Model X\0"
    block = Exif(children={34665: {37500: Entry(7, note, far)}}).block()
    (offset,) = struct.unpack_from("<I", Exif.parse(block).maker_note.data, 10)
    assert len(block) < 200
    assert block[offset : offset + 7] == b"Model X"


def test_damaged_exif_does_not_stop_the_picture(photograph, again):
    for size in range(0, len(photograph.metadata.exif), 7):
        broken = replace(photograph.metadata, exif=photograph.metadata.exif[:size])
        for name in NAMES:
            assert again(replace(photograph, metadata=broken), name)[0].width == 12


@pytest.mark.parametrize("name", NAMES)
def test_a_microscope_resolution_survives(noise, again, name):
    metadata = Metadata(resolution=(153846.15, 153846.15, "cm"))
    result, _ = again(Picture(noise(8, 8, 1), metadata=metadata), name)
    across, _, unit = result.metadata.resolution
    assert across / (2.54 if unit == "inch" else 1) == pytest.approx(153846.15)


def test_png_text_and_gamma_are_kept_or_named(noise, again, tmp_path):
    info = PngImagePlugin.PngInfo()
    info.add(b"gAMA", (100000).to_bytes(4))
    info.add_text("Author", "Zoë")
    info.add_itxt("Place", "東京 <b>", zip=True)
    Image.fromarray(noise(4, 4)).save(tmp_path / "in.png", pnginfo=info)
    picture = read(tmp_path / "in.png")
    assert not again(picture, "a.png")[1]
    with Image.open(tmp_path / "a.png") as image:
        assert image.info == {"gamma": 1.0, "Author": "Zoë", "Place": "東京 <b>"}
    result, (warning,) = again(picture, "a.tif")
    assert "Place" in warning
    assert to_srgb(result)(np.full((1, 1, 1), 55, np.uint8)).tolist() == [[[128, 128, 128]]]
    with tifffile.TiffFile(tmp_path / "a.tif") as tiff:
        assert tiff.pages[0].tags["Artist"].value == "Zoë"


@pytest.mark.parametrize(
    ("name", "content", "red"),
    [
        (b"gAMA", (45455).to_bytes(4), [234, 51, 35]),
        (b"cICP", bytes([12, 13, 0, 1]), [255, 0, 0]),
        (b"cHRM", np.array([3127, 3290, 6800, 3200, 2650, 6900, 1500, 600]) * 10, [255, 0, 0]),
    ],
)
def test_png_colour_chunks_become_a_profile_elsewhere(again, name, content, red):
    content = content if isinstance(content, bytes) else content.astype(">u4").tobytes()
    metadata = Metadata(records=(ColourChunks(((name, content),)),))
    picture, _ = again(
        Picture(np.uint8([[[234, 51, 35]]]), colour="rgb", metadata=metadata), "a.png"
    )
    result, warnings = again(picture, "a.webp")
    assert not warnings
    np.testing.assert_allclose(to_srgb(result)(result.pixels)[0, 0], red, atol=3)


def test_georeferencing_is_kept_and_stale_statistics_are_not(noise, again, tmp_path):
    xml = (
        '<GDALMetadata><Item name="STATISTICS_MEAN" sample="0">3</Item>'
        '<Item name="SCALE" sample="0" role="scale">0.5</Item></GDALMetadata>'
    )
    tags = [(33550, 12, 3, (30, 30, 0)), (42112, 2, 0, xml), (42113, 2, 0, "nan")]
    tifffile.imwrite(tmp_path / "in.tif", noise(4, 4, dtype="f4"), byteorder=">", extratags=tags)
    picture = read(tmp_path / "in.tif")
    result, warnings = again(picture, "a.tif")
    assert (result.rescale, np.isnan(result.nodata), warnings) == ((0.5, 0), True, [])
    with tifffile.TiffFile(tmp_path / "a.tif") as tiff:
        assert tiff.pages[0].tags[33550].value == (30, 30, 0)
        assert "STATISTICS" not in tiff.pages[0].tags[42112].value
    bare, _ = again(picture, "b.tif", strip_metadata=True)
    assert (bare.rescale, np.isnan(bare.nodata)) == ((0.5, 0), True)
    assert 33550 not in [code for code, _, _ in bare.metadata.get(GeoTags).tags]
