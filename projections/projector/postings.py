"""What some events of one batch add to the read models, worked out with no database."""

from msgspec import Struct

from projections.projector.account_rows import LinkWriter
from projections.projector.journal_rows import JournalRows, JournalWriter
from projections.projector.search_rows import IndexWriter
from projections.projector.touch_rows import Touched, touch_by_entries
from projections.projector.waiting_rows import Span, WaitsWriter


class Postings(Struct):
    """Rows by their keys, with their last column already encoded."""

    journal: JournalRows
    waits: dict[Span, bytes]
    # The first positions of movements whose waits, noted before these postings, are taken back.
    ended_waits: dict[Span, set[int]]
    terms: dict[tuple[str, str], bytes]
    # The first position of each district and LSE.
    names: dict[tuple[str, str], int]
    # Accounts' links, by their list.
    links: dict[int, bytes]
    touched: Touched


class Poster:
    def __init__(self) -> None:
        self.journal, self.waits, self.index = JournalWriter(), WaitsWriter(), IndexWriter()
        self.accounts = LinkWriter()
        self.touched: Touched = {}

    def postings(self) -> Postings:
        journal = self.journal.rows()
        touch_by_entries(self.touched, journal)
        return Postings(
            journal,
            self.waits.rows(),
            self.waits.ended,
            self.index.rows(),
            self.index.names(),
            self.accounts.rows(),
            self.touched,
        )
