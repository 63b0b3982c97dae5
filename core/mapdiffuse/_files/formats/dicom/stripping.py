"""Removing from a DICOM header what could tell whose image it is.

Values go by their kind and not by a list of tags, so that one we never heard of goes too. Numbers
and fixed terms stay: they hold the geometry, the units and the technique.
"""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

from mapdiffuse._files.formats.dicom import classes
from mapdiffuse._files.formats.dicom.header import item, remove, values
from mapdiffuse._files.formats.dicom.identity import uid_for

if TYPE_CHECKING:
    from pydicom import DataElement, Dataset

# Patient, trial, request, visit, signatures, storage and reports.
_PERSONAL_GROUPS = {0x0010, 0x0012, 0x0032, 0x0038, 0x0088, 0x0100, 0x0400, 0x4008}
# Camera EXIF, with its GPS position; annotations; curves and overlays.
_PERSONAL_GROUPS |= {0x0016, 0x0070, *range(0x5000, 0x6100)} - {0x5200}
_PERSONAL = re.compile(
    "Physician|Operator|Institution|Person|Observer|Diagnos|Request|Performed|Scheduled|Specimen"
    "|ReferencedPatient|ReferencedStudy|Issuer|ContributingEquipment|^ContentSequence|Timezone"
    "|PrivateDataElement|Timestamp|^Container"
)
_WORDS_AND_TIMES = {"AE", "AS", "DA", "DT", "LO", "LT", "PN", "SH", "ST", "TM", "UC", "UR", "UT"}
_OPAQUE = {"OB", "OW", "UN"}
_IMAGE_GROUP = 0x0028
_HARMLESS = {
    *("CodeValue", "CodeMeaning", "CodingSchemeDesignator", "RescaleType", "ModalityLUTType"),
    *("LUTLabel", "StackID", "ConvolutionKernel", "Manufacturer", "ManufacturerModelName"),
    *("LongCodeValue", "URNCodeValue", "CodingSchemeVersion", "OpticalPathIdentifier"),
}
_DUMMY = "ANONYMIZED"
_DUMMIES = {"DA": "19000101", "TM": "000000", "DT": "19000101000000", "AS": "000Y", "PN": "X^X"}
# These may not be empty: in any class, in the newer classes, and in PET.
_FILLED = {
    *("AcquisitionDateTime", "DecayCorrectionDateTime", "PixelSpacingCalibrationDescription"),
    *("PulseSequenceName", "ScatterCorrectionMethod", "TrackingID", "RTImageLabel"),
    *("ExposureControlModeDescription", "PaddleDescription", "StructureSetLabel"),
}
_FILLED_IF_NEWER = {"ContentDate", "ContentTime", "DeviceSerialNumber", "SoftwareVersions"}
_FILLED_IN_PET = {"SeriesDate", "SeriesTime"}
# These are personal, but some classes need them present.
_STAND_INS = {
    "ContentLabel": _DUMMY,
    **dict.fromkeys(("ContentDescription", "ContentCreatorName")),
}


def strip(dataset: Dataset) -> list[str]:
    """Gives the warnings."""
    kind, filled = classes.kind(dataset), set(_FILLED)
    stand_ins: dict[str, Any] = {key: x for key, x in _STAND_INS.items() if key in dataset}
    if classes.is_enhanced(dataset) or kind.startswith(("77.", "81.", "82.")):
        filled |= _FILLED_IF_NEWER
    if kind == classes.PET:
        filled |= _FILLED_IN_PET
    if kind.startswith("481."):
        stand_ins["OperatorsName"] = None
    if "SpecimenLabelInImage" in dataset:
        stand_ins["SpecimenLabelInImage"] = dataset.SpecimenLabelInImage
    if kind in classes.SLIDES:
        stand_ins |= _nameless_specimen(dataset)
    warnings = []
    if dataset.get("BurnedInAnnotation") == "YES":
        warnings.append("The DICOM header says that the pixels show identifying text.")
    for tracer in values(dataset, "RadiopharmaceuticalInformationSequence"):
        # From made-up times, a viewer would compute a wrong decay.
        remove(tracer, "RadiopharmaceuticalStartTime", "RadiopharmaceuticalStopTime")
        if not classes.is_enhanced(dataset):
            remove(tracer, "RadiopharmaceuticalStartDateTime", "RadiopharmaceuticalStopDateTime")
    _strip(dataset, filled)
    dataset.update(item(**stand_ins))
    return warnings


def _strip(dataset: Dataset, filled: set[str] | None) -> None:
    """Within a sequence nearly all that is present is required, so there all stay filled."""
    for element in list(dataset):
        if _is_personal(element):
            del dataset[element.tag]
        elif element.VR == "SQ":
            for each in element.value:
                _strip(each, None)
        elif element.VR == "UI" and not element.keyword.endswith("ClassUID"):
            element.value = [_replaced(str(uid)) for uid in values(dataset, element.keyword)]
        elif element.VR in _WORDS_AND_TIMES and element.keyword not in _HARMLESS:
            if element.is_empty or not (filled is None or element.keyword in filled):
                element.clear()  # Many must be present, if only empty.
            else:
                element.value = _DUMMIES.get(element.VR, _DUMMY)


def _nameless_specimen(dataset: Dataset) -> dict[str, Any]:
    specimen = item(
        SpecimenIdentifier=_DUMMY,
        SpecimenUID=uid_for("specimen", dataset.get("SeriesInstanceUID")),
        IssuerOfTheSpecimenIdentifierSequence=[],
        SpecimenPreparationSequence=[],
    )
    return {
        "ContainerIdentifier": _DUMMY,
        "IssuerOfTheContainerIdentifierSequence": [],
        "ContainerTypeCodeSequence": [],
        "SpecimenDescriptionSequence": [specimen],
    }


def _is_personal(element: DataElement) -> bool:
    group = element.tag.group
    if element.is_private or not element.keyword or group in _PERSONAL_GROUPS:
        return True
    opaque = element.VR in _OPAQUE and group != _IMAGE_GROUP
    return opaque or bool(_PERSONAL.search(element.keyword))


def _replaced(uid: str) -> str:
    """The standard's own UIDs stay. The others change alike, so that slices still go together."""
    return uid if uid.startswith("1.2.840.10008.") else uid_for(uid)
