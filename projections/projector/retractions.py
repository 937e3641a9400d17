"""Posting a retraction: taking its movements back out of the journal and the waits."""

from collections import defaultdict
from collections.abc import Sequence

from ledger.events import Event, MovementEvent, ShiftReported
from ledger.records import Origin, Record
from ledger.retractions import Retracted, changed_streams
from ledger.storage.log import Log
from projections.projector.cohorts import Cohorts, enrol
from projections.projector.postings import Poster
from projections.projector.reach_rows import ReachWriter
from projections.projector.search_rows import file_terms, origin_terms
from projections.projector.single_events import repost_movement
from projections.read_models.search_terms import HistoryOf, Term, subject_terms


def post_retraction(
    poster: Poster, reach: ReachWriter, log: Log, retraction: Record[Event], earlier: Retracted, history_of: HistoryOf
) -> None:
    """The index keeps retracted events, for audits. It finds the retraction by their files, parties and days."""
    event = retraction.event
    terms: set[Term] = {("known", event.known_on), *origin_terms(retraction.origin, type(event))}
    origins: set[Origin] = set()
    for page in changed_streams(log, retraction, earlier):
        shifts = []
        for before, after in page:
            gone = [record for record in before if record not in after]
            origins.update(record.origin for record in gone)
            if len(before) == 1 and isinstance(before[0].event, ShiftReported):
                shifts += before
                continue

            def as_it_stood(stream: str, own: Sequence[Record[Event]] = before) -> Sequence[Record[Event]]:
                return own if stream == own[0].originator_id else history_of(stream)

            # Accounts are as many as events.
            terms.update(term for term in subject_terms(gone[-1].event, as_it_stood) if term[0] != "account")
            for record in gone:
                reach.note(poster.touched, record, as_it_stood, is_taken_back=True)
            if isinstance(before[0].event, MovementEvent):
                repost_movement(poster, before, after)
        terms |= _take_back_shifts(poster, shifts)
    terms.update(term for origin in origins for term in file_terms(origin))
    poster.index.add(retraction.position, terms)


def _take_back_shifts(poster: Poster, shifts: Sequence[Record[Event]]) -> set[Term]:
    """Shifts with no other events go as they came, a cohort at a time."""
    cohorts: Cohorts = defaultdict(list)
    enrol(cohorts, shifts)
    poster.journal.post_cohorts(cohorts, -1)
    poster.waits.take_back_cohorts(cohorts)
    terms: set[Term] = set()
    for (district, effective, *_), moves in cohorts.items():
        terms.update((("district", district), ("effective", effective)))
        terms.update(("lse", lse) for move in moves for lse in (move.from_lse, move.to_lse))
    return terms
