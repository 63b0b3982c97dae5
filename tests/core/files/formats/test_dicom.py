import csv
import math
import warnings
from dataclasses import replace
from pathlib import Path

import imagecodecs
import numpy as np
import pydicom
import pytest
from pydicom import Dataset, uid
from pydicom.encaps import encapsulate
from pydicom.pixels import apply_color_lut, apply_modality_lut

from mapdiffuse._base.errors import FileError
from mapdiffuse._files import output_name, read, write
from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.picture import Picture

# pydicom's own look-up would download what is absent.
BUNDLED = Path(pydicom.__file__).parent / "data" / "test_files"
RAMP = np.add.outer(np.arange(32) * 60, np.arange(48) * 40).astype("u2")


def item(**elements):
    dataset = Dataset()
    dataset.update(elements)
    return dataset


@pytest.fixture
def scan(tmp_path):
    """Saves a CT slice with pydicom, and reads it with mapdiffuse."""

    def make(pixels=RAMP, bits=12, model="MONOCHROME2", syntax=None, encoded=None, **elements):
        dataset = item(SOPClassUID=uid.CTImageStorage, SeriesInstanceUID="1.2.3.4")
        dataset.set_pixel_data(pixels, model, bits)
        dataset.update({"StudyInstanceUID": "1.2.3", **elements})
        dataset.file_meta.TransferSyntaxUID = syntax or uid.ExplicitVRLittleEndian
        if encoded:
            dataset.PixelData = encapsulate([bytes(encoded)])
        dataset.save_as(tmp_path / "in.dcm", enforce_file_format=True)
        return read(tmp_path / "in.dcm")

    return make


@pytest.fixture
def saved(tmp_path):
    """Writes with mapdiffuse, and reads with pydicom."""

    def run(picture, **options):
        write(tmp_path / "out.dcm", picture, overwrite=True, **options)
        return pydicom.dcmread(tmp_path / "out.dcm")

    return run


def test_public_files_match_their_manifest_and_pydicom_and_come_back(data, saved):
    with (data / "formats" / "MANIFEST.tsv").open(encoding="utf-8") as manifest:
        rows = [x for x in csv.DictReader(manifest, delimiter="\t") if x["file"].endswith(".dcm")]
    assert len(rows) == 7
    for row in rows:
        path = data / "formats" / row["file"]
        picture = read(path)
        bits = picture.metadata.bits or 8 * picture.pixels.itemsize
        found = [picture.width, picture.height, picture.channels, math.prod(picture.stack_shape)]
        assert found == [int(row[x]) for x in ("width", "height", "channels", "frames")]
        assert bits == int(row["bits"])
        expected = pydicom.dcmread(path).pixel_array  # Through Pillow, where it is compressed.
        np.testing.assert_array_equal(picture.pixels.squeeze(), expected, strict=True)
        np.testing.assert_array_equal(saved(picture).pixel_array, expected, strict=True)


@pytest.mark.parametrize(
    ("name", "twin", "tolerance"),
    [
        *[(f"MR_small_{x}", "MR_small", 0) for x in ("RLE", "bigendian", "implicit", "padded")],
        ("MR_small_jpeg_ls_lossless", "MR_small", 0),
        ("SC_rgb_jpeg_gdcm", "SC_rgb_rle", 0),
        ("SC_rgb_jls_lossy_line", "SC_rgb_rle", 2),
        ("SC_rgb_jls_lossy_sample", "SC_rgb_rle", 2),
        ("rtdose_expb", "rtdose_expb", 0),
        ("liver_1frame", "liver_1frame", 0),
        ("J2K_pixelrep_mismatch", "J2K_pixelrep_mismatch", 0),
        ("SC_ybr_full_422_uncompressed", "SC_ybr_full_422_uncompressed", 0),
    ],
)
def test_files_of_other_encoders(saved, name, twin, tolerance):
    picture = read(BUNDLED / f"{name}.dcm", alone=True)
    with warnings.catch_warnings(action="ignore"):
        expected = pydicom.dcmread(BUNDLED / f"{twin}.dcm").pixel_array
    assert np.abs(picture.pixels.squeeze().astype(int) - expected).max() <= tolerance
    np.testing.assert_array_equal(saved(picture).pixel_array, picture.pixels.squeeze())


