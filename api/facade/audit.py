"""`Ledger.audit`."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

from api.access.selection import Selection
from api.audit.documents import FilePath, Proof, check_proof, read_checkpoint
from api.audit.exports import LogHead
from api.audit.history import History
from api.audit.queries import EventFilter, EventPage, EventRow
from api.audit.verifying import Verification
from api.cells.arguments import Day, as_month
from api.facade.asking import Asking
from api.operations.audit.events import ListEvents, ShowEvent, ShowHistory, every_match
from api.operations.audit.proofs import ProveConsistency, ProveInclusion, ShowHead, SignCheckpoint
from api.operations.audit.receipts import ShowReceipt
from api.operations.audit.verification import ShowLastVerification, Verify
from api.operations.operate.backup import Export, Restore
from api.output.results import Progress
from api.requests.request import AsKnown
from ledger.errors import NotFoundError
from ledger.proofs.documents import Checkpoint, ConsistencyProof, InclusionProof
from ledger.proofs.receipts import Receipt


class Audit(Asking):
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
        return self.ask(ListEvents(wanted or EventFilter(), after, limit, newest_first, AsKnown(known_on, at)))

    def stream(
        self, wanted: EventFilter | None = None, *, after: int | None = None, newest_first: bool = False
    ) -> Iterator[EventRow]:
        """All the events that match, from one snapshot, without holding them in memory."""
        return every_match(self.session, wanted or EventFilter(), after, newest_first=newest_first)

    def event(self, position: int) -> EventRow:
        """The event at a position."""
        return self.ask(ShowEvent(position))

    def history(
        self,
        *,
        movement: str | None = None,
        dispute: str | None = None,
        account: str | None = None,
        district: str | None = None,
        known_on: Day | None = None,
    ) -> History:
        """One movement, dispute or account, through its versions to the runs and invoices it touched."""
        wanted = EventFilter(movement=movement, dispute=dispute, account=account, district=district)
        return self.ask(ShowHistory(wanted, AsKnown(known_on)))

    def head(self) -> LogHead:
        """The log's size and Merkle root."""
        return self.ask(ShowHead())

    def checkpoint(self, key_file: FilePath) -> Checkpoint:
        """The log's size and root, signed, for someone else to keep."""
        return self.ask(SignCheckpoint(Path(key_file)))

    def inclusion_proof(self, position: int, size: int | None = None) -> InclusionProof:
        """That one event is in the log, as it is now or stood at `size`."""
        return self.ask(ProveInclusion(position, size))

    def consistency_proof(self, old_size: int, size: int | None = None) -> ConsistencyProof:
        """That the log only adds to what it was at `old_size`."""
        return self.ask(ProveConsistency(old_size, size))

    def receipt(
        self,
        lse: str,
        month: Day,
        *,
        invoice: int | None = None,
        run: bool = False,
        version: int | None = None,
        size: int | None = None,
    ) -> Receipt:
        """An LSE's own lines in the month's last invoice, or else its run, proved in the log of `size` events."""
        return self.ask(ShowReceipt(as_month(month), Selection(lse=lse), invoice, run, version, size))

    @staticmethod
    def check(
        proof: FilePath | Proof, checkpoints: Sequence[FilePath | Checkpoint] = (), *, public_key: str | None = None
    ) -> Proof:
        """Refuses a proof or a receipt that does not hold against these checkpoints. It needs no ledger."""
        return check_proof(proof, [read_checkpoint(each, public_key) for each in checkpoints])

    def verify(
        self,
        checkpoints: Sequence[FilePath | Checkpoint] = (),
        *,
        public_key: str | None = None,
        progress: Progress | None = None,
    ) -> Verification:
        """A mismatch is a row of the result, not an exception."""
        return self.ask(Verify(checkpoints, public_key), progress)

    def last_verification(self) -> Verification | None:
        """What the console shows; None if there has been none."""
        with suppress(NotFoundError):
            return self.ask(ShowLastVerification())
        return None

    def export(self, file: IO[bytes], *, progress: Progress | None = None) -> LogHead:
        """The whole log as JSON Lines."""
        return self.ask(Export(file), progress)

    def restore(self, file: IO[bytes], *, progress: Progress | None = None) -> LogHead:
        """Into an empty ledger. One that already holds exactly this log is left as it is."""
        return self.ask(Restore(file), progress)
