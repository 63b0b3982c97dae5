"""Frames that hold 32-bit floats without compression, for those that libjxl cannot code.

From 0.12 on it gives up where the bits of a float differ from its prediction by more than an int32
holds, as between values of opposite signs. imagecodecs cannot turn the prediction off.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.formats.jxl.bits import Packer
from mapdiffuse._files.formats.jxl.frames import SECTION

_SIDE = 128  # of a group
# A number's token is the count of its bits, which is 31 or 32 for most floats.
_WORDS = [{31: "00", 32: "01"}.get(token, f"1{token:05b}") for token in range(33)]
_TABLES = (
    "1 1 0 100 1 1111 0"  # no scaling; a tree whose numbers are all 0, so that it predicts 0
    "0 1 0000 1 1010 10000"  # no copies; a prefix code; tokens as above, and room for 34
    f"00 00 1110 00 00 00 00 00 1110 {'1' * 31}001"  # their words have 6 bits or 2
)
_GROUP = "1 1 00"  # that tree, and no transforms


def frame(plane: NDArray[Any], extras: int, *, is_timed: bool, is_last: bool) -> bytes:
    tops, lefts = (range(0, each, _SIDE) for each in plane.shape[:2])
    groups = [plane[top : top + _SIDE, left : left + _SIDE] for top in tops for left in lefts]
    if len(groups) == 1:
        sections = [_packed(_TABLES + _GROUP, plane)]
    else:
        unused = [b""] * (1 + len(tops[::8]) * len(lefts[::8]))
        sections = [_packed(_TABLES + _GROUP), *unused, *(_packed(_GROUP, x) for x in groups)]
    sizes = Packer()
    for each in sections:
        sizes.number(SECTION, len(each))
    # Modular; it replaces the whole image for one tick; no name, filters or order of sections.
    head = f"0001{'0' * (12 + 4 * extras)}{'10' * is_timed}{'1' if is_last else '000'}{'0' * 11}"
    return b"".join([_packed(head), sizes.padded(), *sections])


def _packed(start: str, values: NDArray[Any] | None = None) -> bytes:
    """Bits that are spelt out in their order, and then the values, channel by channel."""
    bits = np.array([int(each) for each in start if each != " "], np.uint8)
    if values is not None:
        signed = np.moveaxis(values, -1, 0).ravel().view(np.int32).astype(np.int64)
        numbers = signed << 1 ^ signed >> 63
        tokens = np.frexp(numbers)[1]
        words, lengths = np.array([(int(x[::-1], 2), len(x)) for x in _WORDS])[tokens].T
        # The token implies a number's highest bit, so that is left out.
        table = np.unpackbits(
            (words | numbers << lengths).astype("<u8").view("u1"), bitorder="little"
        )
        is_used = np.arange(64) < (lengths + np.maximum(tokens - 1, 0))[:, None]
        bits = np.concatenate([bits, table[is_used.ravel()]])
    return np.packbits(bits, bitorder="little").tobytes()