@pytest.mark.parametrize(
    ("syntax", "encode", "lossy"),
    [
        (uid.DeflatedExplicitVRLittleEndian, lambda _: None, False),
        (uid.JPEGLosslessSV1, lambda x: imagecodecs.ljpeg_encode(x, bitspersample=12), False),
        (uid.JPEGLSLossless, imagecodecs.jpegls_encode, False),
        (uid.JPEG2000Lossless, lambda x: imagecodecs.jpeg2k_encode(x, codecformat="j2k"), False),
        (uid.HTJ2KLossless, lambda x: imagecodecs.htj2k_encode(x, reversible=True), False),
        (uid.JPEGExtended12Bit, lambda x: imagecodecs.jpeg8_encode(x, 99, bitspersample=12), True),
    ],
)
def test_compressed_syntaxes(scan, saved, syntax, encode, lossy):
    picture = scan(syntax=syntax, encoded=encode(RAMP))
    assert np.abs(picture.pixels[..., 0].astype(int) - RAMP).max() <= 4 * lossy
    assert saved(picture).get("LossyImageCompression") == ("01" if lossy else None)


def test_a_frame_larger_than_its_header_says_is_refused(scan):
    with pytest.raises(FileError, match="damaged"):
        scan(RAMP[:8], syntax=uid.JPEGLSLossless, encoded=imagecodecs.jpegls_encode(RAMP))


@pytest.mark.parametrize("implicit", [True, False])
def test_a_file_without_preamble_or_extension(tmp_path, scan, implicit):
    scan()
    bare = Dataset(pydicom.dcmread(tmp_path / "in.dcm"))
    bare.save_as(tmp_path / "IM0001", implicit_vr=implicit, little_endian=True)
    assert b"DICM" not in (tmp_path / "IM0001").read_bytes()
    picture = read(tmp_path / "IM0001")
    np.testing.assert_array_equal(picture.pixels[..., 0], RAMP)
    assert output_name(tmp_path / "IM0001", picture) == "IM0001.dcm"


def test_a_palette_becomes_rgb(saved):
    source = pydicom.dcmread(BUNDLED / "examples_palette.dcm")
    result = saved(read(BUNDLED / "examples_palette.dcm"))
    np.testing.assert_array_equal(
        result.pixel_array, apply_color_lut(source.pixel_array, source) >> 8
    )
    assert not result.dir("Palette")


def test_the_meaning_of_the_values(scan):
    picture = scan(
        model="MONOCHROME1", RescaleSlope=2, RescaleIntercept=-1000, PixelPaddingValue=7,
        WindowCenter=[40, 0], WindowWidth=[400, 9],
    )  # fmt: skip
    assert (picture.rescale, picture.window, picture.nodata) == ((2, -1000), (-160, 239), 7)
    assert (picture.inverted, picture.value_range) == (True, (0, 4095))
    assert scan(RAMP.astype("i2") - 2000).value_range is None


def test_a_result_is_a_derived_image(scan, saved):
    source = {"ImagePositionPatient": [1, 2, 3], "PixelSpacing": ["0.50", "0.25"]}
    source |= {"SpecificCharacterSet": "ISO_IR 192", "PatientName": "Müller^山田"}
    source |= {"WindowCenter": [40, 0], "WindowWidth": [400, 9], "StudyInstanceUID": "1.2.3"}
    stale = {"LargestImagePixelValue": 9, "IconImageSequence": [Dataset()]}
    kind = ["ORIGINAL", "PRIMARY", "AXIAL"]
    picture = scan(ImageType=kind, SOPInstanceUID="1.2.3.4.5", **source, **stale)
    result = saved(replace(picture, value_range=(-3.5, 70000.0), derivation="a\\b\0"))
    assert all(result.get(key) == value for key, value in source.items())
    assert not any(key in result for key in stale)
    assert (result.ImageType, result.BitsStored) == (["DERIVED", "SECONDARY", "AXIAL"], 12)
    assert result.SourceImageSequence[0].ReferencedSOPInstanceUID == "1.2.3.4.5"
    assert result.SOPInstanceUID == result.file_meta.MediaStorageSOPInstanceUID != "1.2.3.4.5"
    assert result.DerivationDescription == "Denoised with mapdiffuse: a\\b?"


