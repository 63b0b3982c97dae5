"""Fill values and masks that a file does not declare."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Mask, Pixels
from mapdiffuse._image.filters import dilated
from mapdiffuse._image.gaps import colour_channels, missing
from mapdiffuse._image.picture import Picture

_SAMPLE = 2**15
_LEAST_PIXELS = 24
_ABSURD = 1e4  # spans of the data; this far out, one pixel is enough
_MOST_VALUES = 4
_RUN = 12  # pixels in a line that count as an area
_LEAST_AREA = 0.002


def far_values(picture: Picture) -> tuple[float, ...]:
    """The lowest and highest values, where they lie far from all others and come in runs."""
    if picture.pixels.dtype == np.uint8:  # too narrow for anything to be far
        return ()
    found: tuple[float, ...] = ()
    lines = _lines(picture)
    for _ in range(_MOST_VALUES):
        known = replace(picture, fills=found)
        values, gaps = colour_channels(known, lines), missing(known, lines)
        if (value := _far_value(values, gaps)) is None:
            break
        found += (value,)
    return found


def _lines(picture: Picture) -> Pixels:
    """Short runs of pixels along rows and along columns, from all over the picture."""
    stack = tuple(slice(None, None, size // 8 + 1) for size in picture.stack_shape)
    pixels = picture.pixels[stack]
    step = min(pixels.size // _SAMPLE, max(min(picture.height, picture.width) // 24, 1)) | 1
    # Whole rows cross every upright gap, and whole columns every level one.
    rows, columns = pixels[..., ::step, :, :], pixels[..., ::step, :].swapaxes(-2, -3)
    join = np.ma.concatenate if isinstance(pixels, np.ma.MaskedArray) else np.concatenate
    return join([each.reshape(-1, picture.channels) for each in (rows, columns)])


def _far_value(values: NDArray[Any], gaps: Mask | None) -> float | None:
    known = np.True_ if gaps is None else ~gaps
    valid = values.ravel() if gaps is None else values[known]
    if valid.size < 2 * _LEAST_PIXELS:
        return None
    ends = valid.min(), valid.max()
    rest = valid[(valid != ends[0]) & (valid != ends[1])]
    if rest.size < _LEAST_PIXELS:
        return None
    some = np.sort(rest[:: rest.size // 2000 | 1]).astype(np.float64) / 4  # or spans overflow
    span = some[-1 - some.size // 500] - some[some.size // 500]
    if len(np.unique(some)) < 3 or not span:
        return None
    for end, nearest in zip(ends, (rest.min(), rest.max()), strict=True):
        distance, marked = abs(float(end) / 4 - float(nearest) / 4), (values == end) & known
        if distance / _ABSURD > span and values.dtype.itemsize > 2:
            return float(end)
        step = np.median(np.diff(np.unique(some)))
        if distance > 0.2 * span and distance / 50 > step and _in_runs(marked):
            return float(end)
    return None


def _in_runs(marked: Mask) -> bool:
    """Scattered ones are hot pixels, which the user may want replaced."""
    pairs = np.count_nonzero(marked[1:] & marked[:-1])
    return bool(pairs >= max(_LEAST_PIXELS, 0.35 * int(np.count_nonzero(marked))))


def flat_values(picture: Picture, pixels: Pixels) -> tuple[float, ...]:
    """The values that cover areas of ``pixels`` exactly, in an image that is otherwise noisy."""
    values, gaps = colour_channels(picture, pixels), missing(picture, pixels)
    if min(values.shape[:2]) < _RUN:
        return ()
    planes = np.moveaxis(values, -1, 0)[: 1 if picture.colour == "rgb" else None]
    candidates = []
    for channel, plane in enumerate(planes):
        here = plane[1:-1:3, 1:-1]
        level = (here == plane[1:-1:3, 2:]) & (here == plane[1:-1:3, :-2])
        level |= (here == plane[2::3, 1:-1]) & (here == plane[:-2:3, 1:-1])
        if gaps is not None:
            level &= ~dilated(gaps[..., channel])[1:-1:3, 1:-1]
        step = np.count_nonzero(level) // 4000 | 1
        kinds, counts = np.unique(here[level][::step], return_counts=True)
        # A fill stands out from the other values; in a smooth picture many come in runs.
        usual = np.sort(counts)[-_MOST_VALUES - 1] if len(counts) > _MOST_VALUES else 0
        common = (counts * step > _LEAST_AREA * here.size) & (counts > 3 * usual)
        candidates += kinds[common].tolist()
    return tuple(float(each) for each in sorted(set(candidates)) if _is_mask(picture, pixels, each))


def _is_mask(picture: Picture, pixels: Pixels, value: float) -> bool:
    import cv2

    values, gaps = colour_channels(picture, pixels), missing(picture, pixels)
    for channel, equal in enumerate(_equal(picture, pixels, value)):
        plane, area = values[..., channel], _area(equal)
        others = ~equal if gaps is None else ~(equal | gaps[..., channel])
        border = dilated(area) & others
        if np.count_nonzero(area) < _LEAST_AREA * area.size or not border.any():
            continue
        # The zeros between the photons of a dim image are data, and show by the specks in them.
        specks = cv2.boxFilter(equal.view(np.uint8), -1, (3, 3), normalize=False)[border] >= 7
        pairs = others[:, 1:] & others[:, :-1]
        noisy = np.count_nonzero(pairs & (plane[:, 1:] != plane[:, :-1])) > 0.4 * pairs.sum()
        with np.errstate(over="ignore"):
            jump = np.median(np.abs(plane[border].astype(np.float64) - value))
        # With more photons they still line up by chance, among many more of their kind.
        around = dilated(dilated(dilated(area))) & ~area
        is_data = specks.mean() >= 0.08 or equal[around].mean() > 0.2
        if not is_data and noisy and jump > 2 * (values.dtype.kind != "f"):
            return True
    return False


def flat_areas(picture: Picture, pixels: Pixels, values: tuple[float, ...]) -> Mask:
    """``(channels, rows, columns)``: where ``pixels`` lie in an area of one of ``values``."""
    marks = np.zeros(np.moveaxis(colour_channels(picture, pixels), -1, 0).shape, bool)
    for value in values:
        marks |= np.stack([_area(each) for each in _equal(picture, pixels, value)])
    return marks


def specks(picture: Picture, pixels: Pixels, values: tuple[float, ...]) -> Mask:
    """``(channels, rows, columns)``: where these fill ``values`` cover no area, as stuck pixels."""
    others = replace(picture, fills=tuple(x for x in picture.fills if x not in values))
    planes = [_equal(replace(others, colour="bands"), pixels, value) for value in values]
    return np.array([each & ~_area(each) for each in np.logical_or.reduce(planes)])


def _equal(picture: Picture, pixels: Pixels, value: float) -> Mask:
    """One plane for a colour image, in which all channels must agree, and else one for each."""
    with np.errstate(over="ignore"):
        equal = colour_channels(picture, pixels) == value
    if (gaps := missing(picture, pixels)) is not None:
        equal &= ~gaps
    equal = np.ascontiguousarray(np.moveaxis(equal, -1, 0))
    return np.asarray(equal.all(axis=0, keepdims=True)) if picture.colour == "rgb" else equal


def _area(equal: Mask) -> Mask:
    """Squares and lines of marked pixels, with their ragged fringe."""
    import cv2

    area = np.zeros_like(equal)
    for shape in ((5, 5), (1, _RUN + 1), (_RUN + 1, 1)):
        stamp = np.ones(shape, np.uint8)
        inner = cv2.erode(equal.view(np.uint8), stamp, borderType=cv2.BORDER_REFLECT)
        area |= cv2.dilate(inner, stamp).view(bool)
    for _ in range(3):
        area = dilated(area) & equal
    return area
