"""Posting a batch's new shifts. They need nothing from the rest of the log, so another process can do it.

Run as a module, with the read models' version and `backdated_before`, it reads pages from standard input and writes
their `Postings` to standard output.
"""

import gc
import os
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import repeat
from typing import IO, Any

import msgspec

from ledger.events import ShiftReported
from ledger.records import decode_page
from ledger.storage.log import StoredRow
from projections.projector.cohorts import Cohorts, enrol
from projections.projector.postings import Poster, Postings
from projections.read_models import MODELS_VERSION

_LENGTH_BYTES = 4
# So few shifts stay in the processor's cache from one read model's pass to the next.
_AT_A_TIME = 500


def encode_pages(rows: Sequence[StoredRow]) -> Iterator[bytes]:
    """Their positions and stored states, which then take half the memory."""
    for start in range(0, len(rows), _AT_A_TIME):
        page = rows[start : start + _AT_A_TIME]
        yield msgspec.msgpack.encode(([row[0] for row in page], [row[4] for row in page]))


def write_pages(pages: Iterable[bytes], file: IO[bytes]) -> None:
    for page in pages:
        file.writelines((len(page).to_bytes(_LENGTH_BYTES), page))


def _read_pages(file: IO[bytes]) -> Iterator[bytes]:
    while length := file.read(_LENGTH_BYTES):
        yield file.read(int.from_bytes(length))


def post_new_shifts(pages: Iterable[bytes], backdated_before: date) -> Postings:
    poster = Poster()
    cohorts: Cohorts = defaultdict(list)
    for page in pages:
        positions, states = msgspec.msgpack.decode(page, type=tuple[list[int], list[Any]])
        records = decode_page(list(zip(positions, repeat(""), repeat(1), repeat(ShiftReported.TOPIC), states)))
        enrol(cohorts, records)
        poster.index.add_new_shifts(records)
        poster.index.add_origins(records)
        poster.accounts.add_versions(records)
    poster.journal.post_cohorts(cohorts)
    poster.waits.add_cohorts(cohorts)
    poster.index.add_cohorts(cohorts, backdated_before)
    return poster.postings()


if __name__ == "__main__":
    gc.disable()
    # The package may have been upgraded under a running server.
    if sys.argv[1:2] != [str(MODELS_VERSION)]:
        sys.exit(1)
    postings = post_new_shifts(_read_pages(sys.stdin.buffer), date.fromisoformat(sys.argv[2]))
    sys.stdout.buffer.write(msgspec.msgpack.encode(postings))
    sys.stdout.buffer.flush()
    os._exit(0)
