"""What a ruling on one movement may mean for the same customer's other movements."""

from collections.abc import Iterator, Sequence

from ledger.events import DisputeResolved, MovementReported
from projections.knowledge import Knowledge
from projections.read_models.search import term
from projections.warnings import LedgerWarning
from projections.wording import some_of


def later_movements(knowledge: Knowledge, events: Sequence[object]) -> Iterator[LedgerWarning]:
    """A determination on a movement may leave later movements of the same account wrong."""
    for event in events:
        if not isinstance(event, DisputeResolved) or event.terms.outcome not in ("void", "amended"):
            continue
        stream = knowledge.disputes[event.stream].opened.subject_stream
        if (movement := knowledge.movements([stream]).get(stream)) and (account := movement.latest.account):
            told = movement.latest
            streams = {
                record.originator_id
                for record in knowledge.search([term("account", account)])
                if isinstance(other := record.event, MovementReported)
                and (other.district, (other.account or "").casefold()) == (told.district, account.casefold())
            }
            others = [other.latest for other in knowledge.movements(streams - {stream}).values()]
            later = [
                f"{other.NOUN} {other.id} on {other.effective}"
                for other in sorted(others, key=lambda other: (other.effective, other.id))
                if (other.account or "").casefold() == account.casefold()
                and other.load_micro_kw
                and other.effective >= min(told.effective, event.terms.effective or told.effective)
            ]
            if later:
                text = (
                    f"{event.dispute} changes {told.NOUN} {told.id}, whose account moved again later; "
                    f"check {some_of(later, most=20)}"
                )
                yield LedgerWarning("account_moved_again", text, told.district)
