"""How a derived DICOM image points at its source."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mapdiffuse._files.formats.dicom import classes
from mapdiffuse._files.formats.dicom.header import code, item, values

if TYPE_CHECKING:
    from pydicom import Dataset


def refer_to_source(dataset: Dataset, description: str) -> None:
    """Call this while the header still has its source's UIDs."""
    is_known = bool(dataset.get("SOPInstanceUID"))
    has_groups = classes.is_enhanced(dataset) and classes.kind(dataset) != classes.ULTRASOUND_VOLUME
    if is_known and has_groups and _in_groups(dataset, description):
        _list_source(dataset)
        return
    if is_known:
        dataset.SourceImageSequence = [_source(dataset)]
    steps = [*values(dataset, "DerivationDescription"), description]
    dataset.DerivationDescription = "; ".join(map(str, steps))[-1024:]


def _instance(dataset: Dataset) -> Dataset:
    return item(
        ReferencedSOPClassUID=dataset.SOPClassUID, ReferencedSOPInstanceUID=dataset.SOPInstanceUID
    )


def _source(dataset: Dataset) -> Dataset:
    source = _instance(dataset)
    purpose = code("121322", "DCM", "Source image for image processing operation")
    source.PurposeOfReferenceCodeSequence = [purpose]
    source.SpatialLocationsPreserved = "YES"
    return source


def _in_groups(dataset: Dataset, description: str) -> bool:
    """A functional group stands either with each frame or with all, never in both places."""
    shared = values(dataset, "SharedFunctionalGroupsSequence")[:1]
    frames = values(dataset, "PerFrameFunctionalGroupsSequence")
    if any("DerivationImageSequence" in each for each in shared):
        frames = []
    for number, group in enumerate(frames or shared, 1):
        source = _source(dataset)
        if len(frames) > 1:
            source.ReferencedFrameNumber = number
        step = item(
            DerivationDescription=description,
            DerivationCodeSequence=[code("113087", "DCM", "Smoothing")],
            SourceImageSequence=[source],
        )
        group.DerivationImageSequence = [*values(group, "DerivationImageSequence"), step]
    return bool(frames or shared)


def _list_source(dataset: Dataset) -> None:
    study, series = dataset.get("StudyInstanceUID"), dataset.get("SeriesInstanceUID")
    if not (study and series):
        return
    if classes.kind(dataset) in classes.WITH_EVIDENCE:
        reference = item(SeriesInstanceUID=series, ReferencedSOPSequence=[_instance(dataset)])
        dataset.SourceImageEvidenceSequence = [
            *values(dataset, "SourceImageEvidenceSequence"),
            item(StudyInstanceUID=study, ReferencedSeriesSequence=[reference]),
        ]
    else:
        reference = item(SeriesInstanceUID=series, ReferencedInstanceSequence=[_instance(dataset)])
        dataset.ReferencedSeriesSequence = [*values(dataset, "ReferencedSeriesSequence"), reference]
