"""Refusals about disputes and inclusions."""

from collections.abc import Iterator, Sequence
from datetime import date
from operator import attrgetter

from msgspec.structs import replace

from ledger.aggregates import Dispute, Movement
from ledger.calendar import month_label
from ledger.events import (
    DisputeEvent,
    DisputeOpened,
    DisputeResolved,
    DisputeStepTaken,
    Event,
    InclusionRecorded,
    LoadsReported,
    SubmittalReported,
    Terms,
)
from ledger.records import Record, versions
from projections.knowledge import Knowledge
from projections.loads.district import District, horizon
from projections.refusals import Fault
from projections.tariff.loads import Report, Sources, award
from projections.tariff.movements import as_told
from projections.tariff.transfers import TRANSFER_FIELDS

Cause = tuple[str | None, str]
# With the earlier fact that may be the mistaken one.
Clash = tuple[str | None, str, Record[Event] | None]

_ZONE_AND_SIDES = attrgetter("zone", "from_lse", "to_lse")
_FORECAST_FIELDS = ("adjusted_load_mw", "growth_pct")
_MAY_AMEND = {
    "shift": TRANSFER_FIELDS,
    "departure": ("effective", "zone", "from_lse", "load_micro_kw"),
    "arrival": ("effective", "zone", "to_lse", "load_micro_kw"),
    "report": TRANSFER_FIELDS,
    "submittal": TRANSFER_FIELDS,
    "forecast": _FORECAST_FIELDS,
}
_MUST_AMEND = {"report": ("zone", "load_micro_kw"), "submittal": ("effective", "zone", "load_micro_kw")}


def _column(field: str) -> str:
    return field.replace("micro_", "")


def dispute_faults(after: Knowledge, records: Sequence[Record[Event]]) -> list[Fault]:
    """The faults in a write's disputes, steps, resolutions and inclusions."""
    faults = [Fault(record, *cause) for record in records for cause in _causes(after, record.event)]
    if faults:
        return faults
    return [
        Fault(record, "additional", f"{twice[0]}; if it really comes on top, mark it additional", twice[1])
        for record in records
        if isinstance(record.event, DisputeResolved)
        and (twice := _given_twice(after, after.disputes[record.originator_id]))
    ]


def _causes(after: Knowledge, event: Event) -> Iterator[Clash]:
    if isinstance(event, InclusionRecorded):
        subject = after.history(event.subject_stream)
        if not subject or getattr(subject[0].event, "district", None) != event.district:
            yield "ref", f"{event.district} has no {event.subject} {event.ref}", None
    if not isinstance(event, DisputeEvent):
        return
    dispute = after.disputes[event.stream]
    if isinstance(event, DisputeOpened):
        yield from _opening_causes(after, dispute)
        return
    if event.known_on < dispute.opened_on:
        cause = f"{event.known_on} is before {dispute.id} was raised, on {dispute.opened_on}"
        yield event.KNOWN_ON, cause, after.history(event.stream)[0]
    if isinstance(event, DisputeStepTaken) and event.known_on > dispute.decided_on:
        yield event.KNOWN_ON, f"{dispute.id} ended on {dispute.decided_on}", dispute.resolution
    terms = event.terms if isinstance(event, DisputeResolved) else getattr(event, "proposal", None)
    if terms and after.history(dispute.opened.subject_stream):
        yield from ((*cause, None) for cause in misfits(after, dispute, terms))


def _opening_causes(after: Knowledge, dispute: Dispute) -> Iterator[Clash]:
    opened, history = dispute.opened, after.history(dispute.opened.stream)
    if not after.history(opened.subject_stream):
        yield "ref", f"{opened.district} has no {opened.subject} {opened.ref}", None
    if opened.subject == "forecast" and opened.forum == "retail":
        yield "forum", "a forecast is disputed only in Expedited Dispute Resolution (MST 5.10, 5.11.1)", None
    # --amend may correct a mistaken subject, until something else has been said about it.
    has_more = any(
        not isinstance(record.event, DisputeOpened) and record.position <= after.position for record in history
    )
    openings = [r.event for r in history if isinstance(r.event, DisputeOpened)]
    binding = openings if has_more else [record.event for record in versions(history, DisputeOpened)]
    if any(other.subject_stream != opened.subject_stream for other in binding):
        yield "ref", f"{dispute.id} is already about something else; give this dispute an id of its own", history[0]
    for other in after.disputes.by_subject[opened.subject_stream]:
        first, second = sorted((other, dispute), key=lambda d: (d.opened_on, d.decided_on, d.id))
        if other is not dispute and second.opened_on < first.decided_on:
            yield (
                "ref",
                (
                    f"{first.id} on this {opened.subject} was still pending on {second.opened_on}, when "
                    f"{second.id} was raised; one dispute at a time may be pending on a subject"
                ),
                after.history(other.opened.stream)[0],
            )


