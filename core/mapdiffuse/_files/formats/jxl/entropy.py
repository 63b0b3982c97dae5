"""The entropy code of ISO/IEC 18181-1, annex C, in which a header holds its colour profile."""

from __future__ import annotations

from collections.abc import Sequence

from mapdiffuse._files.errors import CutOff
from mapdiffuse._files.formats.jxl.bits import Bits

Code = dict[tuple[int, int], int]  # from a word's length and value to its symbol
Split = tuple[
    int, int, int
]  # the exponent of the first token with more bits; its high and low bits

LENGTH_ORDER = (1, 2, 3, 4, 0, 5, 17, 6, 16, *range(7, 16))
_TOTAL, _LAST_STATE = 4096, 0x130000


def _code(words: str) -> Code:
    return {(len(each), int(each, 2)): symbol for symbol, each in enumerate(words.split())}


_LENGTHS = _code("00 1110 110 01 10 1111")
_LOG_COUNTS = _code("10001 1101 1111 1100 1001 1110 001 010 101 011 000 100001 1000000 1000001")
_REPEAT = 13


class Decoder:
    """Reads its tables from `bits`, and then one number at a time."""

    def __init__(self, bits: Bits, contexts: int) -> None:
        self._bits = bits
        self._history: list[int] = []
        self._to_copy = self._distance = 0
        self._copies: tuple[int, int, Split] | None = None
        if bits.take():
            token = bits.number(((224, 0), (512, 0), (4096, 0), (8, 15)))
            self._copies = token, bits.number(((3, 0), (4, 0), (5, 2), (9, 8))), _split(bits, 8)
        self._clusters = _clusters(bits, contexts + bool(self._copies))
        clusters, is_prefix = range(max(self._clusters) + 1), bits.take()
        log_size = 15 if is_prefix else 5 + bits.take(2)
        self._splits = [_split(bits, log_size) for _ in clusters]
        sizes = [_varying(bits, 4) + 1 for _ in clusters if is_prefix]
        self._codes = [_prefix_code(bits, size) for size in sizes]
        self._slots = [_slots(_counts(bits), log_size) for _ in clusters if not is_prefix]
        self._state = _LAST_STATE if is_prefix else bits.take(32)

    def number(self, context: int) -> int:
        if not self._to_copy:
            token = self._token(cluster := self._clusters[context])
            if self._copies is None or token < self._copies[0]:
                self._history.append(self._widened(token, self._splits[cluster]))
                return self._history[-1]
            first, least, split = self._copies
            self._to_copy = least + self._widened(token - first, split)
            last = self._clusters[-1]
            distance = 1 + self._widened(self._token(last), self._splits[last])
            self._distance = min(distance, len(self._history), 2**20)
        self._to_copy -= 1
        self._history.append(self._history[-self._distance] if self._distance else 0)
        return self._history[-1]

    def finish(self) -> None:
        if self._state != _LAST_STATE:
            raise CutOff

    def _token(self, cluster: int) -> int:
        if self._codes:
            return _symbol(self._bits, self._codes[cluster])
        token, count, offset = self._slots[cluster][self._state % _TOTAL]
        self._state = count * (self._state // _TOTAL) + offset
        if self._state < 2**16:
            self._state = self._state << 16 | self._bits.take(16)
        return token

    def _widened(self, token: int, split: Split) -> int:
        exponent, high, low = split
        if token < 1 << exponent:
            return token
        count = exponent - high - low + ((token - (1 << exponent)) >> (high + low))
        top = (token >> low) % (1 << high) | 1 << high
        return (top << count | self._bits.take(count)) << low | token % (1 << low)


def _split(bits: Bits, log_size: int) -> Split:
    if (exponent := bits.take(log_size.bit_length())) == log_size:
        return exponent, 0, 0
    high = bits.take(exponent.bit_length())
    return exponent, high, bits.take((exponent - high).bit_length())


def _varying(bits: Bits, width: int = 3) -> int:
    if not bits.take():
        return 0
    count = bits.take(width)
    return (1 << count) + bits.take(count)


def _clusters(bits: Bits, contexts: int) -> list[int]:
    if contexts == 1:
        return [0]
    if bits.take():
        width = bits.take(2)
        return [bits.take(width) for _ in range(contexts)]
    moves_to_front, decoder = bits.take(), Decoder(bits, 1)
    found = [decoder.number(0) for _ in range(contexts)]
    decoder.finish()
    if max(found) >= contexts:
        raise CutOff
    order = list(range(contexts))
    for place, index in enumerate(found if moves_to_front else ()):
        found[place] = order.pop(index)
        order.insert(0, found[place])
    return found


def _symbol(bits: Bits, code: Code) -> int:
    length = word = 0
    while (length, word) not in code:
        length, word = length + 1, word << 1 | bits.take()
        if length > 15:
            raise CutOff
    return code[length, word]


def _canonical(lengths: dict[int, int]) -> Code:
    used = sorted((length, symbol) for symbol, length in lengths.items() if length)
    if len(used) == 1:
        return {(0, 0): used[0][1]}
    code, place = {}, 0
    for length, symbol in used:
        code[length, place >> (15 - length)] = symbol
        place += 1 << (15 - length)
    return code


def _prefix_code(bits: Bits, size: int) -> Code:
    """As in Brotli: RFC 7932, sections 3.4 and 3.5."""
    if size == 1:
        return {(0, 0): 0}
    if (skipped := bits.take(2)) == 1:
        symbols = [bits.take((size - 1).bit_length()) for _ in range(bits.take(2) + 1)]
        shape = len(symbols) - 1 + (len(symbols) == 4 and bits.take())
        depths = ((1,), (1, 1), (1, 2, 2), (2, 2, 2, 2), (1, 2, 3, 3))[shape]
        return _canonical(dict(zip(symbols, depths, strict=True)))
    lengths: dict[int, int] = {}
    for symbol in LENGTH_ORDER[skipped:]:
        if sum(32 >> each for each in lengths.values() if each) < 32:
            lengths[symbol] = _symbol(bits, _LENGTHS)
    return _canonical(dict(enumerate(_word_lengths(bits, _canonical(lengths), size))))


def _word_lengths(bits: Bits, code: Code, size: int) -> list[int]:
    lengths: list[int] = []
    space, latest, previous, run = 2**15, 8, 0, 0
    while space > 0 and len(lengths) < size:
        symbol = length = _symbol(bits, code)
        count = 1
        if symbol >= 16:
            length, width = (latest, 2) if symbol == 16 else (0, 3)
            before = run if symbol == previous else 0
            run = (max(before - 2, 0) << width) + 3 + bits.take(width)
            count = run - before
        lengths += [length] * count
        space -= count * (2**15 >> length) if length else 0
        latest, previous = length or latest, symbol
    return lengths


def _counts(bits: Bits) -> list[int]:
    """How often each token occurs among 4096."""
    if bits.take():
        tokens = [_varying(bits) for _ in range(bits.take() + 1)]
        first = bits.take(12) if tokens[1:] else _TOTAL
        shares = dict(zip(tokens, (first, _TOTAL - first), strict=False))
        return [shares.get(each, 0) for each in range(max(tokens) + 1)]
    if bits.take():
        size = _varying(bits) + 1
        return [_TOTAL // size + (each < _TOTAL % size) for each in range(size)]
    width = 0
    while width < 3 and bits.take():
        width += 1
    shift, size = bits.take(width) + (1 << width) - 1, _varying(bits) + 3
    logs: list[int] = []
    while len(logs) < size:
        log = _symbol(bits, _LOG_COUNTS)
        logs += [-1] * (_varying(bits) + 4) if log == _REPEAT else [log]
    return _counts_of(bits, logs[:size], shift)


def _counts_of(bits: Bits, logs: Sequence[int], shift: int) -> list[int]:
    """A negative logarithm repeats a count, and the largest stands for what the others leave."""
    counts, largest = [0], logs.index(max(logs))
    for token, log in enumerate(logs):
        if log <= 0 or token == largest:
            counts.append(counts[-1] if log < 0 else 0)
        else:
            known = max(min(log - 1, shift - (13 - log) // 2), 0)
            counts.append((1 << known | bits.take(known)) << (log - 1 - known))
    counts[largest + 1] = _TOTAL - sum(counts)
    return counts[1:]


def _slots(counts: list[int], log_size: int) -> list[tuple[int, int, int]]:
    """By the alias method: for each state its token, its count, and which of those it is."""
    if min(counts) < 0 or sum(counts) != _TOTAL or len(counts) > 1 << log_size:
        raise CutOff
    if _TOTAL in counts:
        return [(counts.index(_TOTAL), _TOTAL, each) for each in range(_TOTAL)]
    room = _TOTAL >> log_size
    left = counts + [0] * ((1 << log_size) - len(counts))
    over = [token for token, count in enumerate(left) if count > room]
    under = [token for token, count in enumerate(left) if count < room]
    guests: dict[int, list[tuple[int, int, int]]] = {}
    while over:
        guest, host = over.pop(), under.pop()
        moved = range(left[guest] - room + left[host], left[guest])
        guests[host], left[guest] = [(guest, counts[guest], each) for each in moved], moved.start
        if left[guest] != room:
            (over if left[guest] > room else under).append(guest)
    slots = []
    for token, count in enumerate(left):
        slots += [(token, counts[token], each) for each in range(count)] + guests.get(token, [])
    return slots
