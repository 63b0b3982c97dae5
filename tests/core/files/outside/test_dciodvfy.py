"""A DICOM result has no error that its source did not have."""

import re
from dataclasses import replace

import numpy as np
import pydicom
import pytest
from pydicom import uid
from tests.core.files.formats.test_dicom import BUNDLED, item
from tests.core.files.outside.programs import run

from mapdiffuse._files import read, write

VALUES = np.arange(2 * 6 * 8, dtype="u2").reshape(2, 6, 8) * 2
FILLED = {
    **dict.fromkeys(("ContentDate", "SeriesDate"), "20190304"),
    **dict.fromkeys(("ContentTime", "SeriesTime"), "081500"),
    **dict.fromkeys(("SoftwareVersions", "DeviceSerialNumber", "OperatorsName"), "secret"),
    **{"AcquisitionDateTime": "20190304081500", "InstanceNumber": 4, "SeriesNumber": 2},
}
TYPE = ["ORIGINAL", "PRIMARY", "VOLUME", "NONE"]
PLAIN = {
    uid.CTImageStorage: {"RescaleSlope": 1, "RescaleIntercept": -1000},
    uid.MRImageStorage: {},
    uid.ComputedRadiographyImageStorage: {},
    uid.DigitalXRayImageStorageForProcessing: {"PresentationIntentType": "FOR PROCESSING"},
    uid.PositronEmissionTomographyImageStorage: {"Units": "BQML", "RescaleIntercept": 0},
    uid.NuclearMedicineImageStorage: {},
    uid.RTImageStorage: {"RTImageLabel": "secret"},
    uid.RTDoseStorage: {"DoseUnits": "GY", "DoseGridScaling": 0.01},
    uid.SecondaryCaptureImageStorage: {},
    uid.VLPhotographicImageStorage: {},
}
ENHANCED = [
    *(uid.EnhancedCTImageStorage, uid.EnhancedMRImageStorage, uid.EnhancedPETImageStorage),
    *(uid.BreastTomosynthesisImageStorage, uid.EnhancedUSVolumeStorage),
    *(uid.OphthalmicTomographyImageStorage, uid.VLWholeSlideMicroscopyImageStorage),
]


def errors(path):
    lines = run("dciodvfy", path, check=False).stderr.splitlines()
    return {re.sub(r"\d[\d.]{8,}", "UID", x) for x in lines if x.startswith("Error")}


def new_errors(source, folder):
    picture, found = read(source, alone=True), set()
    for toned, strip in ((False, False), (True, True)):
        target = folder / f"toned-{toned}.dcm"
        write(target, replace(picture, toned=toned), strip_metadata=strip)
        found |= errors(target)
    return found - errors(source)


def save(path, kind, pixels, model="MONOCHROME2", **elements):
    scan = item(SOPClassUID=kind, StudyInstanceUID="1.2.5", SeriesInstanceUID="1.2.5.6")
    scan.set_pixel_data(pixels, model, 8 * pixels.itemsize)
    scan.update(FILLED | {"ImageType": TYPE} | elements)
    scan.save_as(path, enforce_file_format=True)
    return path


@pytest.mark.parametrize("kind", PLAIN, ids=lambda kind: kind.keyword)
def test_plain_classes(tmp_path, kind):
    assert not new_errors(save(tmp_path / "in.dcm", kind, VALUES[0], **PLAIN[kind]), tmp_path)
    assert b"secret" not in (tmp_path / "toned-True.dcm").read_bytes()


@pytest.mark.parametrize("kind", ENHANCED, ids=lambda kind: kind.keyword)
def test_enhanced_classes(tmp_path, kind):
    content = [item(FrameAcquisitionDateTime="20190304081500")]
    groups = {
        "SharedFunctionalGroupsSequence": [item()],
        "PerFrameFunctionalGroupsSequence": [item(FrameContentSequence=content) for _ in VALUES],
    }
    assert not new_errors(save(tmp_path / "in.dcm", kind, VALUES, **groups), tmp_path)
    assert b"20190304" not in (tmp_path / "toned-True.dcm").read_bytes()
    place = pydicom.dcmread(tmp_path / "toned-False.dcm")
    if kind != uid.EnhancedUSVolumeStorage:
        place = place.PerFrameFunctionalGroupsSequence[1].DerivationImageSequence[0]
        assert place.SourceImageSequence[0].ReferencedFrameNumber == 2
    source = pydicom.dcmread(tmp_path / "in.dcm").SOPInstanceUID
    assert place.SourceImageSequence[0].ReferencedSOPInstanceUID == source


@pytest.mark.parametrize("kind", [uid.NuclearMedicineImageStorage, uid.UltrasoundImageStorage])
def test_a_palette_becomes_only_what_the_class_allows(tmp_path, kind):
    source = save(tmp_path / "in.dcm", kind, VALUES[0].astype("u1"), "PALETTE COLOR")
    scan = pydicom.dcmread(source)
    for number in (1, 2, 3):
        scan.add_new(0x00281100 + number, "US", [256, 0, 16])
        scan.add_new(
            0x00281200 + number, "OW", (np.arange(256, dtype="<u2") * 83 * number).tobytes()
        )
    scan.save_as(source)
    assert not new_errors(source, tmp_path)


@pytest.mark.parametrize(
    "name", ["CT_small", "MR_small", "examples_overlay", "examples_palette", "liver_1frame"]
)
def test_files_from_scanners(tmp_path, name):
    assert not new_errors(BUNDLED / f"{name}.dcm", tmp_path)