def misfits(knowledge: Knowledge, dispute: Dispute, terms: Terms) -> Iterator[Cause]:
    """Why an outcome does not fit its dispute's subject."""
    opened = dispute.opened
    # A dispute may be dated before the TO reported its movement.
    movement = Movement.replay(knowledge.history(opened.subject_stream))
    kind = movement.latest.NOUN if movement else opened.subject
    given = [name for name in (*TRANSFER_FIELDS, *_FORECAST_FIELDS) if getattr(terms, name) is not None]
    if terms.outcome == "void" and not movement:
        yield "outcome", f"a {kind} cannot be void; amend it instead"
    if terms.outcome != "amended":
        yield from ((_column(name), f"only an amended outcome takes a value, not {terms.outcome}") for name in given)
        return
    allowed = _MAY_AMEND[kind]
    yield from ((_column(name), f"this cannot be amended on the {kind}") for name in given if name not in allowed)
    if missing := [name for name in _MUST_AMEND.get(kind, ()) if name not in given]:
        yield from ((_column(name), f"an award on a {kind} needs it") for name in missing)
    elif not given:
        yield "outcome", f"amended needs at least one of {', '.join(map(_column, allowed))}"
    if kind in _MUST_AMEND and not (terms.from_lse or terms.to_lse):
        yield "from_lse", "an award needs from_lse, to_lse or both"
    if terms.effective and kind == "report" and terms.effective.isoformat() != opened.ref:
        yield "effective", f"an award on a report starts on its as_of day, {opened.ref}; leave this empty"
    if terms.effective and kind == "submittal" and month_label(terms.effective) != opened.ref:
        yield "effective", f"{terms.effective} is not in the submittal's month, {opened.ref}"
    earlier = [d for d in knowledge.disputes.by_subject[opened.subject_stream] if d.order < dispute.order]
    told = movement and as_told(movement.told_on(dispute.decided_on) or movement.latest, earlier)
    from_lse, to_lse = terms.from_lse or (told and told.from_lse), terms.to_lse or (told and told.to_lse)
    if from_lse and from_lse == to_lse:
        yield "to_lse", f"{from_lse} would both lose and gain the load"


def _given_twice(after: Knowledge, dispute: Dispute) -> tuple[str, Record[Event] | None] | None:
    """Why an award would count twice, and the fact that already gives it. It is a change, and not a level."""
    given = award(dispute)
    if given is None or (dispute.terms and dispute.terms.additional):
        return None
    kind, stream = dispute.opened.subject, dispute.opened.subject_stream
    then = after.on(dispute.decided_on)
    sent = versions(then.history(stream), LoadsReported if kind == "report" else SubmittalReported, then.known_on)
    for version in sent[1:]:
        day = version.event.known_on
        # A submittal sent on the day of the decision takes the award in.
        if day >= dispute.opened_on and (day < dispute.decided_on or kind == "report"):
            why = f"the {kind} was restated on {day}, while {dispute.id} was pending, and may already hold this"
            return why, version
    for other in _awards_on_top(then, dispute, sent):
        if (transfer := award(other)) and _ZONE_AND_SIDES(transfer) == _ZONE_AND_SIDES(given):
            why = f"the award in {other.id}, between the same LSEs in zone {given.zone}, is already added to it"
            return why, other.resolution
    return None


def _awards_on_top(then: Knowledge, dispute: Dispute, sent: Sequence[Record[Event]]) -> list[Dispute]:
    if not sent:
        return []
    district, latest = District.of(then, dispute.opened.district), sent[-1]
    if isinstance(latest.event, LoadsReported):
        report = Report(latest, sent[0].event.known_on)  # type: ignore[arg-type]
        sources = district.sources(report, report.as_of, since=horizon(report))
        earlier = {s: [d for d in found if d.order < dispute.order] for s, found in sources.disputes.items()}
        items, last_day = replace(sources, disputes=earlier).net(report), report.as_of
    else:
        stream = latest.originator_id
        history = [record.event for record in sent if isinstance(record.event, SubmittalReported)]
        earlier = {stream: [other for other in district.disputes[stream] if other.order < dispute.order]}
        items, last_day = Sources({}, {stream: history}, earlier).counted(), date.max
    added: dict[str, int] = {}
    for stream, transfer in items:
        if stream in then.disputes and transfer.effective <= last_day:
            added[stream] = added.get(stream, 0) + transfer.load_micro_kw
    return [then.disputes[stream] for stream, load in added.items() if load > 0]
