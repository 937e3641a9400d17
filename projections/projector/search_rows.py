"""Adding events to the index of the log."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache
from itertools import groupby
from operator import attrgetter
from typing import Any

from ledger.events import EVENT_TYPES, Event
from ledger.records import Origin, Record
from projections.projector.cohorts import Cohorts
from projections.read_models.past_imports import import_terms
from projections.read_models.position_sets import encode_positions
from projections.read_models.search import TAG_BITS, account_key, stored_term
from projections.read_models.search_terms import Term, type_name


@lru_cache(maxsize=64)
def origin_terms(origin: Origin, kind: type[Event]) -> tuple[Term, ...]:
    found: tuple[Term, ...] = ("type", type_name(kind)), ("actor", origin.actor), *file_terms(origin)
    return (*found, *import_terms(origin, type_name(kind))) if kind.IS_RETRACTABLE else found


def file_terms(origin: Origin) -> list[Term]:
    return [("file", value) for name, sha256 in origin.files for value in (name and name.partition(" [")[0], sha256)]


class IndexWriter:
    def __init__(self) -> None:
        self._pending: dict[str, dict[Any, list[int]]] = defaultdict(lambda: defaultdict(list))

    def add(self, position: int, found: Iterable[Term]) -> None:
        pending = self._pending
        for field, value in dict.fromkeys(found):
            if field != "account":
                pending[field][value].append(position)
            elif isinstance(value, str):
                number, tag = account_key(value)
                pending["account"][number].append(position << TAG_BITS | tag)

    def add_cohorts(self, cohorts: Cohorts, backdated_before: date) -> None:
        pending = self._pending
        for (district, effective, reported_on, verified_on, _), moves in cohorts.items():
            positions = [move.first_position for move in moves]
            pending["district"][district] += positions
            pending["effective"][effective] += positions
            pending["known"][reported_on] += positions
            if verified_on and verified_on != reported_on:
                pending["known"][verified_on] += positions
            if reported_on < backdated_before or (verified_on and verified_on < backdated_before):
                pending["mark"]["backdated"] += positions

    def add_new_shifts(self, records: Sequence[Record[Any]]) -> None:
        """The terms that the shifts of a cohort do not share."""
        lses = self._pending["lse"]
        for record in records:
            shift, position = record.event, record.position
            lses[shift.from_lse].append(position)
            lses[shift.to_lse].append(position)

    def add_origins(self, records: Sequence[Record[Any]]) -> None:
        for (origin, topic), alike in groupby(records, attrgetter("origin", "event.TOPIC")):
            positions = [record.position for record in alike]
            for field, value in dict.fromkeys(origin_terms(origin, EVENT_TYPES[topic])):
                self._pending[field][value] += positions

    def names(self) -> dict[tuple[str, str], int]:
        """The first position of each district and LSE."""
        named = ((kind, name, found) for kind in ("district", "lse") for name, found in self._pending[kind].items())
        return {(kind, name): found[0] for kind, name, found in named if name is not None}

    def rows(self) -> dict[tuple[str, str], bytes]:
        merged: dict[tuple[str, str], list[int]] = defaultdict(list)
        for field, by_value in self._pending.items():
            for value, positions in by_value.items():
                if value is not None:
                    merged[field, stored_term(value)] += positions
        rows: dict[tuple[str, str], bytes] = {}
        # A file's several terms have the same events.
        for positions, keys in groupby(merged, merged.__getitem__):
            rows |= dict.fromkeys(keys, encode_positions(positions))
        return rows
