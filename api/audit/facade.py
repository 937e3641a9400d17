"""`Ledger.audit`."""

from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import IO

from api.audit import exports, history, queries, verifying
from api.audit.documents import FilePath, read_checkpoint
from api.audit.exports import LogHead
from api.audit.history import History
from api.audit.queries import EventFilter, EventPage, EventRow
from api.audit.verifying import Verification
from api.cells.arguments import Day, as_day
from api.output.results import Progress
from api.wiring.session import Session
from ledger.errors import NotFoundError, RefusedError
from ledger.proofs.documents import (
    Checkpoint,
    ConsistencyProof,
    InclusionProof,
    checked_head,
    prove_consistency,
    prove_inclusion,
)
from ledger.storage.log import Log


class Audit:
    def __init__(self, session: Session) -> None:
        self._session = session

    def log(
        self,
        wanted: EventFilter | None = None,
        *,
        after: int | None = None,
        limit: int = 100,
        newest_first: bool = False,
        known_on: Day | None = None,
        at: int | None = None,
    ) -> EventPage:
        """One page of the events that match."""
        with self._session.reading(as_day("known_on", known_on), at) as knowledge:
            return queries.log_page(knowledge, wanted or EventFilter(), after, limit, newest_first)

    def stream(
        self, wanted: EventFilter | None = None, *, after: int | None = None, newest_first: bool = False
    ) -> Iterator[EventRow]:
        """All the events that match, from one snapshot, without holding them in memory."""
        with self._session.reading() as knowledge:
            records = queries.matching(knowledge, wanted or EventFilter(), after, newest_first=newest_first)
            while page := list(islice(records, 2000)):
                yield from queries.event_rows(knowledge, page)

    def event(self, position: int) -> EventRow:
        page = self.log(EventFilter(position_from=position, position_to=position))
        if not page.rows or page.rows[0].position != position:
            raise NotFoundError(f"there is no event at position {position}")
        return page.rows[0]

    def history(
        self,
        *,
        movement: str | None = None,
        dispute: str | None = None,
        account: str | None = None,
        district: str | None = None,
        known_on: Day | None = None,
    ) -> History:
        wanted = EventFilter(movement=movement, dispute=dispute, account=account, district=district)
        with self._session.reading(as_day("known_on", known_on)) as knowledge:
            return history.history(knowledge, wanted)

    def head(self) -> LogHead:
        with self._session.store.read() as sql:
            size, root = Log(sql).head()
            return LogHead(size, root.hex())

    def checkpoint(self, key_file: FilePath) -> Checkpoint:
        """The log's size and root, signed, for someone else to keep."""
        from ledger.proofs.checkpoints import sign

        with self._session.store.read() as sql:
            size, root = checked_head(Log(sql))
        return sign(size, root, Path(key_file))

    def inclusion_proof(self, position: int, size: int | None = None) -> InclusionProof:
        with self._session.store.read() as sql:
            proof = prove_inclusion(Log(sql), position, size)
        if not proof.holds():
            raise RefusedError(f"the event at position {position} does not match the tree; run `ucap audit verify`")
        return proof

    def consistency_proof(self, old_size: int, size: int | None = None) -> ConsistencyProof:
        with self._session.store.read() as sql:
            return prove_consistency(Log(sql), old_size, size)

    def verify(
        self,
        checkpoints: Sequence[FilePath | Checkpoint] = (),
        *,
        public_key: str | None = None,
        progress: Progress | None = None,
    ) -> Verification:
        """A mismatch is a row of the result, not an exception."""
        signed = [read_checkpoint(checkpoint, public_key) for checkpoint in checkpoints]
        return verifying.verify(self._session, signed, progress)

    def last_verification(self) -> Verification | None:
        with self._session.store.read() as sql:
            return verifying.last_result(sql)

    def export(self, file: IO[bytes], *, progress: Progress | None = None) -> LogHead:
        return exports.export(self._session, file, progress)

    def restore(self, file: IO[bytes], *, progress: Progress | None = None) -> LogHead:
        """Into an empty ledger. One that already holds exactly this log is left as it is."""
        return exports.restore(self._session, file, progress)