def test_slices_stay_in_one_new_series(scan, saved):
    first, second = saved(scan()), saved(scan())
    assert first.SeriesInstanceUID == second.SeriesInstanceUID != "1.2.3.4"
    assert first.SOPInstanceUID != second.SOPInstanceUID
    others = [scan(SeriesInstanceUID="1.2.3.5"), replace(scan(), derivation="stronger")]
    assert first.SeriesInstanceUID not in [saved(x).SeriesInstanceUID for x in others]


def test_bits_stored_grows_with_the_values(scan, saved):
    picture = scan(RAMP.astype("i2") - 2000)
    result = saved(replace(picture, pixels=picture.pixels * 2))
    assert result.BitsStored == 16
    np.testing.assert_array_equal(result.pixel_array, picture.pixels[..., 0] * 2)


@pytest.mark.parametrize("enhanced", [False, True])
def test_a_tone_curve_replaces_the_window(scan, again, saved, enhanced):
    window = {"WindowCenter": 40, "WindowWidth": 400}
    units = {"RescaleSlope": 2, "RescaleIntercept": -1000}
    group = item(
        FrameVOILUTSequence=[item(**window)], PixelValueTransformationSequence=[item(**units)]
    )
    picture = scan(**({"SharedFunctionalGroupsSequence": [group]} if enhanced else window | units))
    assert again(picture, "a.dcm")[0].window == picture.window == (-160, 239)
    assert again(replace(picture, toned=True), "a.dcm")[0].window == (-1000, 7190)
    kinds = saved(replace(picture, toned=True)).iterall()
    assert [each.value for each in kinds if each.keyword == "RescaleType"] == ["US"]


def test_frames_keep_their_own_slopes(scan, saved, again):
    groups = [
        item(PixelValueTransformationSequence=[item(RescaleSlope=x, RescaleIntercept=0)])
        for x in (2, 3)
    ]
    picture = scan(np.stack([RAMP, RAMP]), PerFrameFunctionalGroupsSequence=groups)
    assert (picture.axes, picture.rescale) == ("Z", (1, 0))
    found = saved(picture).PerFrameFunctionalGroupsSequence
    assert [x.PixelValueTransformationSequence[0].RescaleSlope for x in found] == [2, 3]
    assert "differ between the frames" in again(picture, "a.tif")[1][1]


def test_float_pixels_stay_floats(tmp_path, scan, saved, noise):
    scan()
    dataset, array = pydicom.dcmread(tmp_path / "in.dcm"), noise(32, 48, dtype="f4")
    del dataset.PixelData, dataset.BitsStored, dataset.HighBit, dataset.PixelRepresentation
    dataset.update({"BitsAllocated": 32, "FloatPixelData": array.tobytes()})
    dataset.save_as(tmp_path / "in.dcm")
    np.testing.assert_array_equal(saved(read(tmp_path / "in.dcm")).pixel_array, array, strict=True)


@pytest.mark.parametrize("name", ["a.tif", "a.png"])
def test_spacing_goes_to_a_resolution_and_back(scan, again, saved, name):
    picture, said = again(scan(PixelSpacing=[0.5, 0.25]), name)
    assert any("DICOM header" in line for line in said)
    assert saved(picture).PixelSpacing == pytest.approx([0.5, 0.25])
    screen = replace(picture, metadata=Metadata(resolution=(72, 72, "inch")))
    assert "PixelSpacing" not in saved(screen)


@pytest.mark.parametrize(
    ("shape", "dtype", "kind"),
    [
        ((5, 7, 1), "u1", ""),
        ((5, 7, 1), "i2", ""),
        ((5, 7, 3), "u2", ""),
        ((3, 5, 7, 1), "u1", ".2"),
        ((3, 5, 7, 1), "u2", ".3"),
        ((3, 5, 7, 3), "u1", ".4"),
    ],
)
def test_other_pictures_become_secondary_captures(saved, noise, shape, dtype, kind):
    pixels = noise(*shape, dtype=dtype)
    result = saved(Picture(pixels, "Z" * (len(shape) - 3), "rgb" if shape[-1] == 3 else "grey"))
    assert result.SOPClassUID == uid.SecondaryCaptureImageStorage + kind
    assert all(key in result for key in ("PatientID", "StudyDate", "ConversionType", "Modality"))
    assert result.StudyInstanceUID.is_valid
    np.testing.assert_array_equal(result.pixel_array, pixels.squeeze(), strict=True)


