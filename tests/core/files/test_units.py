"""Lengths and times, however a file spells them, and what becomes of them in other formats."""

from dataclasses import replace

import nibabel
import numpy as np
import pytest
import tifffile

from mapdiffuse._files import read
from mapdiffuse._files.formats.common.acquisition import Acquisition, Light, Sweep
from mapdiffuse._files.formats.png.records import ColourChunks
from mapdiffuse._files.formats.tiff import gdal
from mapdiffuse._files.formats.tiff.records import BandScales, ColourMap, OmeXml
from mapdiffuse._files.metadata import xmp
from mapdiffuse._files.quantities import quantity_of
from mapdiffuse._image.metadata import DepthChange, Metadata
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.placement import METRES, Placement

PIXELS = np.zeros((3, 2, 4, 5), np.uint8)
SCHEMA = "http://www.openmicroscopy.org/Schemas/OME/2016-06"


@pytest.fixture
def described(tmp_path):
    def run(text, **options):
        options |= {"description": text.encode(), "metadata": None, "photometric": "minisblack"}
        tifffile.imwrite(tmp_path / "in.tif", PIXELS, ome=False, **options)
        return read(tmp_path / "in.tif")

    return run


def ome(attributes, planes=""):
    return (
        f'<o:OME xmlns:o="{SCHEMA}"><!-- <Pixels PhysicalSizeX="9"> --><o:Image ID="Image:0">'
        '<o:Pixels ID="a>b" DimensionOrder="XYZTC" Type="uint8" SizeX="5" SizeY="4" SizeZ="2" '
        f'SizeT="3" SizeC="1" {attributes}><o:TiffData/>{planes}</o:Pixels></o:Image></o:OME>'
    )


def imagej(*lines):
    return "\n".join(["ImageJ=1.54", "images=6", "slices=2", "frames=3", *lines, ""])


def in_metres(picture):
    placement = picture.metadata.placement
    return pytest.approx([each * METRES[placement.unit] for each in placement.spacing], 1e-6, 0)


@pytest.mark.parametrize(
    ("unit", "size"),
    [
        *[(x, 1e-6) for x in ("&#x00b5;m", "&#956;m", "µm", "um", "Microns", "micrometre")],
        *[(x, 1e-10) for x in ("&#xC5;", "\N{ANGSTROM SIGN}", "Angstroms")],
        *[("nanometers", 1e-9), ("&#109;m", 1e-3), ("ft", 0.3048)],
    ],
)
def test_ome_in_any_spelling_and_with_a_unit_for_each_axis(described, again, unit, size):
    sizes = f"PhysicalSizeX = '3' PhysicalSizeXUnit = '{unit}' PhysicalSizeY='4' "
    sizes += f"PhysicalSizeYUnit='{unit}' PhysicalSizeZ='70' PhysicalSizeZUnit='nm'"
    picture = described(ome(f"{sizes} TimeIncrement='40' TimeIncrementUnit='&#181;s'"))
    for each in (picture, again(picture, "a.nii")[0]):
        assert in_metres(each) == [70e-9, 4 * size, 3 * size]
        assert each.metadata.placement.time_step == pytest.approx(40e-6)


def test_the_times_of_ome_planes_are_read(described, again):
    planes = "".join(
        f'<o:Plane TheT="{t}" TheZ="{z}" TheC="0" DeltaT="{time + z}" DeltaTUnit="ms"/>'
        for t, time in enumerate((0, 250, 1000))
        for z in range(2)
    )
    picture = described(ome("", planes))
    assert picture.metadata.placement.times == (0, 0.25, 1)
    plain = replace(picture, metadata=picture.metadata.without(OmeXml))
    assert again(plain, "a.ome.tif")[0].metadata.placement.times == (0, 0.25, 1)
    assert "uneven times" in again(plain, "a.tif")[1][0]
    assert "NumPy cannot hold the times of the frames." in again(plain, "a.npy")[1]


def test_a_new_depth_ends_the_significant_bits_in_any_quotes():
    record = OmeXml(ome("SignificantBits = '7'"))
    assert "Significant" not in record.at_depth(DepthChange.curve(np.dtype("u2"))).xml


