"""The colour codes in an AV1 sequence header, which libavif's bindings do not hand on."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from itertools import count, islice

REACH = 2**12  # bytes; the header comes before the first frame
_SEQUENCE_HEADER = 1


def colour_codes(units: bytes) -> bytes:
    """The primaries and the transfer, as in an nclx box; empty if they are not stated."""
    bits = (bit for byte in units[:REACH] for bit in f"{byte:08b}")

    def take(size: int) -> int:
        return int("".join(islice(bits, size)), 2) if size else 0

    with suppress(ValueError):  # The bits have run out.
        while True:
            kind, extended, sized, _ = take(5), take(1), take(1), take(1)
            take(8 * extended)
            size = 0
            for shift in range(0, 56 * sized, 7):
                more, size = take(1), size | take(7) << shift
                if not more:
                    break
            if kind == _SEQUENCE_HEADER:
                return _in_header(take)
            take(8 * size)
    return b""


def _in_header(take: Callable[[int], int]) -> bytes:
    """Section 5.5 of the AV1 specification. A flag of 1 says that the field after it is there."""
    profile, _, is_full = take(3), take(1), not take(1)
    if is_full:
        _skip_operating_points(take)
    else:
        take(5)
    take(take(4) + take(4) + 2)  # the frame's size
    take(7 * take(is_full) + 3)  # frame numbers, and tools for still pictures
    if is_full:
        take(4)
        take(2 * (has_order_hint := take(1)))
        if (take(1) or take(1)) and not take(1):  # tools for screen content
            take(1)
        take(3 * has_order_hint)
    take(3)
    take((take(1) and profile == 2) + (profile != 1))  # depth, and whether it is grey
    return bytes([0, take(8), 0, take(8)]) if take(1) else b""


def _skip_operating_points(take: Callable[[int], int]) -> None:
    delay_bits = 0
    if take(1):  # timing
        take(64)
        if take(1):
            take(next(zeros for zeros in count() if take(1)))
        if take(1):  # a model of the decoder
            delay_bits, _ = 2 * take(5) + 3, take(42)
    has_display_delay = take(1)
    for _ in range(take(5) + 1):
        take(12)
        take(take(5) > 7)  # level and tier
        take(delay_bits * take(delay_bits > 0))
        take(4 * take(has_display_delay))
