"""Sets of log positions. In a search, one is an integer with a bit for each position after some start.

Stored, it is a list of positions, or those bits where they take less room.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress

import msgspec


class _Bits(msgspec.Struct):
    start: int
    bits: bytes


_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(list[int] | _Bits).decode
_FLAGS = bytes.maketrans(b"01", b"\0\1")
# A position in a list takes about five bytes.
_BITS_PER_LISTED = 40


def encode_positions(positions: Sequence[int]) -> bytes:
    start, end = min(positions) - 1, max(positions)
    if end - start > _BITS_PER_LISTED * (len(positions) - 2):
        return _encode(positions)
    return _encode(_Bits(start, _as_bits(positions, start, end).to_bytes((end - start + 7) // 8, "little")))


def decode_positions(stored: bytes) -> list[int]:
    found = _decode(stored)
    return found if isinstance(found, list) else list(members(int.from_bytes(found.bits, "little"), found.start))


def union(stored: Iterable[bytes], start: int) -> int:
    """The bits of the positions after `start` in any of these."""
    bits, listed = 0, []
    for found in map(_decode, stored):
        if isinstance(found, list):
            listed += [position for position in found if position > start]
        else:
            own = int.from_bytes(found.bits, "little")
            bits |= own << found.start - start if found.start >= start else own >> start - found.start
    return bits | _as_bits(listed, start, max(listed)) if listed else bits


def span(first: int, last: int, start: int) -> int:
    """The bits of the positions from `first` to `last` that are after `start`."""
    first = max(first, start + 1)
    return (1 << last - first + 1) - 1 << first - start - 1 if first <= last else 0


def members(bits: int, start: int, *, newest_first: bool = False) -> Iterator[int]:
    flags = f"{bits:b}".encode().translate(_FLAGS)
    if newest_first:
        return compress(range(start + len(flags), start, -1), flags)
    return compress(range(start + 1, start + len(flags) + 1), flags[::-1])


def _as_bits(positions: Iterable[int], start: int, end: int) -> int:
    digits, one = bytearray(b"0" * (end - start)), ord("1")
    for position in positions:
        digits[end - position] = one
    return int(digits, 2)
