import gc
from dataclasses import replace
from fractions import Fraction

import numpy as np
import OpenEXR
import pytest
from tests.core.files.outside import programs

from mapdiffuse._base.errors import FileError
from mapdiffuse._files import read, write
from mapdiffuse._files.colour import code_points, light
from mapdiffuse._files.display import to_srgb
from mapdiffuse._files.formats.exr.records import Untouched
from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.picture import Picture

LIGHT = np.random.default_rng(0).uniform(0, 1, (12, 20, 4))
ACES = (0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.077, 0.32168, 0.33767)


def planes(names, dtype="float16", values=LIGHT):
    return {name: values[..., n % 4].astype(dtype, order="C") for n, name in enumerate(names)}


def save(path, channels, **header):
    OpenEXR.File(header, dict(channels)).write(str(path))
    return path


def stored(path):
    parts = OpenEXR.File(str(path), separate_channels=True).parts
    return [(x.header, {name: each.pixels for name, each in x.channels.items()}) for x in parts]


def assert_same(found, wanted):
    assert found.keys() == wanted.keys()
    for name, values in wanted.items():
        assert (found[name].dtype, found[name].tobytes()) == (values.dtype, values.tobytes())


@pytest.mark.parametrize("dtype", ["float16", "float32"])
@pytest.mark.parametrize(
    ("names", "colour", "alpha"),
    [
        ("RGB", "rgb", "none"),
        ("RGBA", "rgb", "premultiplied"),
        ("Y", "grey", "none"),
        ("YA", "grey", "premultiplied"),
        ("Z", "grey", "none"),
        ("XYZ", "bands", "none"),
    ],
)
def test_every_value_comes_back(tmp_path, names, colour, alpha, dtype):
    values = LIGHT.copy()
    values[0, :6] = np.array([np.nan, np.inf, -np.inf, -3, 6e4, 1e-7])[:, None]
    values[1, 0] = 5, 0, 2, 0
    channels = planes(names, dtype, values)
    picture = read(save(tmp_path / "a.exr", channels))
    assert (picture.colour, picture.alpha) == (colour, alpha)
    assert_same(dict(zip(names, np.moveaxis(picture.pixels, 2, 0), strict=True)), channels)
    assert write(tmp_path / "b.exr", picture) == []
    assert_same(stored(tmp_path / "b.exr")[0][1], channels)


@pytest.mark.parametrize("names", ["Y", "RGB", "RGBA"])
def test_integers_stay_exact(tmp_path, names):
    channels = planes(names, "uint32", LIGHT * 2**32)
    picture = read(save(tmp_path / "a.exr", channels))
    assert picture.channels == len(names)
    assert write(tmp_path / "b.exr", picture) == []
    assert_same(stored(tmp_path / "b.exr")[0][1], channels)


def test_attributes_and_windows_are_kept_and_personal_ones_stripped(tmp_path):
    header = {
        "dataWindow": ((-4, 7), (15, 18)),
        "displayWindow": ((0, 0), (63, 47)),
        "chromaticities": ACES,
        "pixelAspectRatio": 2.0,
        "owner": "Zoë",
        "latitude": 58.5,
        "framesPerSecond": Fraction(24000, 1001),
    }
    picture = read(save(tmp_path / "a.exr", planes("RGB"), **header))
    before = stored(tmp_path / "a.exr")[0][0]
    assert write(tmp_path / "b.exr", picture) == []
    assert repr(stored(tmp_path / "b.exr")[0][0]) == repr(before)
    write(tmp_path / "c.exr", picture, strip_metadata=True)
    kept = {key: x for key, x in before.items() if key not in list(header)[4:]}
    assert repr(stored(tmp_path / "c.exr")[0][0]) == repr(kept)
    lost = " ".join(write(tmp_path / "a.tif", picture))
    assert "display window" in lost
    assert "attributes" in lost
    across, down, _ = read(tmp_path / "a.tif").metadata.resolution
    assert down / across == 2


