"""CZI, LIF and ND2, against what was put into the files and against their own libraries."""

import struct
from xml.etree.ElementTree import fromstring

import czifile
import liffile
import nd2
import numpy as np
import pytest
from tests.core.files.microscopes import (
    czi_planes,
    czi_xml,
    lif_image,
    save_czi,
    save_lif,
    save_nd2,
    save_old_nd2,
)

from mapdiffuse._base.errors import FileError
from mapdiffuse._files import input_file, output_name, read
from mapdiffuse._files.formats.common.acquisition import Acquisition, Light
from mapdiffuse._image.metadata import Channel
from mapdiffuse._image.planes import is_lazy

same = np.testing.assert_array_equal
CHANNELS = (
    '<Channels><Channel Name="DAPI"><Color>#FF0000FF</Color></Channel>'
    '<Channel Name="GFP"><EmissionWavelength>510</EmissionWavelength></Channel></Channels>'
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "scan"


def notes(picture):
    return " ".join(picture.metadata.omitted)


def ordered(array, axes, wanted):
    """A library's array with a picture's axes."""
    kept = [axis for axis, size in zip(axes, array.shape, strict=True) if size > 1]
    return array.squeeze().transpose([kept.index(axis) for axis in wanted])


def by_czifile(path, wanted):
    with czifile.CziFile(path) as czi:
        image = czi.scenes[0] if hasattr(czi, "scenes") else czi
        return ordered(image.asarray(), image.axes.replace("0", "S"), wanted)


def by_liffile(path, wanted, number=0):
    with liffile.LifFile(path) as project:
        return ordered(project.images[number].asarray(), project.images[number].dims, wanted)


def by_nd2(path, wanted):
    with nd2.ND2File(path) as file:
        return ordered(file.asarray(), list(file.sizes), wanted)


@pytest.fixture
def savers(path):
    """Each saves a stack of the axes TZC."""
    return {
        "CZI": lambda x, bits=16: save_czi(
            path, czi_planes(x, "TZC"), czi_xml(f"<ComponentBitCount>{bits}</ComponentBitCount>")
        ),
        "LIF": lambda x, bits=16: save_lif(path, [lif_image("a", x, "TZCYX", bits)]),
        "ND2": lambda x, bits=16: save_nd2(path, np.moveaxis(x, 2, -1)[..., None], "TZ", bits),
    }


each_format = pytest.mark.parametrize("name", ["CZI", "LIF", "ND2"])


@pytest.mark.parametrize(
    ("name", "image", "library", "axes", "spacing", "interval", "channel"),
    [
        ("*.czi", None, by_czifile, "TZCYX", (0.32, 0.09058, 0.09058), 60.075, "LED470"),
        (
            "*.lif",
            3,
            lambda *x: by_liffile(*x, 2),
            "TZλYX",
            (0.5002, 0.1048, 0.1048),
            80.91,
            "555 nm",
        ),
        ("*.nd2", None, by_nd2, "TZCYX", (0.5, 0.1678, 0.1678), 10.64, "FM 4-64/2% CHAPS"),
    ],
)
def test_public_files(data, name, image, library, axes, spacing, interval, channel):
    path = next((data / "field" / "formats").glob(name))
    picture = read(path, image=image)
    same(picture.pixels[..., 0], library(path, axes), strict=True)
    placement, known = picture.metadata.placement, picture.metadata.get(Acquisition)
    assert (*placement.spacing, placement.time_step) == pytest.approx((*spacing, interval), 1e-3)
    assert (picture.axes, picture.metadata.channels[1].name) == ("TZC", channel)
    assert known.objective.magnification >= 50
    assert 2014 <= known.date.year <= 2021
    assert 500 < known.lights[0].emission < 600


@each_format
@pytest.mark.parametrize("streams", [False, True])
def test_a_stack(savers, noise, monkeypatch, name, streams):
    if streams:
        monkeypatch.setattr(input_file, "STREAM_BYTES", 0)
    stack = noise(2, 3, 2, 5, 7, dtype="uint16") >> 4
    path = savers[name](stack, 12)
    picture = read(path)
    assert (picture.format, picture.axes, is_lazy(picture.pixels)) == (name, "TZC", streams)
    same(np.asarray(picture.pixels)[..., 0], stack, strict=True)
    same({"CZI": by_czifile, "LIF": by_liffile, "ND2": by_nd2}[name](path, "TZCYX"), stack)
    assert (picture.value_range, picture.metadata.bits, picture.nodata) == ((0, 4095), 12, None)
    assert picture.metadata.placement.spacing == (1.5, 0.2 if name == "ND2" else 0.25, 0.2)
    assert output_name(path.with_suffix(f".{name}"), picture) == "scan.ome.tif"
    stack[-1, -1, -1, 0, 0] = 4096
    assert read(savers[name](stack, 12)).value_range is None


@each_format
def test_a_line_through_depth_or_time_is_an_image(savers, noise, name):
    lines = noise(3, 4, 2, 1, 7, dtype="uint16")
    picture = read(savers[name](lines))
    same(picture.pixels[..., 0], lines[..., 0, :].transpose(0, 2, 1, 3))
    assert (picture.axes, picture.metadata.placement.pixel) == ("TC", (1.5, 0.2))
    picture = read(savers[name](lines[:, :1]))
    same(picture.pixels[..., 0], lines[:, 0, :, 0].swapaxes(0, 1))
    assert (picture.axes, picture.metadata.placement.pixel) == ("C", None)
    assert "line scan" in notes(picture)


@each_format
def test_a_cut_off_file_is_an_error_even_if_streamed(savers, noise, monkeypatch, name):
    monkeypatch.setattr(input_file, "STREAM_BYTES", 0)
    path = savers[name](noise(2, 3, 2, 15, 17, dtype="uint16"))
    whole = path.read_bytes()
    for size in (20, 600, len(whole) // 2, len(whole) - 1):
        path.write_bytes(whole[:size])
        with pytest.raises(FileError, match="damaged"):
            read(path)


@pytest.mark.parametrize("compression", [0, 2, 4, 5, 6])
@pytest.mark.parametrize(("dtype", "samples"), [("u1", ()), ("u2", ()), ("u1", (3,)), ("u2", (3,))])
def test_czi_compressions_and_colour(path, noise, compression, dtype, samples):
    pixels = noise(18, 20, *samples, dtype=dtype)
    picture = read(save_czi(path, [(pixels, {})], compression=compression))
    same(picture.pixels, np.atleast_3d(pixels), strict=True)
    assert (picture.axes, picture.colour) == ("", "rgb" if samples else "grey")
    if compression in (0, 4):
        same(by_czifile(path, "YXS"[: pixels.ndim]), pixels)


def test_czi_channels_of_unlike_types_and_an_unused_alpha(path, noise):
    grey, colour = noise(5, 6, dtype="uint16"), noise(5, 6, 4)
    picture = read(save_czi(path, [(colour[..., 0], {"C": 0}), (grey, {"C": 1})]))
    same(picture.pixels[..., 0], np.stack([colour[..., 0], grey]), strict=True)
    picture = read(save_czi(path, [(colour, {})]))
    same(picture.pixels, np.dstack([colour[..., :3], np.full((5, 6), 255)]))


def test_czi_tiles_are_stitched_around_gaps(path, noise):
    tiles = noise(2, 6, 8) | 1
    blocks = [(tiles[1], {"X": 2, "Y": 14, "M": 1}), (tiles[0], {"X": -4, "Y": 10, "M": 0})]
    expected = np.zeros((10, 14), "u1")
    expected[:6, :8], expected[4:, 6:] = tiles
    # The czifile of 2019 leaves stale memory in the gaps.
    same(by_czifile(save_czi(path, blocks), "YX") * (expected > 0), expected)
    for marked in (0, 1):
        overview = noise(8, 8), {"X": -4, "Y": 10, "scale": 2, "pyramid": marked}
        picture = read(save_czi(path, [*blocks, overview]))
        same(picture.pixels[..., 0], expected)
        assert picture.nodata == 0
    tiles[0, 0, 0] = 0
    picture = read(save_czi(path, blocks))
    assert (picture.nodata, "--nodata 0" in notes(picture)) == (None, True)


def test_czi_blocks_of_a_reduced_size_or_of_many_lines(path, noise):
    small = noise(4, 5)
    picture = read(save_czi(path, [(small, {"scale": 2})]))
    same(picture.pixels[..., 0], by_czifile(path, "YX"))
    assert (picture.width, "resampled" in notes(picture)) == (10, True)
    lines = noise(2, 4, 5)
    blocks = [(each, {"T": 4 * number, "rows": "T"}) for number, each in enumerate(lines)]
    same(read(save_czi(path, blocks)).pixels[..., 0], lines.reshape(8, 5))


def test_czi_scenes_keep_their_own_size(path, noise):
    first, second = noise(2, 5, 6), noise(2, 7, 4)
    scenes = '<S><Scenes><Scene Index="1" Name="B2"/></Scenes></S>'
    shown = CHANNELS.replace(
        "<EmissionWavelength>510</EmissionWavelength>", "<Color>#00FF00</Color>"
    )
    xml = czi_xml(
        f"<Dimensions>{CHANNELS}{scenes}</Dimensions>", f"<DisplaySetting>{shown}</DisplaySetting>"
    )
    save_czi(path, czi_planes(first, "C", S=0) + czi_planes(second, "C", S=1, X=90000), xml)
    same(read(path).pixels[..., 0], first)
    picture = read(path, image="B2")
    same(picture.pixels[..., 0], second)
    assert picture.metadata.contents.names == ("Scene 1", "B2")
    assert picture.metadata.channels == (Channel("DAPI", (0, 0, 255)), Channel("GFP", (0, 255, 0)))
    assert picture.metadata.get(Acquisition).lights == (Light(), Light(None, 510))


def test_czi_phases_and_rotations_are_not_depth(path, noise):
    stack = noise(3, 2, 4, 5, 6)
    picture = read(save_czi(path, czi_planes(stack[0], "ZH")))
    same(picture.pixels[..., 0], stack[0].swapaxes(0, 1))
    assert (picture.axes, picture.metadata.get(Acquisition).sweep.kind) == ("IZ", "phase")
    picture = read(save_czi(path, czi_planes(stack, "HRT"), stamps=(7, 8, 9, 12)))
    same(picture.pixels[..., 0], stack.transpose(2, 1, 0, 3, 4).reshape(4, 6, 5, 6))
    assert (picture.axes, picture.metadata.placement.times) == ("TI", (0, 1, 2, 5))
    assert "2 rotations × 3 phases" in notes(picture)


def test_czi_faults(path, noise):
    blocks = czi_planes(noise(2, 2, 5, 6) | 1, "TZ")
    picture = read(save_czi(path, blocks[:-1], "<ImageDocument"))
    assert ("lacks 1 of its 4 planes" in notes(picture), picture.nodata) == (True, 0)
    assert "metadata is damaged" in notes(picture)
    for place, cause in (({"part": 1}, "several files"), ({"T": 2**30}, "cut off or damaged")):
        with pytest.raises(FileError, match=cause):
            read(save_czi(path, [*blocks, (blocks[0][0], place)]))
    whole = save_czi(path, blocks).read_bytes()
    misplaced = whole[:-16] + b"\x40" + whole[-15:]
    countless = whole[:-101] + b"\x7f" + whole[-100:]
    deleted = whole.replace(b"ZISRAWSUBBLOCK", b"DELETED".ljust(14, b"\0"), 1)
    for data in (misplaced, countless, deleted):
        path.write_bytes(data)
        with pytest.raises(FileError, match="cut off or damaged"):
            read(path)


@pytest.mark.parametrize(
    ("stored", "dtype", "axes", "order"),
    [
        ("CTZYX", "f4", "TZC", "TZCYX"),
        ("ZYXS", "u1", "Z", "ZYXS"),
        ("CYXS", "u2", "C", "CYXS"),
        ("MZCYX", "u1", "IZC", "MZCYX"),
        ("LZYX", "u2", "ZC", "ZλYX"),
        ("LCYX", "u2", "IC", "λCYX"),
        ("ZCX", "u1", "C", "CZX"),
    ],
)
def test_lif_layouts(path, noise, stored, dtype, axes, order):
    pixels = noise(*({"Y": 5, "X": 7, "S": 3, "Z": 4}.get(x, 2) for x in stored), dtype=dtype)
    expected = ordered(pixels, stored.replace("L", "λ"), order)
    expected = expected[..., ::-1] if "S" in stored else expected
    same(by_liffile(save_lif(path, [lif_image("a", pixels, stored)]), order), expected)
    for padding in (0, 1):
        picture = read(save_lif(path, [lif_image("a", pixels, stored, padding=padding)]))
        same(picture.pixels.squeeze(), expected, strict=True)
        assert (picture.axes, picture.colour) == (axes, "rgb" if "S" in stored else "grey")


def test_lif_images_and_their_channels(path, noise):
    step = (
        "<ATLConfocalSettingDefinition><Spectro><MultiBand Channel='1' DyeName='Leica/DAPI'/>"
        "<MultiBand Channel='2' DyeName='Leica/Cy5'/></Spectro><DetectorList>"
        "<Detector Channel='{}' IsActive='1'/></DetectorList></ATLConfocalSettingDefinition>"
    )
    hardware = fromstring(
        "<Attachment Name='HardwareSetting'><LDM_Block_Sequential><LDM_Block_Sequential_List>"
        f"{step.format(2)}{step.format(1)}"
        "</LDM_Block_Sequential_List></LDM_Block_Sequential></Attachment>"
    )
    first, second = noise(2, 5, 6), noise(3, 4, 4)
    photons = fromstring("<Element Name='FLIM'><Data><SingleMoleculeDetection/></Data></Element>")
    images = lif_image("a", first, "CYX", extra=hardware), lif_image("a", second, "CYX")
    save_lif(path, [(photons, b"data"), *images])
    picture = read(path)
    same(picture.pixels[..., 0], first)
    assert picture.metadata.channels == (
        Channel("Cy5", (0, 255, 0)),
        Channel("DAPI", (255, 0, 255)),
    )
    assert (picture.metadata.contents.names, "FLIM" in notes(picture)) == (("a", "a"), True)
    picture = read(path, image=2)
    same(picture.pixels[..., 0], second)
    assert picture.metadata.channels[2] == Channel("Glow")
    with pytest.raises(FileError, match="cut off or damaged"):
        read(save_lif(path, [(lif_image("a", first, "CYX")[0], bytes(59)), (photons, bytes(99))]))


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize(("dtype", "samples"), [("u1", 3), ("u2", 1), ("f4", 1)])
def test_nd2_types_in_padded_rows(path, noise, compressed, dtype, samples):
    pixels = noise(2, 5, 7, 1, samples, dtype=dtype)
    picture = read(save_nd2(path, pixels, "U", compressed=compressed))
    as_stored = picture.pixels[..., ::-1]  # blue first
    same(as_stored, pixels[..., 0, :], strict=True)
    same(as_stored.squeeze(), by_nd2(path, "UYXS" if samples == 3 else "UYX"))
    assert not any("red and blue" in each for each in picture.metadata.omitted)
    assert (picture.axes, picture.colour) == ("I", "rgb" if samples == 3 else "grey")


def test_nd2_positions_have_their_own_times(path, noise):
    pixels = noise(3, 2, 5, 6, 2, 1)
    save_nd2(path, pixels, "TP", clock=[0, 100, 1000, 1100, 2000, 3100])
    picture = read(path, image="well 1")
    same(picture.pixels, np.moveaxis(pixels[:, 1], 3, 1))
    assert picture.metadata.placement.times == pytest.approx((0, 1, 3))
    assert picture.metadata.channels == (
        Channel("dye 0", (255, 0, 0)),
        Channel("dye 1", (0, 255, 0)),
    )
    same(read(path).pixels, np.moveaxis(pixels[:, 0], 3, 1))


def test_an_old_nd2_whose_channels_are_not_described(path, noise):
    stack = noise(3, 2, 5, 6, dtype="uint16")
    picture = read(save_old_nd2(path, stack))
    same(picture.pixels[..., 0], stack, strict=True)
    assert (picture.axes, picture.metadata.placement.depth_step) == ("ZC", 1.5)
    assert "metadata cannot be read" in notes(picture)


def test_nd2_faults(path, noise):
    pixels = noise(4, 5, 6, 1, 1) | 1
    picture = read(save_nd2(path, pixels, "T", frames=3))
    assert ("lacks 1 of its 4 planes" in notes(picture), picture.nodata) == (True, 0)
    assert picture.metadata.placement.time_step == 0.5
    whole = bytearray(save_nd2(path, pixels, "T").read_bytes())
    for position in (len(whole) - 4100, 2**40):
        struct.pack_into("<Q", whole, whole.rindex(b"ImageDataSeq|3!") + 15, position)
        path.write_bytes(whole)
        with pytest.raises(FileError, match="cut off or damaged"):
            read(path)
    path.write_bytes(b"\0\0\0\x0cjP  \r\n\x87\n" + bytes(99))
    with pytest.raises(FileError, match="JPEG 2000 image"):
        read(path)
