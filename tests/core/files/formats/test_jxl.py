import io
import struct
from dataclasses import replace

import imagecodecs
import numpy as np
import pytest
from PIL import Image
from tests.core.files.outside import programs

from mapdiffuse._base.errors import FileError
from mapdiffuse._files import read, write
from mapdiffuse._files.colour import code_points, light, profiles
from mapdiffuse._files.formats.jxl import container, header, stored
from mapdiffuse._files.formats.jxl.header import ALPHA, OPTIONAL
from mapdiffuse._files.formats.png.records import ColourChunks
from mapdiffuse._image.metadata import Metadata, Timing
from mapdiffuse._image.picture import Picture

ROWS, COLUMNS = np.mgrid[:24, :32]
SMOOTH = np.dstack([0.1 + ROWS / 30, 0.9 - COLUMNS / 40, 0.3 + 0 * ROWS, 0.5 + ROWS / 50])
BYTES = np.rint(SMOOTH * 255).astype(np.uint8)
XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/">caf\xc3\xa9</x:xmpmeta>'
KINDS = {1: ("grey", "none"), 2: ("grey", "straight"), 3: ("rgb", "none"), 4: ("rgb", "straight")}


def picture_of(pixels, axes="", **metadata):
    return Picture(pixels, axes, *KINDS[pixels.shape[-1]], metadata=Metadata(**metadata))


def saved(path, data):
    path.write_bytes(data)
    return read(path)


def exif_block(orientation=1):
    exif = Image.Exif()
    exif.update({271: "Maker", 274: orientation})
    return exif.tobytes()[6:]


def box(name, body):
    return struct.pack(">I4s", len(body) + 8, name) + body


def odd_profile():
    """With a curve that JPEG XL has no numbers for."""
    curve = (code_points.SIGNAL + code_points.SIGNAL**4) / 2
    return profiles.from_curve(code_points.PRIMARIES[12], curve, grey=False)


def by_djxl(path, *options):
    programs.run("djxl", path, path.with_suffix(".png"), *options)
    return read(path.with_suffix(".png"))


def as_light(picture):
    values = picture.pixels[..., :3] / np.iinfo(picture.pixels.dtype).max
    return light.linear(values, picture.metadata.icc)


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float16", "float32"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("size", [(1, 1), (3, 4), (9, 300)])
def test_every_value_comes_back(tmp_path, again, noise, dtype, channels, size):
    pixels = noise(*size, channels, dtype=dtype)
    pixels[0, 0, -1] = 0
    result, warnings = again(picture_of(pixels), "a.jxl")
    assert (result.colour, result.alpha, result.metadata.icc) == (*KINDS[channels], None)
    assert (result.pixels.dtype, warnings) == (dtype, [])
    assert np.array_equal(result.pixels, pixels)
    theirs = imagecodecs.jpegxl_decode((tmp_path / "a.jxl").read_bytes())
    assert np.array_equal(theirs.reshape(pixels.shape), pixels)


@pytest.mark.parametrize("dtype", ["float16", "float32"])
@pytest.mark.parametrize("quality", [None, 80])
def test_gaps_and_extremes_come_back(again, dtype, quality):
    pixels = SMOOTH[..., :3].astype(dtype)
    pixels[0, :6, 0] = np.nan, np.inf, -np.inf, -3, 6e4, 4e-5
    result, warnings = again(picture_of(pixels), "a.jxl", quality=quality)
    np.testing.assert_array_equal(result.pixels, pixels)
    assert len(warnings) == bool(quality) + (dtype == "float16")


@pytest.mark.slow
@pytest.mark.parametrize("stack", [(), (2,), (3,)])
@pytest.mark.parametrize("size", [(2, 2), (7, 1), (5, 3), (2, 4)])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_a_short_axis_is_not_taken_for_another(again, noise, stack, size, channels):
    pixels = noise(*stack, *size, channels)
    for picture in picture_of(pixels, "T" * len(stack)), Picture(pixels, "T" * len(stack), "bands"):
        result, _ = again(picture, "a.jxl")
        assert (result.axes, result.alpha) == (picture.axes, picture.alpha)
        np.testing.assert_array_equal(result.pixels, pixels, strict=True)