def test_a_lossy_compression_is_not_applied_again(tmp_path):
    picture = read(save(tmp_path / "a.exr", planes("RGB"), compression=OpenEXR.B44_COMPRESSION))
    fresh = LIGHT[::-1, :, :3].astype(np.float16)
    write(tmp_path / "b.exr", replace(picture, pixels=fresh))
    assert np.array_equal(read(tmp_path / "b.exr").pixels, fresh)


def test_a_layer_is_chosen_and_the_others_are_written_back(tmp_path):
    first = planes([f"View.{layer}.{x}" for layer in ("AO", "Combined") for x in "RGB"])
    first |= planes(["View.Depth.Z"], "float32") | planes(["id"], "uint32", LIGHT * 2**32)
    second = planes("RGB", values=LIGHT[:6, :8])
    window = {"displayWindow": ((0, 0), (19, 11))}
    parts = [OpenEXR.Part(dict(window), dict(x), name) for x, name in [(first, "a"), (second, "b")]]
    OpenEXR.File(parts).write(str(tmp_path / "a.exr"))
    picture = read(tmp_path / "a.exr")
    contents = picture.metadata.contents
    assert contents.names == ("a", "a.View.AO", "a.View.Combined", "a.View.Depth", "b")
    assert contents.index == 2
    assert any("other layers" in each for each in write(tmp_path / "a.png", picture))
    chosen = read(tmp_path / "a.exr", image="b")
    write(tmp_path / "b.exr", replace(chosen, pixels=chosen.pixels * 2), strip_metadata=True)
    (_, one), (header, two) = stored(tmp_path / "b.exr")
    assert header["name"] == "b"
    assert_same(one, first)
    assert_same(two, {name: each * 2 for name, each in second.items()})


def test_colour_without_alpha(tmp_path):
    channels = planes("RGBA")
    channels["A"][:3] = 0
    assert "25% of the" in read(save(tmp_path / "a.exr", channels)).metadata.omitted[0]
    channels["A"][:] = 0
    picture = read(save(tmp_path / "a.exr", channels))
    assert picture.alpha == "none"
    write(tmp_path / "b.exr", picture)
    assert_same(stored(tmp_path / "b.exr")[0][1], channels)


def test_luminance_and_chroma_become_rgb(tmp_path):
    rows, columns = np.mgrid[:12, :20]
    rgb = np.dstack([0.3 + rows / 60, 0.4 + 0 * rows, 0.2 + columns / 80])
    luminance = rgb @ (0.2126, 0.7152, 0.0722)
    file = OpenEXR.File({}, {"Y": luminance.astype(np.float16)})
    for name, values in (("RY", rgb[..., 0]), ("BY", rgb[..., 2])):
        packed = (values / luminance - 1)[::2, ::2].astype(np.float16)
        file.channels()[name] = OpenEXR.Channel(name, packed, 2, 2)
    file.write(str(tmp_path / "a.exr"))
    picture = read(tmp_path / "a.exr")
    assert np.abs(picture.pixels - rgb)[:-1, :-1].max() < 2e-3
    assert "Luminance and chroma" in write(tmp_path / "b.exr", picture)[0]
    assert stored(tmp_path / "b.exr")[0][1].keys() == set("RGB")


def test_a_mip_map_gives_its_largest_level(tmp_path):
    save(tmp_path / "plain.exr", planes("RGBA"))
    programs.run("exrmaketiled", "-m", "-t", 8, 8, tmp_path / "plain.exr", tmp_path / "a.exr")
    assert "mip-map" in write(tmp_path / "b.exr", read(tmp_path / "a.exr"))[0]
    assert_same(stored(tmp_path / "b.exr")[0][1], planes("RGBA"))
    seen = programs.run("exrheader", tmp_path / "b.exr").stdout
    assert "single level" in seen
    assert "incomplete" not in seen


