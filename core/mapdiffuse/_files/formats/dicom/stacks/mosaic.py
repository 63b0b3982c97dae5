"""Siemens' mosaics, in which the slices of a volume lie side by side as the tiles of one image."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.formats.dicom import geometry, header
from mapdiffuse._image.metadata import Remark

if TYPE_CHECKING:
    from pydicom import Dataset

_REMEDY = "Convert the scanner's own files with dcm2niix."
_ONE_SHEET = Remark(
    "It is a mosaic of slices in an unknown layout, so it is read as one sheet, without a place in "
    f"the patient. {_REMEDY}"
)
_UNPLACED = Remark(
    "The mosaic does not say how its slices follow each other, so they have no place in the "
    f"patient. {_REMEDY}"
)
_USUAL_ORDER = Remark(
    "The mosaic does not say which way its slices run. They are taken to run towards the head or "
    "the back, as is usual. Compare the result with that of dcm2niix."
)


@dataclass(frozen=True)
class Tiles:
    """`frames` is the header of a file with a frame for each tile. Read it under `quietly`."""

    frames: Dataset
    notes: tuple[str, ...] = ()

    @property
    def are_placed(self) -> bool:
        return not {_ONE_SHEET, _UNPLACED} & set(self.notes)


def is_mosaic(dataset: Dataset) -> bool:
    """United Imaging's grids are among those of unknown layout."""
    in_grid = header.private(dataset, 0x0065, "Image Private Header", 0x50)
    is_tiled = "MOSAIC" in header.values(dataset, "ImageType") or in_grid not in ([], [0], [1])
    return is_tiled and header.number(dataset, "NumberOfFrames", 1) <= 1


def tiles(dataset: Dataset) -> Tiles:
    from pydicom import Dataset

    stated = _csa(dataset)
    counts = stated.get("NumberOfImagesInMosaic") or header.private(
        dataset, 0x0019, "SIEMENS MR HEADER", 0x0A
    )
    count = counts[0] if counts and isinstance(counts[0], int) and counts[0] > 0 else 0
    directions, corners = geometry.orientation(dataset), geometry.positions(dataset)
    pixel, side, frames = geometry.pixel_size(dataset), _side(count), Dataset(dict(dataset.items()))
    size = np.array([dataset.Rows, dataset.Columns])
    if not (side and directions and corners and pixel) or (size % side).any():
        return Tiles(frames, (_ONE_SHEET,))
    across, down = np.reshape(directions, (2, 3))
    # The position is that of a sheet with its middle where the first slice has its own.
    corner = corners[0] + ((size - size // side) / 2 * pixel) @ np.array([down, across])
    normal, notes = _normal(np.cross(across, down), stated.get("SliceNormalVector", []))
    step = abs(header.number(dataset, "SpacingBetweenSlices", 0))
    places = (corner + number * (step or 1) * normal for number in range(count))
    header.remove(frames, "Rows", "Columns", "ImagePositionPatient")
    frames.Rows, frames.Columns = (size // side).tolist()
    frames.PerFrameFunctionalGroupsSequence = [
        header.item(PlanePositionSequence=[header.item(ImagePositionPatient=each)])
        for each in (list(map(header.decimal, place)) for place in places)
    ]
    return Tiles(frames, notes if step else (_UNPLACED,))


def _csa(dataset: Dataset) -> dict[str, list[Any]]:
    """Siemens' own header, which anonymisers remove or spoil."""
    from nibabel.nicom import csareader

    with suppress(Exception):
        return {key: x["items"] for key, x in csareader.get_csa_header(dataset)["tags"].items()}
    return {}


def _normal(normal: NDArray[Any], stated: list[Any]) -> tuple[NDArray[Any], tuple[str, ...]]:
    """The way from one tile to the next. Left and right are never guessed."""
    with suppress(TypeError, ValueError):
        if abs(along := normal @ np.array(stated, float)) > 0.9:
            return normal * np.sign(along), ()
    main = int(np.abs(normal).argmax())
    return normal, (_USUAL_ORDER if main > 0 and normal[main] > 0 else _UNPLACED,)


def _side(count: int) -> int:
    return math.ceil(math.sqrt(count))


def cut(sheet: NDArray[Any], count: int) -> NDArray[Any]:
    side, (rows, columns, channels) = _side(count), sheet.shape
    grid = sheet.reshape(side, rows // side, side, columns // side, channels).swapaxes(1, 2)
    return grid.reshape(-1, *grid.shape[2:])[:count]


def joined(planes: NDArray[Any]) -> NDArray[Any]:
    """Tiles that are left over are black, as scanners leave them."""
    side, (count, rows, columns, channels) = _side(len(planes)), planes.shape
    grid = np.pad(planes, [(0, side**2 - count), *[(0, 0)] * 3])
    grid = grid.reshape(side, side, rows, columns, channels).swapaxes(1, 2)
    return grid.reshape(side * rows, side * columns, channels)
