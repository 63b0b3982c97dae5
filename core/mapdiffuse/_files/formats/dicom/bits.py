"""Old files whose values do not lie in the lowest bits, or share their words with an overlay."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from pydicom import Dataset

_OVERLAY_GROUPS = range(0x6000, 0x6020, 2)
_ROWS, _COLUMNS, _FRAMES, _ALLOCATED, _POSITION, _DATA = 0x10, 0x11, 0x15, 0x100, 0x102, 0x3000


def _number(dataset: Dataset, tag: int) -> int:
    value = dataset[tag].value if tag in dataset else None
    return value if isinstance(value, int) else 0


def shift(dataset: Dataset) -> int:
    """The number of bits that the header says lie below the value."""
    allocated, stored, high = (_number(dataset, 0x00280100 + n) for n in range(3))
    return high + 1 - stored if 0 < stored <= high < allocated else 0


def _overlays(dataset: Dataset) -> dict[int, int]:
    """The bit of each overlay that lies in the pixels, by the first tag of its group."""
    allocated = _number(dataset, 0x00280100)
    groups = (each << 16 for each in _OVERLAY_GROUPS)
    return {
        x: _number(dataset, x | _POSITION)
        for x in groups
        if allocated > 1 and x | _DATA not in dataset
        if allocated == _number(dataset, x | _ALLOCATED) > _number(dataset, x | _POSITION)
    }


def are_shared(dataset: Dataset) -> bool:
    return bool(shift(dataset) or _overlays(dataset))


def separated(words: NDArray[Any], dataset: Dataset) -> NDArray[Any]:
    """The values in whole words. Overlays move into elements of their own."""
    size, stored, below = 8 * words.itemsize, dataset.BitsStored, shift(dataset)
    unsigned = words.view(f"u{words.itemsize}")
    for group, bit in _overlays(dataset).items():
        if not below <= bit < below + stored:
            _move_overlay(dataset, group, (unsigned >> bit) & 1)
            unsigned &= ~unsigned.dtype.type(1 << bit)
    # Codecs and careless programs state a high bit, yet put the value at the bottom.
    lowest = (words << (size - stored)) >> (size - stored)
    if below and (unsigned % 2**below).any() and np.array_equal(lowest, words):
        below = 0
    return (words << (size - stored - below)) >> (size - stored)


def _move_overlay(dataset: Dataset, group: int, marks: NDArray[Any]) -> None:
    data = np.packbits(marks.astype(bool), axis=None, bitorder="little").tobytes()
    data += bytes(len(data) % 2)
    if dataset.original_encoding[1] is False:  # All words are turned little-endian later.
        data = np.frombuffer(data, "u2").byteswap().tobytes()
    dataset.add_new(group | _DATA, "OW", data)
    sizes = {_ROWS: marks.shape[1], _COLUMNS: marks.shape[2], _ALLOCATED: 1, _POSITION: 0}
    for element, value in sizes.items():
        dataset.add_new(group | element, "US", value)
    if len(marks) > 1:
        dataset.add_new(group | _FRAMES, "IS", len(marks))
