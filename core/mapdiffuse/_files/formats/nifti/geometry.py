"""Where a picture from another format lies, in the terms of a NIfTI header."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.export import Export
from mapdiffuse._files.formats.common import voxels
from mapdiffuse._files.formats.dicom import geometry as dicom_geometry
from mapdiffuse._files.formats.dicom import header as dicom_header
from mapdiffuse._files.formats.dicom.records import DicomHeader
from mapdiffuse._files.formats.nifti.headers import TIME
from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.placement import METRES, Placement, is_uneven

_LPS_TO_RAS = np.diag([-1.0, -1.0, 1.0, 1.0])
_SQUARE = 1e-3  # the cosine up to which headers' rounding explains a skew
_ASTRAY = 0.02  # of a step


def describe(header: Any, export: Export, planes: int) -> None:
    """Even a stripped result keeps this. `planes` is the length of the third axis."""
    placement = voxels.measured(export.picture)
    if (affine := _in_patient(export, planes)) is not None:
        length = "mm"
        header["dim"][0] = max(header["dim"][0], 3)
        _set_transforms(header, affine)
    else:
        length, scale = _unit(placement)
        if placement.unit and placement.unit not in METRES:
            export.cannot_hold(f"the unit {placement.unit!r}")
        header["pixdim"][1:4] = _sizes(export, placement, planes, scale)
    header.set_xyzt_units(length, "sec" if placement.times else "unknown")
    if interval := placement.time_step:
        header["pixdim"][1 + TIME] = interval
        if is_uneven(placement.times):
            export.cannot_hold("uneven times", f"the frames are said to lie {interval:g} s apart")
    elif "T" in export.picture.axes and export.picture.format == "DICOM":
        export.warnings.append("The time between the frames is unknown, so the result states 1.")


def _unit(placement: Placement) -> tuple[str, float]:
    """NIfTI's name of the unit that suits the voxels, and how many of it the placement's is."""
    size = min(placement.pixel or (placement.depth_step or 0,))
    if not (size and (metres := METRES.get(placement.unit))):
        return "unknown", 1.0
    return ("micron", metres * 1e6) if size * metres < 2e-5 else ("mm", metres * 1e3)


def _sizes(export: Export, placement: Placement, planes: int, scale: float) -> list[float]:
    """For a header whose codes say that the orientation is unknown."""
    if export.picture.format == "DICOM":
        export.warnings.append(
            "The source does not place these slices in the patient, so the result does not tell "
            "left from right."
        )
    if placement.tilt:
        export.cannot_hold(f"a tilt of {placement.tilt:g}° in an unknown direction")
    if placement.depth_step:
        voxels.note_uneven(export, placement, placement.depth_step)
    elif planes > 1 and placement.pixel and placement.unit:
        export.warnings.append("The spacing of the slices is unknown, so the result states 1.")
    down, across = placement.pixel or (None, None)
    return [each * scale if each else 1.0 for each in (across, down, placement.depth_step)]


def _set_transforms(header: Any, affine: NDArray[Any]) -> None:
    """A qform cannot lean, so tilted slices get only the sform."""
    sizes = np.linalg.norm(affine[:3, :3], axis=0)
    directions = affine[:3, :3] / sizes
    header.set_sform(affine, "scanner")
    header["pixdim"][1:4] = sizes
    if np.allclose(directions.T @ directions, np.eye(3), atol=_SQUARE):
        header.set_qform(affine, "scanner")


def _in_patient(export: Export, planes: int) -> NDArray[Any] | None:
    picture = export.picture
    pixel, dataset = picture.metadata.placement.pixel, _dataset(picture.metadata)
    if dataset is None or not pixel or not (directions := dicom_geometry.orientation(dataset)):
        return None
    across, down = (each / np.linalg.norm(each) for each in np.reshape(directions, (2, 3)))
    normal = np.cross(across, down)
    corners = _corners(picture, dataset, planes, normal)
    if len(corners) != planes:
        return None
    step = _step(export, corners) if planes > 1 else normal * _thickness(dataset)
    if not abs(step @ normal) > 0:
        return None
    affine = np.eye(4)
    affine[:3] = np.column_stack([across * pixel[1], down * pixel[0], step, corners[0]])
    return _LPS_TO_RAS @ affine


def _dataset(metadata: Metadata) -> Any:
    record = metadata.get(DicomHeader)
    return record and dicom_header.decode(record.encoded)


def _corners(picture: Picture, dataset: Any, planes: int, normal: NDArray[Any]) -> NDArray[Any]:
    """The first voxel of each plane of the first volume."""
    metadata = picture.metadata
    if planes > 1 and "Z" not in picture.axes:
        return np.empty((0, 3))
    if metadata.members and not metadata.has_volume_files:
        slices = (_dataset(each.metadata()) for each in metadata.members[:planes])
        return np.array([x for each in slices if each for x in dicom_geometry.positions(each)[:1]])
    found, depths = np.array(dicom_geometry.positions(dataset)), metadata.placement.depths
    if len(found) == 1 and len(depths) == planes:  # as in a dose grid
        return found + np.outer(np.subtract(depths, depths[0]), normal)
    return found[:planes]


def _step(export: Export, corners: NDArray[Any]) -> NDArray[Any]:
    """The one that puts the first and the last plane where they belong."""
    step = (corners[-1] - corners[0]) / (len(corners) - 1)
    even = np.linspace(corners[0], corners[-1], len(corners))
    astray, length = np.linalg.norm(corners - even, axis=1).max(), np.linalg.norm(step)
    if astray > _ASTRAY * length:
        export.cannot_hold(
            "uneven spacing",
            f"the slices are said to lie {length:.4g} mm apart, which misplaces some by up to "
            f"{astray:.3g} mm",
        )
    return step


def _thickness(dataset: Any) -> float:
    measures = dicom_header.frame_items(dataset, "PixelMeasuresSequence")[0]
    return abs(dicom_header.number(measures, "SliceThickness", 0)) or 1.0
