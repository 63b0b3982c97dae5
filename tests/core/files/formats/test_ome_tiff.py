"""What we state in OME-XML, as tifffile and ome-types read it, and what we take from it."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import ome_types
import pytest
import tifffile
from tests.core.files.microscopes import czi_planes, lif_image, save_czi, save_lif

from mapdiffuse import Recipe
from mapdiffuse._files import read
from mapdiffuse._files.formats.common.acquisition import Acquisition, Light, Objective
from mapdiffuse._image.metadata import Channel, Metadata
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.placement import Placement
from mapdiffuse._pipeline.picture import process

same = np.testing.assert_array_equal
CHANNELS = Channel('<µ & "a">\x01', (255, 128, 0)), Channel("b", (0, 0, 255))
KNOWN = Acquisition(
    "Ann's cells",
    datetime(2020, 1, 2, tzinfo=UTC),
    Objective("Apo", 60, 1.4),
    (Light(), Light(405, 450)),
)
PLACEMENT = Placement((250, 200), (0, 1500, 3000), "nm", (0, 2, 4, 9))


@pytest.fixture
def scan(noise):
    metadata = Metadata(bits=12, records=(KNOWN,), placement=PLACEMENT, channels=CHANNELS)
    pixels = noise(4, 3, 2, 5, 6, 1, dtype="uint16") >> 4
    return Picture(pixels, "TZC", value_range=(0, 4095), format="CZI", metadata=metadata)


def document(path):
    return ome_types.from_xml(tifffile.tiffcomment(path), validate=False)


def copied(picture, **options):
    return process(picture, Recipe(model="tv", weight=0), **options).picture


@pytest.mark.parametrize(
    ("name", "depth", "kind"),
    [("a.tif", None, "uint16"), ("a.ome.tif", "8", "uint8"), ("a.tif", "float", "float")],
)
def test_all_is_stated(scan, again, tmp_path, name, depth, kind):
    scan = copied(scan, depth=depth)
    result, warnings = again(scan, name)
    same(tifffile.imread(tmp_path / name), scan.pixels[..., 0], strict=True)
    found = document(tmp_path / name)
    image, pixels = found.images[0], found.images[0].pixels
    sizes = pixels.physical_size_z, pixels.physical_size_y, pixels.physical_size_x
    assert (*sizes, pixels.physical_size_x_unit.value) == (1.5, 0.25, 0.2, "µm")
    assert (pixels.type.value, pixels.significant_bits) == (kind, None if depth else 12)
    assert (pixels.time_increment, pixels.planes[-1].delta_t) == (2, 9)
    stated = [(x.name, x.color.as_rgb_tuple(), x.emission_wavelength) for x in pixels.channels]
    assert stated == [('<µ & "a">', (255, 128, 0), None), ("b", (0, 0, 255), 450)]
    assert (image.name, image.acquisition_date) == (KNOWN.title, KNOWN.date)
    assert found.instruments[0].objectives[0].lens_na == 1.4
    assert (result.axes, result.metadata.channels[1]) == ("TZC", CHANNELS[1])
    assert depth == "8" or not warnings


def test_stripping_leaves_only_the_axes(scan, again, tmp_path):
    assert again(scan, "a.tif", strip_metadata=True)[0].axes == "TZC"
    image = document(tmp_path / "a.tif").images[0]
    assert (image.name, image.acquisition_date, image.pixels.channels[1].name) == (
        "Image0",
        None,
        None,
    )


def test_one_plane_keeps_its_channel(scan, again, tmp_path):
    result, warnings = again(copied(scan, only=(1, 2, 1)), "a.tif")
    assert result.metadata.channels == CHANNELS[1:]
    assert warnings == ["One image is written without its position, T = 2 s and Z = 3000 nm."]
    pixels = document(tmp_path / "a.tif").images[0].pixels
    assert (pixels.physical_size_y, pixels.physical_size_z) == (0.25, None)
    assert pixels.channels[0].excitation_wavelength == 405


@pytest.mark.slow
@pytest.mark.parametrize("axes", ["", "CT", "IZ", "TI", "IT", "TIZC", "ITZC", "TCI", "IZI"])
@pytest.mark.parametrize("samples", [1, 3])
def test_any_axes_fit_into_ome(noise, again, tmp_path, axes, samples):
    pixels = noise(*(3, 2, 4, 2)[: len(axes)], 5, 6, samples)
    result, warnings = again(Picture(pixels, axes, "rgb" if samples == 3 else "grey"), "a.ome.tif")
    same(result.pixels, pixels)
    assert (result.axes, warnings) == (axes, [])
    for image in document(tmp_path / "a.ome.tif").images:
        assert len(image.pixels.channels) * samples == image.pixels.size_c


@pytest.mark.parametrize("strip", [False, True])
def test_phases_and_wavelengths_keep_their_meaning(noise, again, tmp_path, strip):
    phases = save_czi(tmp_path / "a.czi", czi_planes(noise(3, 5, 6), "H"))
    spectra = save_lif(tmp_path / "a.lif", [lif_image("a", noise(2, 3, 2, 5, 6), "TLCYX")])
    for path, axes in ((phases, "PYX"), (spectra, "TECYX")):
        again(read(path), "a.tif", strip_metadata=strip)
        with tifffile.TiffFile(tmp_path / "a.tif") as tiff:
            assert tiff.series[0].axes == axes
    assert "<Label>520</Label>" in tifffile.tiffcomment(tmp_path / "a.tif")


def test_a_type_that_ome_lacks_is_named(scan, again):
    result, warnings = again(replace(scan, pixels=scan.pixels.astype("i8")), "a.ome.tif")
    assert result.axes == "TZC"
    for lost in ("OME has no 64-bit signed", "channels' names", "settings", "spacing"):
        assert lost in " ".join(warnings)


@pytest.mark.parametrize("name", ["a.tif", "a.ome.tif"])
@pytest.mark.parametrize("dtype", ["uint16", "float64"])
@pytest.mark.parametrize(
    ("axes", "unit", "depths"),
    [("Z", "Å", (0, 3)), ("Z", "mm", ()), ("T", "nm", ()), ("", "mm", ()), ("I", "Å", ())],
)
def test_sizes_arrive_in_any_unit(noise, again, name, dtype, axes, unit, depths):
    pixels = noise(*[2] * len(axes), 5, 6, 1, dtype=dtype)
    metadata = Metadata(placement=Placement((2, 0.5), depths, unit))
    result, warnings = again(Picture(pixels, axes, metadata=metadata), name)
    found, metres = result.metadata.placement, {"Å": 1e-10, "nm": 1e-9, "µm": 1e-6, "mm": 1e-3}
    if found.pixel:
        sizes = np.multiply((*found.pixel, *found.depths), metres[found.unit])
    else:
        sizes = 0.01 / np.array(result.metadata.resolution[1::-1])
    np.testing.assert_allclose(sizes, np.multiply((2, 0.5, *depths), metres[unit]))
    assert not warnings


@pytest.mark.parametrize(
    ("labels", "names"),
    [("abab", ("a", "b")), ("abcd", ("", "")), (["c:1/2 - x", "c:2/2 - x"] * 2, ("", ""))],
)
def test_imagej_s_channels(noise, again, tmp_path, labels, names):
    tables = [np.outer(x, np.arange(256)).astype("u1") for x in ((0, 1, 0), (1, 0, 1))]
    said = {"axes": "ZCYX", "LUTs": tables, "Labels": list(labels)}
    tifffile.imwrite(tmp_path / "in.tif", noise(2, 2, 5, 6), imagej=True, metadata=said)
    picture = read(tmp_path / "in.tif")
    assert picture.metadata.channels == tuple(map(Channel, names, ((0, 255, 0), (255, 0, 255))))
    for name in ("a.tif", "a.ome.tif"):
        assert again(picture, name)[0].metadata.channels == picture.metadata.channels
    with tifffile.TiffFile(tmp_path / "a.tif") as tiff:
        assert tiff.is_imagej


def test_each_image_of_an_ome_tiff_can_be_chosen(noise, again, tmp_path):
    images, path = [noise(4, 4), noise(2, 5, 6), noise(2, 5, 6)], tmp_path / "in.ome.tif"
    with tifffile.TiffWriter(path) as tiff:
        for number, image in enumerate(images, 1):
            said = {"Name": f"well {number}", "PhysicalSizeX": number, "PhysicalSizeY": number}
            said |= {"axes": "CYX"[-image.ndim :], "Channel": {"Name": [f"dye {number}", "b"]}}
            tiff.write(image, metadata=said)
    picture = read(path)
    same(picture.pixels[..., 0], images[1:])
    assert picture.metadata.contents.names == (
        "well 1",
        "well 2",
        "well 3",
        "2 images as one stack",
    )
    assert picture.metadata.channels == ()
    for number, image in enumerate(images, 1):
        result, warnings = again(read(path, image=f"well {number}"), "a.tif")
        same(result.pixels[..., 0], image)
        assert (result.metadata.placement.pixel, warnings) == ((number, number), [])
        assert result.metadata.channels[0].name == f"dye {number}"