@pytest.fixture
def failing_encoder(monkeypatch):
    """Which floats libjxl gives up on depends on its version."""

    def encode(*arguments, **options):
        raise imagecodecs.JpegxlError("JxlEncoderProcessOutput", 1)

    monkeypatch.setattr(imagecodecs, "jpegxl_encode", encode)


@pytest.mark.parametrize("fails", [False, True])
@pytest.mark.parametrize(
    ("shape", "colour", "alpha"),
    [
        ((1, 2, 1), "grey", "none"),
        ((128, 128, 2), "grey", "straight"),
        ((130, 1030, 3), "rgb", "none"),
        ((3, 129, 5, 4), "rgb", "premultiplied"),
        ((2, 6, 140, 5), "bands", "none"),
    ],
)
def test_floats_of_any_bits_come_back(request, again, noise, fails, shape, colour, alpha):
    if fails:
        request.getfixturevalue("failing_encoder")
    bits = noise(*shape, dtype="int32") >> noise(*shape) % 32
    bits.flat[:2] = -(2**31), 2**31 - 1
    timing = Timing((20, 300, 70000)[: shape[0]], 2) if len(shape) > 3 else None
    metadata = Metadata(timing=timing, xmp=XMP)
    picture = Picture(bits.view("f4"), "T" * bool(timing), colour, alpha, metadata=metadata)
    result, warnings = again(picture, "a.jxl")
    assert (result.colour, result.alpha, warnings) == (colour, alpha, [])
    assert (result.metadata.timing, result.metadata.xmp) == (timing, XMP)
    np.testing.assert_array_equal(result.pixels.view("int32"), bits, strict=True)


@pytest.mark.usefixtures("failing_encoder")
def test_djxl_reads_floats_that_libjxl_did_not_code(tmp_path, noise):
    pixels = noise(140, 150, 3, dtype="f4")
    write(tmp_path / "a.jxl", picture_of(pixels))
    assert (tmp_path / "a.jxl").stat().st_size < 1.05 * pixels.nbytes
    programs.run("djxl", tmp_path / "a.jxl", tmp_path / "a.npy")
    np.testing.assert_array_equal(np.load(tmp_path / "a.npy")[0], pixels)


def test_noise_around_black_is_compressed(tmp_path, noise):
    pixels = noise(150, 170, 3, dtype="f4") / 4000
    write(tmp_path / "a.jxl", picture_of(pixels))
    assert (tmp_path / "a.jxl").stat().st_size < 0.9 * pixels.nbytes


@pytest.mark.parametrize(
    ("channel", "value", "cause"),
    [(3, -0.01, "negative alpha"), (0, 3e13, "a million"), (1, -2e20, "a million")],
)
def test_what_libjxl_cannot_code_with_loss_is_written_without(again, channel, value, cause):
    pixels = SMOOTH.astype("f4")
    pixels[3, 4, channel] = value
    result, [said] = again(picture_of(pixels), "a.jxl", quality=85)
    assert cause in said
    np.testing.assert_array_equal(result.pixels, pixels)


def test_every_half_comes_back(again):
    floats = np.arange(2**16, dtype=np.uint16).view(np.float16).reshape(128, 256, 2)
    floats[np.isnan(floats)] = 0
    assert again(picture_of(floats), "a.jxl")[0].pixels.tobytes() == floats.tobytes()


