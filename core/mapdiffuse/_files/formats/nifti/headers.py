"""What a NIfTI header says about its axes and their place in the world."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

TIME, VECTOR, MOST_AXES = 3, 4, 7
PACKED = {3: 128, 4: 2304}  # the types RGB24 and RGBA32
# Intents
LABELS, ANY_VECTOR = (1002, 1003), 1007
OF_VECTORS = (*range(1004, 1011), *range(2003, 2005), *range(2006, 2008))
COLOUR_VECTORS = {3: 2003, 4: 2004}
LENGTH_UNITS = {1: "m", 2: "mm", 3: "µm"}
SECONDS = {8: 1.0, 16: 1e-3, 24: 1e-6}


def parsed(block: bytes) -> Any:
    """nibabel's own check would print to stderr, and change fields that are to be kept."""
    import nibabel

    kind = nibabel.Nifti1Header if len(block) == 348 else nibabel.Nifti2Header
    order = "<" if int.from_bytes(block[:4], "little") == len(block) else ">"
    return kind(block, order, check=False)


def sizes(header: Any) -> list[int]:
    """The lengths of all seven axes, fastest first."""
    count, *stated = header["dim"].tolist()
    return stated[:count] + [1] * (MOST_AXES - count)


def spatial_axes(header: Any) -> tuple[int, int, int]:
    """Those of columns, rows and planes. A lone slice may stand across the first or second."""
    i, j, k = sizes(header)[:3]
    if k > 1 and (i == 1) != (j == 1):
        return (1, 2, 0) if i == 1 else (0, 2, 1)
    return 0, 1, 2


def qform(header: Any) -> NDArray[Any] | None:
    mended = header.copy()
    mended["pixdim"][0] = -1 if header["pixdim"][0] == -1 else 1
    mended["pixdim"][1:4] = [abs(each) or 1 for each in header["pixdim"][1:4]]
    try:
        with np.errstate(all="ignore"):
            return mended.get_qform(coded=True)[0]
    except ValueError:  # The quaternion is no rotation.
        return None


def affine(header: Any) -> NDArray[Any] | None:
    """From indices to right, anterior and superior, if the file states that."""
    with np.errstate(all="ignore"):
        found = header.get_sform() if header["sform_code"] > 0 else qform(header)
    return found if found is not None and np.isfinite(found).all() else None


def is_bottom_up(header: Any) -> bool:
    """Whether the rows run towards the front or the top of the head."""
    if (found := affine(header)) is None:
        return False
    direction = found[:3, spatial_axes(header)[1]]
    main = int(np.abs(direction).argmax())
    return main > 0 and bool(direction[main] > 0)


def rescale(header: Any) -> tuple[float, float]:
    slope, intercept = float(header["scl_slope"]), float(header["scl_inter"])
    applies = slope and math.isfinite(slope) and header["datatype"] not in PACKED.values()
    return (slope, intercept) if applies else (1.0, 0.0)


def clear_intent(header: Any) -> None:
    header["intent_name"] = b""
    for key in ("intent_code", "intent_p1", "intent_p2", "intent_p3"):
        header[key] = 0
