"""Keeping `journal_contained`: the journal's sum for each pair of days on which a TO report was sent and holds."""

from collections import defaultdict
from datetime import date

import msgspec
from sqlalchemy import Connection, delete

from ledger.events import LoadsReported
from ledger.storage.schema import insert_rows
from ledger.storage.sql import Sql
from projections.projector.journal_rows import JournalRows
from projections.read_models import schema
from projections.read_models.journal import Book, Journal
from projections.tariff.transfers import without_zeros

# Sorted and without zeros, a sum has the same bytes however it was reached.
_encode = msgspec.json.Encoder(order="sorted").encode


class ContainedWriter:
    """Notes what a write outdates, and sums it again once the journal is stored."""

    def __init__(self) -> None:
        # By district, as ordinals: the new reports' days, and the earliest day known of the new entries.
        self._reports: dict[str, set[tuple[int, int]]] = defaultdict(set)
        self._known_from: dict[str, int] = {}

    def note_report(self, report: LoadsReported) -> None:
        sent_on = report.reported_on.toordinal()
        self._reports[report.district].add((sent_on, report.as_of.toordinal()))
        self._outdate(report.district, sent_on)

    def note_entries(self, rows: JournalRows) -> None:
        for district, book, known, _ in rows.entries:
            if book == Book.TOLD:
                self._outdate(district, known)

    def _outdate(self, district: str, known: int) -> None:
        self._known_from[district] = min(known, self._known_from.get(district, known))

    def store(self, connection: Connection, batch: int) -> None:
        table, journal = schema.journal_contained, Journal(Sql.of(connection), batch, is_latest=True)
        for district, known in self._known_from.items():
            outdated = delete(table).where(table.c.district == district, table.c.sent_on >= known)
            pairs = self._reports[district].union(
                connection.execute(outdated.returning(table.c.sent_on, table.c.as_of)).tuples()
            )
            rows = []
            for sent_on, as_of in sorted(pairs):
                contained = journal.net(district, Book.TOLD, date.fromordinal(sent_on), date.fromordinal(as_of))
                rows.append((district, as_of, sent_on, _encode(without_zeros(contained))))
            insert_rows(connection, table, rows)
        self._reports.clear()
        self._known_from.clear()