@pytest.mark.parametrize("dtype", ["float16", "float32"])
def test_light_above_white_survives_a_quality(again, dtype):
    pixels = (SMOOTH * (4, 4, 4, 1)).astype(dtype)
    result, _ = again(picture_of(pixels, icc=light.profile(grey=False)), "a.jxl", quality=95)
    assert (result.pixels.dtype, result.metadata.icc) == (dtype, light.profile(grey=False))
    assert np.abs(result.pixels / pixels - 1).mean() < 0.02


@pytest.mark.parametrize("bits", [1, 4, 10, 12])
def test_fewer_bits(tmp_path, again, bits):
    values = (ROWS * COLUMNS * 37 % 2**bits).astype(np.uint8 if bits < 8 else np.uint16)
    picture = saved(tmp_path / "a.jxl", imagecodecs.jpegxl_encode(values, bitspersample=bits))
    for each in (picture, again(picture, "b.jxl")[0]):
        assert each.value_range == ((0, 2**bits - 1) if bits > 8 else None)
        scale = 1 if bits > 8 else 255 // (2**bits - 1)
        assert np.array_equal(each.pixels[..., 0], values * scale)


@pytest.mark.parametrize("stack", [(), (3,)])
def test_bands_are_further_channels(again, noise, stack):
    pixels = noise(*stack, 6, 7, 5, dtype="uint16")
    result, _ = again(Picture(pixels, "T" * len(stack), "bands"), "a.jxl")
    assert result.colour == "bands"
    assert np.array_equal(result.pixels, pixels)


def test_a_second_band_hides_nothing_where_it_is_zero(again, noise):
    pixels = noise(40, 50, 2) * np.uint8([1, 0])
    result, _ = again(Picture(pixels, "", "bands"), "a.jxl")
    assert (result.alpha, result.pixels.tobytes()) == ("none", pixels.tobytes())


@pytest.mark.parametrize(
    ("kinds", "kept"),
    [
        ((OPTIONAL,), [0, 1, 2]),
        ((OPTIONAL, ALPHA), [0, 1, 2, 4]),
        ((ALPHA, OPTIONAL), [0, 1, 2, 3]),
    ],
)
def test_a_channel_beside_colour_and_alpha_is_left_out_and_named(tmp_path, kinds, kept):
    pixels = np.random.default_rng(0).random((6, 7, 3 + len(kinds)), np.float32)
    depth = header.Depth(32, 8)
    extras = tuple(header.Extra(kind, depth) for kind in kinds)
    head = header.Header((6, 7), depth=depth, is_narrow=False, extras=extras, is_xyb=False)
    pieces = [header.packed(head), stored.frame(pixels, len(kinds), is_timed=False, is_last=True)]
    container.write(file := io.BytesIO(), pieces, {container.LEVEL: bytes([10])})
    picture = saved(tmp_path / "a.jxl", file.getvalue())
    assert np.array_equal(picture.pixels, pixels[..., kept])
    assert picture.alpha == ("straight" if ALPHA in kinds else "none")
    assert "are not kept: 1" in repr(picture.metadata)


