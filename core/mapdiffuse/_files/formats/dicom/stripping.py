"""Removing from a DICOM header what could tell whose image it is.

Values go by their kind and not by a list of tags, so that one we never heard of goes too. Numbers
and fixed terms stay: they hold the geometry, the units and the technique.
"""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from mapdiffuse._files.formats.dicom.header import values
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
    "|PrivateDataElement|Timestamp"
)
_WORDS_AND_TIMES = {"AE", "AS", "DA", "DT", "LO", "LT", "PN", "SH", "ST", "TM", "UC", "UR", "UT"}
_OPAQUE = {"OB", "OW", "UN"}
_IMAGE_GROUP = 0x0028
_HARMLESS = {
    *("CodeValue", "CodeMeaning", "CodingSchemeDesignator", "RescaleType", "ModalityLUTType"),
    *("LUTLabel", "StackID", "ConvolutionKernel", "Manufacturer", "ManufacturerModelName"),
}


def strip(dataset: Dataset) -> None:
    for element in list(dataset):
        if _is_personal(element):
            del dataset[element.tag]
        elif element.VR == "SQ":
            for item in element.value:
                strip(item)
        elif element.VR == "UI" and not element.keyword.endswith("ClassUID"):
            element.value = [_replaced(str(uid)) for uid in values(dataset, element.keyword)]
        elif element.VR in _WORDS_AND_TIMES and element.keyword not in _HARMLESS:
            element.clear()  # Many must be present, if only empty.


def _is_personal(element: DataElement) -> bool:
    group = element.tag.group
    if element.is_private or not element.keyword or group in _PERSONAL_GROUPS:
        return True
    opaque = element.VR in _OPAQUE and group != _IMAGE_GROUP
    return opaque or bool(_PERSONAL.search(element.keyword))


def _replaced(uid: str) -> str:
    """The standard's own UIDs stay. The others change alike, so that slices still go together."""
    return uid if uid.startswith("1.2.840.10008.") else uid_for(uid)
