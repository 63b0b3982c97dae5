"""Who a written DICOM image is: one derived from its source, or a new Secondary Capture."""

from __future__ import annotations

import hashlib
import math
import os
import uuid
from datetime import datetime
from typing import TYPE_CHECKING

from mapdiffuse._files.export import Export
from mapdiffuse._files.formats.dicom import classes, header, references
from mapdiffuse._files.formats.dicom.header import values
from mapdiffuse._files.metadata import history

if TYPE_CHECKING:
    from pydicom import Dataset

# New in each process, so that a UID leads back to no source and no two runs share a series.
_SALT = os.urandom(16)
_CAPTURE = "1.2.840.10008.5.1.4.1.1.7"
_STALE = (
    *("SmallestImagePixelValue", "LargestImagePixelValue", "HistogramSequence"),
    *("SmallestPixelValueInSeries", "LargestPixelValueInSeries"),
    *("SmallestImagePixelValueInPlane", "LargestImagePixelValueInPlane"),
    *("IconImageSequence", "PixelDataProviderURL", "DataSetTrailingPadding", "LengthToEnd"),
    *("DigitalSignaturesSequence", "MACParametersSequence", "InstanceCreatorUID"),
)
# These must be present in every image, but may be empty.
_REQUIRED = (
    *("PatientName", "PatientID", "PatientBirthDate", "PatientSex", "StudyDate", "StudyTime"),
    *("ReferringPhysicianName", "StudyID", "AccessionNumber", "SeriesNumber", "InstanceNumber"),
)
_NUMBERS = "SeriesNumber", "InstanceNumber"  # which the stricter classes need filled


def new_uid() -> str:
    return f"2.25.{uuid.uuid4().int}"


def uid_for(*key: object) -> str:
    """A new UID that is the same for the same key throughout this process."""
    digest = hashlib.blake2b(repr(key).encode(), key=_SALT, digest_size=16).digest()
    return f"2.25.{uuid.UUID(bytes=digest, version=4).int}"


def capture(export: Export) -> Dataset:
    """The header of a picture that never was DICOM."""
    picture = export.picture
    dataset = header.item(SOPClassUID=_CAPTURE, Modality="OT", ConversionType="WSD")
    dataset.PatientOrientation = dataset.Laterality = None
    if picture.format == "JPEG":
        dataset.LossyImageCompression, dataset.LossyImageCompressionMethod = "01", "ISO_10918_1"
    frames = math.prod(picture.stack_shape)
    if frames > 1:
        kind = 4 if export.channels == 3 else 1 + export.dtype.itemsize
        dataset.SOPClassUID = f"{_CAPTURE}.{kind}"
        dataset.BurnedInAnnotation = "YES"  # It must be stated, and we cannot rule it out.
        dataset.FrameIncrementPointer = "PageNumberVector"
        dataset.PageNumberVector = list(range(1, frames + 1))
        if export.channels == 1:
            dataset.PresentationLUTShape = "IDENTITY"
            dataset.RescaleSlope, dataset.RescaleIntercept, dataset.RescaleType = "1", "0", "US"
        if picture.axes not in ("I", "Z"):
            export.cannot_hold(f"the stack's axes ({picture.axes})", "the planes become pages")
    return dataset


def derive(dataset: Dataset, export: Export) -> None:
    """Make a header that of a new image in a new series, beside its source in the same study.

    The technique of the acquisition stays, such as the MR pulse sequence. The standard allows that
    in a derived image, though dciodvfy reports some of those elements.
    """
    picture = export.picture
    header.remove(dataset, *_STALE)
    for keyword in _REQUIRED:
        is_counted = keyword in _NUMBERS and not classes.may_be_secondary(dataset)
        dataset.setdefault(keyword, 1 if is_counted else None)
    dataset.SOPClassUID = dataset.get("SOPClassUID") or _CAPTURE
    references.refer_to_source(dataset, history.sentence(picture)[:512])
    _describe(dataset)
    dataset.SOPInstanceUID = new_uid()
    dataset.StudyInstanceUID = dataset.get("StudyInstanceUID") or new_uid()
    dataset.SeriesInstanceUID = dataset.get("SeriesInstanceUID") or new_uid()
    for keyword in ("SeriesInstanceUID", "ConcatenationUID", "SOPInstanceUIDOfConcatenationSource"):
        if old := dataset.get(keyword):
            setattr(dataset, keyword, uid_for(str(old), picture.derivation, picture.toned))
    header.remove(dataset, "InstanceCreationDate", "InstanceCreationTime")
    # The clock here may not be in the time zone that the header states.
    if not export.strip_metadata and "TimezoneOffsetFromUTC" not in dataset:
        now = datetime.now()
        dataset.InstanceCreationDate = f"{now:%Y%m%d}"
        dataset.InstanceCreationTime = f"{now:%H%M%S}"


def _describe(dataset: Dataset) -> None:
    types = values(dataset, "ImageType")
    rank = ["SECONDARY"] if classes.may_be_secondary(dataset) else types[1:2] or ["PRIMARY"]
    dataset.ImageType = ["DERIVED", *rank, *types[2:]]
    for group in header.groups(dataset):
        for item in (item for element in group if element.VR == "SQ" for item in element.value):
            if "FrameType" in item:
                item.FrameType = ["DERIVED", *values(item, "FrameType")[1:]]
    # A list of series shows little else by which to tell the result from its source.
    name = " ".join(map(str, values(dataset, "SeriesDescription")))
    if not name.endswith("(denoised)"):
        dataset.SeriesDescription = f"{name[:53]} (denoised)".strip()