def test_the_escapes_of_imagej(described):
    lines = r"unit=\u03bcm", r"zunit=\u212B", "spacing=30", "finterval=5", r"tunit=\u00B5sec"
    picture = described(imagej(*lines, r"vunit=\u00B0C"), resolution=(4, 2))
    assert in_metres(picture) == [30e-10, 0.5e-6, 0.25e-6]
    assert picture.metadata.placement.time_step == pytest.approx(5e-6)
    assert quantity_of(picture).unit == "°C"


def test_imagej_takes_um_beside_centimetres_for_centimetres(described):
    picture = described(imagej("unit=um"), resolution=(2e4, 2e4), resolutionunit="CENTIMETER")
    assert picture.metadata.placement.pixel == (0.5, 0.5)


def placed(unit, **more):
    placement = Placement((0.5, 0.25), unit=unit)
    return Picture(PIXELS[0, 0, ..., None], metadata=Metadata(placement=placement, **more))


@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.webp", "a.exr", "a.dcm"])
def test_a_pixel_size_becomes_the_resolution(again, name):
    across, down, unit = again(placed("µm"), name)[0].metadata.resolution
    assert [METRES[unit] / across, METRES[unit] / down] == pytest.approx([0.25e-6, 0.5e-6])


@pytest.mark.parametrize("name", ["a.png", "a.nii", "a.ome.tif", "a.fits"])
def test_a_unit_that_is_no_length_is_kept_or_named(again, name):
    assert any("1/Ω" in each for each in again(placed("1/Ω"), name)[1])
    assert again(placed("1/Ω"), "a.tif")[0].metadata.placement.unit == "1/Ω"


def test_gdal_items_in_any_quotes():
    items = b"<Item role = 'scale' name='a>b' sample='1'>&#50;.5</Item><Item name='units'>K</Item>"
    xml = b"<GDALMetadata>%b</GDALMetadata>" % items
    assert gdal.lines(xml, 2) == ((1, 0), (2.5, 0))
    assert gdal.with_lines(gdal.without_units(xml), ((3, 0), (1, 0))).count(b"'") == 0


def test_an_orientation_under_another_prefix_is_reset():
    packet = (
        b"<a xmlns:ns2='http://ns.adobe.com/tiff/1.0/' b:Orientation='3' ns2:Orientation='%d'/>"
    )
    assert xmp.orientation(packet % 8) == 8
    assert xmp.upright(packet % 8, transposed=True) == packet % 1


def test_one_plane_keeps_what_holds_for_every_plane():
    records = (
        BandScales(((1, 0), (2, 0))),
        ColourChunks(((b"cICP", b"\t\x10\0\1"),)),
        ColourMap(b""),
    )
    metadata = Metadata(icc=b"any", records=records)
    assert metadata.of_one_plane({"T": 4}) == metadata
    assert "false-colour table" in metadata.of_one_plane({"C": 1}).omitted[0]


def test_one_plane_of_a_sweep_keeps_its_wavelength():
    sweep = Sweep("lambda", lights=(Light(None, 510), Light(None, 520)))
    assert Acquisition(sweep=sweep).of_plane({"I": 1, "C": 0}).lights == (Light(None, 520),)


@pytest.mark.parametrize("affine", [None, np.diag([1, 1, 2.5, 1])])
def test_the_position_of_one_plane_is_named_unless_a_header_holds_it(tmp_path, again, affine):
    volume = nibabel.Nifti1Image(np.zeros((5, 4, 3), "u1"), affine)
    volume.header.set_zooms((1, 1, 2.5))
    volume.header.set_xyzt_units("mm")
    volume.header["slice_code"] = 1
    volume.to_filename(tmp_path / "in.nii")
    picture = read(tmp_path / "in.nii")
    metadata = picture.metadata.of_one_plane({"Z": 2})
    warnings = again(Picture(picture.pixels[2], metadata=metadata), "a.nii")[1]
    lost = ["its position, Z = 5 mm"] * (affine is None) + ["the timing of its slices"]
    assert warnings == [f"One image is written without {each}." for each in lost]
