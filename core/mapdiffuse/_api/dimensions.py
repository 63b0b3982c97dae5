"""The letters of an array's axes, from all that a script may say of them."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from numbers import Integral
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.errors import ImageError

ChannelAxis = int | Literal["auto"] | None

_WORDS = {
    "T": "t time times frame frames timepoint",
    "Z": "z depth plane planes pln slice slices",
    "I": "i page pages",
    "C": "c ch channel channels band bands wavelength color colour rgb rgba",
    "S": "s samples",
    "Y": "y row rows height lat latitude",
    "X": "x col cols column columns width lon longitude",
}
_LETTERS = {word: letter for letter, words in _WORDS.items() for word in words.split()}
_COLOURS = 4
_FEW_CHANNELS = 16
_SIDE, _PAIRS = 48, 12  # of the values that are looked at
_ONE_SCENE = 0.55


def letters_for(
    ndim: int, axes: str | None, channel_axis: object, dims: Sequence[Hashable] = ()
) -> str | None:
    """None if nothing names them. ``dims`` are an xarray's names, which the other two overrule."""
    if isinstance(channel_axis, str) and channel_axis == "auto":
        return letters_of(dims) if axes is None else axes
    channel = _position(channel_axis, ndim)
    if axes is None:
        others = [each for k, each in enumerate(dims) if k != channel]
        found = letters_of(others)
        letters = list(found if found and "C" not in found else _spatial(ndim, channel))
        return "".join(letters if channel is None else np.insert(letters, channel, "C"))
    if isinstance(axes, str) and axes.upper().find("C") != (-1 if channel is None else channel):
        raise ImageError(f"axes {axes!r} and channel_axis={channel_axis} disagree; give only one")
    return axes


def _position(channel_axis: object, ndim: int) -> int | None:
    if channel_axis is None:
        return None
    is_number = isinstance(channel_axis, Integral) and not isinstance(channel_axis, bool)
    if not (is_number and -ndim <= (axis := int(channel_axis)) < ndim):  # type: ignore[call-overload]
        raise ImageError(
            f"channel_axis must be None or a number from {-ndim} to {ndim - 1}, "
            f"not {channel_axis!r}"
        )
    return axis % ndim


def _spatial(ndim: int, channel: int | None) -> str:
    if not 2 <= (count := ndim - (channel is not None)) <= 4:
        raise ImageError(
            f"an image has two to four axes besides its channels, not {count}; correct "
            'channel_axis, or name all axes, as in axes="TZCYX"'
        )
    return "TZYX"[-count:]


def letters_of(dims: Sequence[Hashable]) -> str | None:
    """From names such as "time" and "x", if they tell. The last unknown ones are Y and X."""
    letters = [_LETTERS.get(str(each).strip().lower(), "") for each in dims]
    if not any(letters):
        return None
    unknown = [k for k, each in enumerate(letters) if not each]
    for missing in "XY":
        if unknown and missing not in letters:
            letters[unknown.pop()] = missing
    for k in unknown:
        letters[k] = "C" if k == len(letters) - 1 and "C" not in letters else "I"
    are_clear = len(set(letters)) == len(letters) and {"Y", "X"} <= set(letters)
    return "".join(letters) if are_clear else None


def looks_like_a_stack(array: NDArray[Any]) -> bool:
    """Whether a 3-D array's last axis is more likely its columns than its channels."""
    first, second, last = array.shape
    if last <= _COLOURS:
        return False
    if 2 * first <= min(second, last) or first != second == last:
        return True
    if last < min(first, second, _FEW_CHANNELS):
        return False
    is_short = 2 * last <= min(first, second)
    return not _shows_one_scene(array) and (
        not is_short or _shows_one_scene(np.moveaxis(array, 0, -1))
    )


def _shows_one_scene(array: NDArray[Any]) -> bool:
    """Whether distant cuts along the last axis share most of the detail that neighbours share.

    Bands and frames do, and cuts along the columns do not. Noise is shared by neither.
    """
    rows, columns = (np.linspace(0, n - 1, min(n, _SIDE)).astype(int) for n in array.shape[:2])
    far = max(array.shape[2] // 4, 2)
    cuts = np.linspace(0, array.shape[2] - 1 - far, _PAIRS).astype(int)
    with np.errstate(all="ignore"):
        here, beside, distant = (
            _detail(array[np.ix_(rows, columns, cuts + k)]) for k in (0, 1, far)
        )
        near, apart = (np.abs(np.sum(here * x, axis=(0, 1))).sum() for x in (beside, distant))
        chance = np.square(here).sum() / math.sqrt(len(rows) * len(columns))
        return bool(near > 3 * chance and apart > _ONE_SCENE * near)


def _detail(cuts: NDArray[Any]) -> NDArray[np.float64]:
    """Less the mean of each row and column, and with 0 in the gaps."""
    values = np.ma.masked_invalid(cuts.astype(np.float64))
    for axis in (0, 1):
        values = values - values.mean(axis, keepdims=True)
    return np.ma.filled(values, 0)
