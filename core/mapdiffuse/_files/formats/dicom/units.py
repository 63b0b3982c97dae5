"""Taking back a DICOM header's claims to units, once a tone curve has bent the values."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from mapdiffuse._files.formats.dicom import classes, header
from mapdiffuse._files.formats.dicom.header import remove, values

if TYPE_CHECKING:
    from pydicom import Dataset

_MAPPING = "RealWorldValueMappingSequence"
# How an ultrasound region turns values into velocities or decibels.
_COMPONENTS = (
    *("PixelComponentOrganization", "PixelComponentMask", "PixelComponentRangeStart"),
    *("PixelComponentRangeStop", "PixelComponentPhysicalUnits", "PixelComponentDataType"),
    *("NumberOfTableBreakPoints", "TableOfXBreakPoints", "TableOfYBreakPoints"),
    *("NumberOfTableEntries", "TableOfPixelValues", "TableOfParameterValues"),
    "PixelValueMappingCodeSequence",
)


def disown(dataset: Dataset) -> Iterator[str]:
    """Yields the name of each claim from which a viewer would have computed a quantity."""
    _unspecify(dataset)
    if dataset.get("Units") not in (None, "", "NONE"):
        yield f"their PET units ({dataset.Units})"
        dataset.Units = "NONE"
        remove(dataset, "SUVType")
    if "DoseUnits" in dataset:
        yield "the units of the dose"
        dataset.DoseUnits = "RELATIVE"
    for place in (dataset, *header.groups(dataset)):
        if _MAPPING in place:
            yield "their mapping to real-world values"
            _unmap(place, is_required=classes.kind(dataset) in classes.NEED_REAL_VALUES)
    for region in values(dataset, "SequenceOfUltrasoundRegions"):
        if "PixelComponentOrganization" in region:
            yield "the ultrasound regions' calibration of values"
            remove(region, *_COMPONENTS)


def _unspecify(dataset: Dataset) -> None:
    """Toned values are no longer Hounsfield units, or any others."""
    for place in header.frame_items(dataset, "PixelValueTransformationSequence"):
        has_line = "RescaleIntercept" in place and classes.kind(dataset) != classes.PET
        if has_line or "RescaleType" in place:
            place.RescaleType = "US"
    for table in values(dataset, "ModalityLUTSequence"):
        table.ModalityLUTType = "US"
    if classes.kind(dataset) in ("12.1", "12.2") and "PixelIntensityRelationship" in dataset:
        dataset.PixelIntensityRelationship = "DISP"


def _unmap(place: Dataset, *, is_required: bool) -> None:
    if not is_required:
        remove(place, _MAPPING)
        return
    for mapping in values(place, _MAPPING):
        mapping.MeasurementUnitsCodeSequence = [header.code("[arb'U]", "UCUM", "arbitrary unit")]
        mapping.LUTLabel, mapping.LUTExplanation = "TONED", "Values after a tone curve"
        remove(mapping, "QuantityDefinitionSequence")
