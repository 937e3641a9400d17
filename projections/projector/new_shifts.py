"""Posting a batch's new shifts. They need nothing from the rest of the log, so another process can do it.

Run as a module, it reads `NewShifts` from standard input and writes their `Postings` to standard output.
"""

import gc
import os
import sys
from collections import defaultdict
from datetime import date
from itertools import repeat
from typing import Any

import msgspec

from ledger.events import ShiftReported
from ledger.records import decode_page
from projections.projector.cohorts import Cohorts, enrol
from projections.projector.postings import Poster, Postings
from projections.read_models import MODELS_VERSION

# The positions and stored states of some shifts.
Page = tuple[list[int], list[Any]]


class NewShifts(msgspec.Struct):
    # Encoded pages, which take half the memory.
    pages: list[msgspec.Raw]
    backdated_before: date
    models_version: int = MODELS_VERSION


def post_new_shifts(shifts: NewShifts) -> Postings:
    poster = Poster()
    cohorts: Cohorts = defaultdict(list)
    for page in shifts.pages:
        positions, states = msgspec.msgpack.decode(page, type=Page)
        records = decode_page(list(zip(positions, repeat(""), repeat(1), repeat(ShiftReported.TOPIC), states)))
        enrol(cohorts, records)
        poster.index.add_new_shifts(records)
        poster.accounts.add_versions(records)
    poster.journal.post_cohorts(cohorts)
    poster.waits.add_cohorts(cohorts)
    poster.index.add_cohorts(cohorts, shifts.backdated_before)
    return poster.postings()


if __name__ == "__main__":
    gc.disable()
    given = msgspec.msgpack.decode(sys.stdin.buffer.read(), type=NewShifts)
    # The package may have been upgraded under a running server.
    if given.models_version != MODELS_VERSION:
        sys.exit(1)
    sys.stdout.buffer.write(msgspec.msgpack.encode(post_new_shifts(given)))
    sys.stdout.buffer.flush()
    os._exit(0)