def test_chromaticities_become_the_profile(tmp_path):
    # The orange (0.8, 0.2, 0.1) of linear Rec. 709, by the published matrix to ACES AP0.
    orange = np.broadcast_to([0.4460, 0.2442, 0.1235, 1], (4, 4, 4))
    picture = read(save(tmp_path / "a.exr", planes("RGB", values=orange), chromaticities=ACES))
    assert np.allclose(
        light.linear(picture.pixels, picture.metadata.icc), (0.8, 0.2, 0.1), atol=3e-3
    )
    write(tmp_path / "a.tif", picture)
    write(tmp_path / "b.exr", read(tmp_path / "a.tif"))
    again = read(tmp_path / "b.exr")
    assert np.array_equal(again.pixels, picture.pixels)
    assert np.allclose(light.linear(again.pixels, again.metadata.icc), (0.8, 0.2, 0.1), atol=3e-3)


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_a_photograph_becomes_linear_light(again, dtype):
    white = np.iinfo(dtype).max
    pixels = np.rint(np.tile([0.5, 1.0, 0.1, 0.5], (3, 3, 1)) * white).astype(dtype)
    result, warnings = again(Picture(pixels, colour="rgb", alpha="straight"), "a.exr")
    assert np.allclose(result.pixels, (0.107, 0.5, 0.005, 0.5), atol=3e-3)
    assert ["linear light" in warnings[0], "multiplied" in warnings[1]] == [True, True]


def test_a_wide_gamut_is_not_clipped(again):
    green = np.tile(np.uint8([0, 255, 0]), (3, 3, 1))
    photo = Picture(green, colour="rgb", metadata=Metadata(icc=code_points.adobe_rgb()))
    assert np.allclose(again(photo, "a.exr")[0].pixels, (-0.398, 1, -0.043), atol=3e-3)


@pytest.mark.parametrize("dtype", ["uint16", "int16", "float64"])
def test_a_measurement_keeps_its_numbers(again, dtype):
    pixels = np.arange(-300, 30000, 101).reshape(20, 15, 1).astype(dtype)
    result, (warning,) = again(Picture(pixels), "a.exr")
    assert np.array_equal(result.pixels, pixels)
    assert "32-bit floats" in warning


def test_white_is_one_unless_nothing_would_show():
    scene = LIGHT[..., :3].copy()
    scene[:2] *= 5000
    assert light.value_range(scene) == (0, 1)
    assert light.value_range(LIGHT * 1000) == (0, 1024)
    assert light.value_range(LIGHT - 0.9) is None


def test_a_damaged_file_gives_one_message(tmp_path, capfd):
    data = save(tmp_path / "a.exr", planes("RGB")).read_bytes()
    for length in (8, 100, len(data) - 20):
        (tmp_path / "a.exr").write_bytes(data[:length])
        with pytest.raises(FileError, match="damaged"):
            read(tmp_path / "a.exr")
    assert capfd.readouterr() == ("", "")


def test_all_channels_count_towards_the_limit(tmp_path):
    save(tmp_path / "a.exr", planes([*"RGBA", "Z"]))
    with pytest.raises(FileError, match="more than the limit"):
        read(tmp_path / "a.exr", max_megapixels=300e-6)


def test_a_deep_file_is_refused(tmp_path):
    samples = np.empty((2, 2), object)
    samples.fill(np.ones(3, np.float32))
    kind = {"type": OpenEXR.deepscanline, "compression": OpenEXR.ZIPS_COMPRESSION}
    with pytest.raises(FileError, match=r"deep OpenEXR file.*Flatten"):
        read(save(tmp_path / "a.exr", {"Z": samples}, **kind))


def test_the_public_file(data):
    path = data / "field" / "formats" / "Cannon.exr"
    picture = read(path)
    assert np.array_equal(picture.pixels, OpenEXR.File(str(path)).channels()["RGB"].pixels)
    assert abs(to_srgb(picture)(np.full((1, 1, 3), 46, np.uint8)) - 118.0).max() <= 1


def in_rec709(picture):
    return light.linear(picture.pixels[:1, :1].astype("f4"), picture.metadata.icc)[0, 0]


@pytest.mark.parametrize(
    ("header", "red"),  # the first column of the published matrices to Rec. 709
    [
        ({"colorInteropID": "lin_rec2020_scene"}, (1.660, -0.125, -0.018)),
        ({"colorInteropID": "lin_p3d65_scene"}, (1.225, -0.042, -0.020)),
        ({"colorInteropID": "unknown", "chromaticities": ACES}, (2.522, -0.276, -0.015)),
        ({"acesImageContainerFlag": 1}, (2.522, -0.276, -0.015)),
    ],
)
@pytest.mark.parametrize("strip", [False, True])
def test_a_named_colour_space_becomes_the_profile(tmp_path, again, header, red, strip):
    channels = planes("RGB", values=np.broadcast_to([1, 0, 0, 1], (4, 4, 4)))
    picture = read(save(tmp_path / "a.exr", channels, **header))
    result, warnings = again(picture, "b.exr", strip_metadata=strip)
    assert np.allclose([in_rec709(picture), in_rec709(result)], red, atol=5e-3)
    assert warnings == []