def test_premultiplied_alpha_is_marked(again):
    picture = replace(picture_of(BYTES // np.uint8([2, 2, 2, 1])), alpha="premultiplied")
    result, _ = again(picture, "a.jxl")
    assert result.alpha == "premultiplied"
    assert np.array_equal(result.pixels, picture.pixels)
    lossy, _ = again(picture, "a.jxl", quality=95)
    assert lossy.alpha == "straight"
    assert np.abs(lossy.pixels[..., :3] * SMOOTH[..., 3:] - picture.pixels[..., :3]).mean() < 2


@pytest.mark.parametrize("quality", [None, 90])
@pytest.mark.parametrize("channels", [1, 4])
def test_an_animation_keeps_its_frames_and_timing(tmp_path, again, channels, quality):
    frame = np.tile(BYTES[..., :channels], (1, 9, 1))
    frames, timing = np.stack([frame, frame, frame[::-1]]), Timing((40, 1, 70000), 3)
    result, warnings = again(picture_of(frames, "T", timing=timing), "a.jxl", quality=quality)
    assert (result.axes, result.metadata.timing, warnings) == ("T", timing, [])
    assert np.abs(result.pixels - frames.astype(int)).mean() <= (2 if quality else 0)
    with pytest.raises(FileError, match="more than the limit"):
        read(tmp_path / "a.jxl", max_megapixels=2.5e-6 * frame[..., 0].size)


@pytest.mark.parametrize("options", [("-d", 0), ("-d", 1), ("-p", "--group_order=1")])
def test_an_animation_by_cjxl(tmp_path, options):
    frames = np.stack([np.tile(BYTES[..., :3], (2, 9, 1))] * 3)
    frames[1, 5:9, 7:20], frames[2, 9:, 270:] = 0, 255
    first, *rest = map(Image.fromarray, frames)
    first.save(tmp_path / "a.png", save_all=True, append_images=rest, duration=[30, 500, 80])
    programs.run("cjxl", tmp_path / "a.png", tmp_path / "a.jxl", "-e", 3, *options)
    picture = read(tmp_path / "a.jxl")
    assert picture.metadata.timing == Timing((30, 500, 80), 0)
    assert np.array_equal(
        picture.pixels, imagecodecs.jpegxl_decode((tmp_path / "a.jxl").read_bytes())
    )


def test_metadata_are_kept_or_stripped(tmp_path, again):
    picture = picture_of(BYTES, icc=odd_profile(), exif=exif_block(), xmp=XMP)
    kept, warnings = again(picture, "a.jxl")
    assert warnings == []
    assert replace(kept.metadata, records=()) == picture.metadata
    assert again(picture, "b.jxl", strip_metadata=True)[0].metadata == Metadata(icc=odd_profile())
    assert programs.run("exiftool", "-s3", "-Make", tmp_path / "a.jxl").stdout == "Maker\n"


def test_split_and_compressed_boxes(tmp_path):
    stream = imagecodecs.jpegxl_encode(BYTES)
    boxes = [
        (b"ftyp", b"jxl \0\0\0\0jxl "),
        (b"jxlp", bytes(4) + stream[:5]),
        (b"brob", b"Exif" + imagecodecs.brotli_encode(b"\0\0\0\2.." + exif_block(6))),
        (b"brob", b"xml " + imagecodecs.brotli_encode(XMP)),
        (b"jxlp", b"\x80\0\0\1" + stream[5:]),
        (b"jhgm", bytes(9)),
    ]
    picture = saved(tmp_path / "a.jxl", container.SIGNATURE + b"".join(box(*x) for x in boxes))
    assert np.array_equal(picture.pixels, BYTES)  # The orientation in EXIF counts for nothing.
    assert (picture.metadata.exif, picture.metadata.xmp) == (exif_block(), XMP)
    assert picture.metadata.omitted == ("The HDR gain map is not kept.",)


@pytest.mark.parametrize("orientation", [1, 3, 6, 7])
def test_a_recompressed_jpeg(tmp_path, orientation):
    icc = odd_profile() if orientation == 1 else profiles.srgb()
    notes = {"exif": b"Exif\0\0" + exif_block(orientation), "icc_profile": icc, "comment": "dusk"}
    Image.fromarray(BYTES[..., :3]).save(tmp_path / "a.jpg", subsampling=0, **notes)
    original = read(tmp_path / "a.jpg")
    data = imagecodecs.jpegxl_encode_jpeg((tmp_path / "a.jpg").read_bytes())
    picture = saved(tmp_path / "a.jxl", data)
    assert np.abs(picture.pixels - original.pixels.astype(int)).mean() < 2
    for name in ("icc", "exif", "text", "orientation"):
        assert getattr(picture.metadata, name) == getattr(original.metadata, name)


@pytest.mark.parametrize("name", ["landscape_6.jpg", "rgb-to-gbr-test.jpg", "Canon_40D.jpg"])
def test_public_profiles_are_unpacked_exactly(tmp_path, data, name):
    icc, file = read(data / "formats" / "jpeg" / name).metadata.icc, io.BytesIO()
    Image.new("RGB", (8, 8)).save(file, "JPEG", icc_profile=icc)
    packed = imagecodecs.jpegxl_encode_jpeg(file.getvalue())
    assert saved(tmp_path / "a.jxl", packed).metadata.icc == icc


@pytest.mark.slow
@pytest.mark.parametrize("quality", [None, 95])
@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
@pytest.mark.parametrize("profile", [lambda: None, code_points.adobe_rgb, odd_profile])
def test_libjxl_sees_the_colours_that_were_meant(tmp_path, again, profile, dtype, quality):
    picture = picture_of(np.rint(SMOOTH * np.iinfo(dtype).max).astype(dtype), icc=profile())
    ours, _ = again(picture, "a.jxl", quality=quality)
    assert ours.pixels.dtype == dtype
    assert np.array_equal(ours.pixels[..., 3], picture.pixels[..., 3])
    assert np.abs(as_light(ours) - as_light(picture)).mean() < (0.006 if quality else 1e-9)
    theirs = by_djxl(tmp_path / "a.jxl")
    assert np.abs(as_light(theirs).clip(0, 1) - as_light(picture).clip(0, 1)).mean() < 0.006


@pytest.mark.parametrize("distance", [0, 0.5])
@pytest.mark.parametrize(
    "space",
    [
        "RGB_D65_DCI_Rel_SRG",
        "RGB_D65_202_Rel_709",
        "RGB_DCI_DCI_Per_DCI",
        "RGB_0.3457;0.3585_202_Rel_g0.5555556",
    ],
)
def test_colour_in_numbers(tmp_path, again, space, distance):
    Image.fromarray(BYTES[..., :3]).save(tmp_path / "a.ppm")
    hint = "-x", f"color_space={space}"
    programs.run("cjxl", tmp_path / "a.ppm", tmp_path / "a.jxl", "-d", distance, "-e", 3, *hint)
    picture = read(tmp_path / "a.jxl")
    programs.run("djxl", tmp_path / "a.jxl", tmp_path / "b.ppm", f"--icc_out={tmp_path / 'a.icc'}")
    theirs = light.linear(picture.pixels / 255, (tmp_path / "a.icc").read_bytes())
    assert np.abs(as_light(picture) - theirs).max() < 0.01
    assert again(picture, "b.jxl")[0].metadata == picture.metadata


def test_hdr_stays_marked(tmp_path, again):
    chunks = ColourChunks(((b"cICP", bytes([9, 16, 0, 1])),))
    icc = code_points.profile(9, 16, grey=False)
    picture = picture_of(BYTES[..., :3] * np.uint16(257), icc=icc, records=(chunks,))
    result, warnings = again(picture, "a.jxl", quality=80)
    assert "without loss" in warnings[0]
    assert (result.metadata.icc, result.metadata.get(ColourChunks)) == (icc, chunks)
    assert again(result, "b.jxl")[1] == []
    seen = programs.run("jxlinfo", tmp_path / "b.jxl").stdout
    assert all(word in seen for word in ("PQ transfer", "Rec.2100", "10000"))


def test_a_cut_off_file_is_refused(tmp_path):
    write(tmp_path / "a.jxl", picture_of(np.stack([BYTES] * 2), "T", icc=profiles.srgb() + b"\0"))
    data = (tmp_path / "a.jxl").read_bytes()
    for length in (2, 5, 200, len(data) - 10):
        with pytest.raises(FileError, match="damaged"):
            saved(tmp_path / "a.jxl", data[:length])


def test_the_public_file(data):
    path = data / "field" / "formats" / "lossless_pfm.jxl"
    assert np.array_equal(read(path).pixels, imagecodecs.jpegxl_decode(path.read_bytes()))
