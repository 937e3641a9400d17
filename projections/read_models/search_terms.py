"""What an event can be found by: its LSEs, districts, dates and so on."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date

from ledger.aggregates import confirmation_day
from ledger.calendar import year_start
from ledger.events import (
    AuctionCleared,
    CapacityCertified,
    DisputeEvent,
    DisputeOpened,
    DisputeResolved,
    DisputeStepTaken,
    ElectionMade,
    Event,
    ExchangeFactorSet,
    ExportNoticed,
    ForecastReported,
    InclusionRecorded,
    InvoiceIssued,
    LoadsReported,
    MovementEvent,
    MovementReported,
    RequirementSet,
    ResourceRated,
    RunIssued,
    SubmittalReported,
)
from ledger.records import Record

Term = tuple[str, str | date | None]
# A stream's events up to and including the one being described.
HistoryOf = Callable[[str], Sequence[Record[Event]]]


def type_name(event: Event | type[Event]) -> str:
    return event.TOPIC.partition(".")[0]


def known_days(event: Event) -> list[date]:
    """A shift that arrives verified tells two facts, each with its own date."""
    return sorted({event.known_on, confirmation_day(event) or event.known_on})


def subject_terms(event: Event, history_of: HistoryOf) -> Iterator[Term]:
    """Whom and what an event concerns. A later event is found by all that its subject has ever named."""
    match event:
        case MovementEvent():
            for record in history_of(event.stream):
                yield from _own_terms(record.event)
        case DisputeEvent():
            yield "about", event.stream
            for record in history_of(event.stream):
                yield from _own_terms(record.event)
                if isinstance(record.event, DisputeOpened):
                    yield from _terms_of_subject(record.event.subject_stream, history_of)
        case InclusionRecorded():
            yield "district", event.district
            yield from _terms_of_subject(event.subject_stream, history_of)
        case _:
            yield from _own_terms(event)


def _terms_of_subject(stream: str, history_of: HistoryOf) -> Iterator[Term]:
    yield "about", stream
    for record in history_of(stream)[-1:]:
        for field, value in subject_terms(record.event, history_of):
            # A dispute on a whole report or submittal does not concern every LSE in it.
            if field != "lse" or isinstance(record.event, MovementEvent | DisputeEvent):
                yield field, value


def _own_terms(event: Event) -> Iterator[Term]:
    yield "district", getattr(event, "district", None)
    match event:
        case MovementReported():
            yield from (("lse", event.from_lse), ("lse", event.to_lse))
            yield from (("account", event.account), ("effective", event.effective))
        case ForecastReported() | ExchangeFactorSet() | ElectionMade():
            yield "effective", year_start(event.year)
        case RequirementSet() | AuctionCleared() | ResourceRated() | ExportNoticed():
            yield "effective", event.month
        case CapacityCertified():
            yield from (("effective", event.month), ("lse", event.lse))
        case LoadsReported():
            yield "effective", event.as_of
            yield from (("lse", line.lse) for line in event.lines)
        case SubmittalReported():
            yield "effective", event.month
            for line in event.lines:
                yield from (("lse", line.lse), ("effective", line.day))
        case DisputeOpened():
            yield "party", event.raised_by
        case DisputeStepTaken():
            yield "party", event.party
        case DisputeResolved():
            yield from (("lse", event.terms.from_lse), ("lse", event.terms.to_lse))
            yield "effective", event.terms.effective
        case RunIssued() | InvoiceIssued():
            yield "effective", event.month
            for party in event.shares if isinstance(event, RunIssued) else event.lines:
                yield from (("district", party.district), ("lse", party.lse))