@pytest.mark.parametrize(
    "header",
    [
        {"colorInteropID": "g22_ap1_scene"},
        {"colorInteropID": "studio:lin_camera_scene"},
        {"colorInteropID": "lin_p3d65_scene", "chromaticities": ACES},
    ],
)
def test_a_colour_space_in_doubt_is_named(tmp_path, header):
    (note,) = read(save(tmp_path / "a.exr", planes("RGB"), **header)).metadata.omitted
    assert header["colorInteropID"] in note


def test_the_first_part_names_the_colour_of_all_but_those_of_data(tmp_path, again):
    headers = {"a": {"colorInteropID": "lin_ap1_scene"}, "b": {}, "c": {"colorInteropID": "data"}}
    parts = [OpenEXR.Part(header, planes("RGB"), name) for name, header in headers.items()]
    OpenEXR.File(parts).write(str(tmp_path / "a.exr"))
    first, second, data = (read(tmp_path / "a.exr", image=name) for name in headers)
    assert first.metadata.icc == second.metadata.icc != light.profile(grey=False)
    assert data.metadata.icc is None
    assert again(data, "b.exr")[1] == []
    assert_same(stored(tmp_path / "b.exr")[2][1], planes("RGB"))


def test_a_name_goes_with_the_colour_space_that_it_named(tmp_path):
    picture = read(save(tmp_path / "a.exr", planes("RGBZ"), colorInteropID="lin_ap0_scene"))
    warnings = write(tmp_path / "b.exr", light.as_encoded(picture))
    assert "colorInteropID" not in stored(tmp_path / "b.exr")[0][0]
    assert "the other layers no longer state" in warnings[-1]


@pytest.mark.parametrize(
    ("gains", "white"), [((1e-4, 1e-3, 0.5), 1), ((0.4, 900, 0.4), 1), ((0, 0, 900), 1024)]
)
def test_frames_share_one_white(tmp_path, gains, white):
    for number, gain in enumerate(gains):
        save(tmp_path / f"{number}.exr", planes("RGB", "float32", LIGHT * gain))
    assert read(tmp_path, as_stack=True).value_range == (0, white)


@pytest.mark.parametrize("opacities", [(0, 0, 1), (1, 0, 1), (0, 0, 0)])
def test_alpha_counts_in_all_frames_if_it_does_in_one(tmp_path, opacities):
    frames = [planes("RGBA", values=LIGHT * (1, 1, 1, each)) for each in opacities]
    for number, channels in enumerate(frames):
        save(tmp_path / f"{number}.exr", channels)
    picture = read(tmp_path, as_stack=True)
    assert picture.channels == 3 + any(opacities)
    write(tmp_path / "out", picture)
    for number, channels in enumerate(frames):
        assert_same(stored(tmp_path / "out" / f"{number}.exr")[0][1], channels)


def alive():
    gc.collect()
    return sum(type(each) is Untouched for each in gc.get_objects())


def test_the_other_channels_of_frames_are_not_held_but_written_back(tmp_path, monkeypatch):
    depth = np.ones((256, 256, 4))
    size = depth[..., 0].astype("f4").nbytes
    monkeypatch.setattr("mapdiffuse._files.frames.HELD_BYTES", 2 * size)
    for number in range(12):
        channels = planes("Y", values=depth) | planes("Z", "float32", depth * number)
        save(tmp_path / f"{number}.exr", channels)
    before = alive()
    picture = read(tmp_path, as_stack=True)
    assert alive() - before <= 2
    write(tmp_path, picture, overwrite=True)
    assert [stored(tmp_path / f"{n}.exr")[0][1]["Z"].max() for n in range(12)] == list(range(12))
