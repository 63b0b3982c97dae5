"""What a file calls the unit of its values, and the windows that it proposes for them."""

from __future__ import annotations

from dataclasses import dataclass

from mapdiffuse._files.formats.common.quiet import quietly
from mapdiffuse._files.formats.dicom import header
from mapdiffuse._files.formats.dicom.records import DicomHeader, HiddenUnits
from mapdiffuse._files.formats.fits.hdus import Header
from mapdiffuse._files.formats.fits.records import FitsHeader
from mapdiffuse._files.formats.tiff import imagej
from mapdiffuse._files.formats.tiff.records import ImageJ
from mapdiffuse._image.picture import Picture

_PET = {"BQML": "Bq/ml", "GML": "g/ml", "CNTS": "counts", "CPS": "counts/s", "NONE": ""}
_LONGEST = 16


@dataclass(frozen=True)
class Quantity:
    """Each of the ``windows`` is a name with its black and white. ``unit`` is "" if unknown."""

    unit: str = ""
    windows: tuple[tuple[str, tuple[float, float]], ...] = ()


def quantity_of(picture: Picture) -> Quantity:
    metadata, unit = picture.metadata, ""
    with quietly():
        if (dicom := metadata.get(DicomHeader)) and not metadata.get(HiddenUnits):
            return _of_dicom(dicom, picture)
        if fits := metadata.get(FitsHeader):
            unit = str(Header(fits.text).get("BUNIT", ""))
    if settings := metadata.get(ImageJ):
        fields = imagej.decoded(settings.description)
        # Values behind a calibration curve are read as they are stored.
        if picture.rescale != (1, 0) or "cf" not in fields:
            unit = fields.get("vunit", "").replace("Gray Value", "")
    return Quantity(_tidy(unit), (("The file's", picture.window),) if picture.window else ())


def _of_dicom(record: DicomHeader, picture: Picture) -> Quantity:
    if picture.colour != "grey":
        return Quantity()
    dataset = header.decode(record.encoded)
    kind = header.frame_items(dataset, "PixelValueTransformationSequence")[0].get("RescaleType")
    is_ct = dataset.get("Modality") == "CT" and "LOCALIZER" not in header.values(
        dataset, "ImageType"
    )
    unit = str(dataset.get("Units") or kind or "HU" * is_ct)
    windows = tuple(
        (f"The file's {_tidy(name) or f'window {number}'}", span)
        for number, (name, span) in enumerate(header.windows(dataset), 1)
    )
    return Quantity("" if unit == "US" else _PET.get(unit, _tidy(unit)), windows)


def _tidy(text: str) -> str:
    return " ".join("".join(filter(str.isprintable, text)).split())[:_LONGEST]