def test_types_that_a_capture_lacks_keep_their_units(saved, noise):
    signed = noise(2, 5, 7, 1, dtype="i2")
    result = saved(Picture(signed, "Z"))
    np.testing.assert_array_equal(apply_modality_lut(result.pixel_array, result), signed[..., 0])
    floats = noise(5, 7, 1, dtype="f8") * 1e-7
    floats[0, 0] = np.nan
    result = saved(Picture(floats, value_range=(0, 1e-6)))
    own = apply_modality_lut(result.pixel_array, result)
    own[result.pixel_array == result.PixelPaddingValue] = np.nan
    np.testing.assert_allclose(own, floats[..., 0], rtol=0, atol=0.51 * result.RescaleSlope)


def test_stripping_removes_the_patient_and_keeps_the_geometry(tmp_path, scan, saved):
    nested = item(CodeValue="1", PatientName="SECRET", ContextGroupVersion="19700101")
    nested.private_block(0x0009, "SECRET", create=True).add_new(1, "LO", "SECRET")
    personal = dict.fromkeys(("PatientID", "InstitutionName", "ImageComments"), "SECRET")
    picture = scan(
        StudyDate="19700101", AnatomicRegionSequence=[nested], PixelSpacing=[1, 2],
        SOPInstanceUID="1.2.3.4.5", ImagePositionPatient=[1, 2, 3], **personal,
    )  # fmt: skip
    first, second = (saved(picture, strip_metadata=True) for _ in range(2))
    written = (tmp_path / "out.dcm").read_bytes()
    assert not any(word in written for word in (b"SECRET", b"19700101", b"1.2.3"))
    assert (first.PixelSpacing, first.ImagePositionPatient) == ([1, 2], [1, 2, 3])
    assert (first.SOPClassUID, first.PatientID) == (uid.CTImageStorage, "")
    assert first.StudyInstanceUID == second.StudyInstanceUID
    assert first.SeriesInstanceUID == second.SeriesInstanceUID


@pytest.mark.parametrize("dtype", ["u2", "i2"])
@pytest.mark.parametrize("shift", [0, 3])
def test_values_lie_where_the_high_bit_says_or_plainly_do_not(scan, saved, dtype, shift):
    values = (RAMP // 5 + RAMP % 3).astype(dtype) - (400 if dtype == "i2" else 0)
    picture = scan(values << shift, 16, BitsStored=10, HighBit=12)
    np.testing.assert_array_equal(picture.pixels[..., 0], values)
    np.testing.assert_array_equal(saved(picture).pixel_array, values)


@pytest.mark.parametrize(("bit", "shift"), [(14, 0), (1, 4)])
def test_an_overlay_in_spare_bits_gets_an_element(scan, saved, tmp_path, monkeypatch, bit, shift):
    monkeypatch.setattr("mapdiffuse._files.input_file.STREAM_BYTES", 0)
    values = np.stack([RAMP, RAMP[::-1]])
    marks = (values % 7 == 0).astype("u2")
    scan(values << shift | marks << bit, 16, BitsStored=12, HighBit=11 + shift)
    source = pydicom.dcmread(tmp_path / "in.dcm")
    for element, value in ((0x10, 32), (0x11, 48), (0x100, 16), (0x102, bit)):
        source.add_new(0x60020000 | element, "US", value)
    source.save_as(tmp_path / "in.dcm")
    result = saved(read(tmp_path / "in.dcm"))
    np.testing.assert_array_equal(result.pixel_array, values)
    np.testing.assert_array_equal(result.overlay_array(0x6002), marks)


def test_a_tone_curve_takes_back_every_claim_to_units(scan, saved, again):
    mapping = [item(RealWorldValueSlope=0.5, LUTLabel="ADC")]
    claims = {"Units": "GML", "SUVType": "BW", "DoseUnits": "GY"}
    picture = scan(**claims, RealWorldValueMappingSequence=mapping)
    assert all(saved(picture).get(key) == value for key, value in claims.items())
    result = saved(replace(picture, toned=True))
    assert (result.Units, result.DoseUnits) == ("NONE", "RELATIVE")
    assert not {"SUVType", "RealWorldValueMappingSequence"} & set(result.dir())
    assert len(again(replace(picture, toned=True), "a.dcm")[1]) == 3
