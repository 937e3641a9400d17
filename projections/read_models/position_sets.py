"""Sets of log positions. In a search, one is an integer with a bit for each position after some start.

Stored, it is a list of positions, or those bits where they take less room.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import accumulate

import msgspec


class _Bits(msgspec.Struct):
    start: int
    bits: bytes

    def after(self, start: int) -> int:
        bits = int.from_bytes(self.bits, "little")
        return bits << (self.start - start) if self.start >= start else bits >> (start - self.start)


_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(list[int] | _Bits).decode
# A position in a list takes about five bytes.
_BITS_PER_LISTED = 40


def encode_positions(positions: Sequence[int]) -> bytes:
    in_order = sorted(positions)
    start, end = in_order[0] - 1, in_order[-1]
    if end - start > _BITS_PER_LISTED * (len(positions) - 2):
        return _encode(in_order)
    # So dense a set is quicker to write as binary digits than to shift into bytes.
    digits, one = bytearray(b"0") * (end - start), ord("1")
    for position in positions:
        digits[end - position] = one
    return _encode(_Bits(start, int(digits, 2).to_bytes((end - start + 7) // 8, "little")))


def decode_positions(stored: bytes) -> list[int]:
    found = _decode(stored)
    return found if isinstance(found, list) else members(found.after(found.start), found.start)


def decode_spans(stored: bytes) -> list[tuple[int, int]]:
    """The first and last of each run of positions, where listing them all would be slow."""
    found = _decode(stored)
    if isinstance(found, list):
        return [(position, position) for position in found]
    digits = f"{found.after(found.start):b}"[::-1]
    return [(found.start + run.start() + 1, found.start + run.end()) for run in re.finditer("1+", digits)]


def union(stored: Iterable[bytes], start: int) -> int:
    """The bits of the positions after `start` in any of these."""
    bits, listed = 0, []
    for found in map(_decode, stored):
        if isinstance(found, list):
            listed += [position for position in found if position > start]
        else:
            bits |= found.after(start)
    return bits | as_bits(listed, start)


def span(first: int, last: int, start: int) -> int:
    """The bits of the positions from `first` to `last` that are after `start`."""
    first = max(first, start + 1)
    return ((1 << (last - first + 1)) - 1) << (first - start - 1) if first <= last else 0


def members(bits: int, start: int, *, newest_first: bool = False) -> list[int]:
    # Each piece is the run of zeros before a member.
    steps = [len(zeros) + 1 for zeros in f"{bits:b}"[::-1].split("1")[:-1]]
    found = list(accumulate(steps, initial=start))[1:]
    return found[::-1] if newest_first else found


def newest(bits: int, start: int) -> Iterator[int]:
    """For a caller that wants only the first few."""
    while place := bits.bit_length():
        yield start + place
        bits ^= 1 << (place - 1)


def as_bits(positions: Collection[int], start: int = 0) -> int:
    first = min(positions, default=start + 1)
    found = bytearray((max(positions, default=first) - first) // 8 + 1)
    for position in positions:
        offset = position - first
        found[offset >> 3] |= 1 << (offset & 7)
    return int.from_bytes(found, "little") << (first - start - 1)
