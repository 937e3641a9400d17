"""A dispute, its steps and its end, and from when a TO's reports contain the outcome."""

from dataclasses import replace
from datetime import date
from typing import Any, Literal

from api.access.parties import is_party_to_dispute, is_party_to_movement, serves
from api.access.roles import Role
from api.cells import reading
from api.cells.columns import Column, Kind
from api.cells.faults import CellError
from api.tables.columns import (
    ADJUSTED_LOAD,
    DISTRICT,
    EFFECTIVE,
    FROM_LSE,
    GROWTH,
    REF,
    REPORTED_ON,
    TO_LSE,
    ZONE,
    as_optional,
    optional,
)
from api.tables.declaration import EventKind, InputTable
from api.tables.permits import History, NotYoursError, Permit, Sender
from api.tables.visibility import Viewer, its_owner
from ledger.admission import RowRefusedError
from ledger.aggregates import Dispute
from ledger.calendar import month_label
from ledger.events import (
    DisputeEvent,
    DisputeOpened,
    DisputeResolved,
    DisputeStepTaken,
    Event,
    InclusionRecorded,
    Outcome,
    Step,
    Subject,
    Terms,
)
from projections.refusals.disputes import dispute_faults
from projections.warnings.accounts import later_movements
from projections.wording import kw_text

_DISPUTE = Column("dispute", Kind.ID, "The dispute's id", headings=("dispute id",))
_AMENDMENT = (
    as_optional(EFFECTIVE, "The amended date, or the day an award on a submittal starts"),
    as_optional(ZONE, "The amended zone, or the award's"),
    as_optional(FROM_LSE),
    as_optional(TO_LSE),
    optional("load_kw", Kind.LOAD, "The amended load, or the load awarded"),
    as_optional(ADJUSTED_LOAD, "A forecast's amended load"),
    as_optional(GROWTH, "A forecast's amended growth"),
    optional("additional", Kind.FLAG, "yes: this award comes on top of a restatement or an earlier award"),
)


def _dispute(
    dispute: str,
    subject: Subject,
    district: str,
    ref: str,
    raised_by: str,
    grounds: str | None,
    forum: Literal["edr", "retail"] | None,
    reported_on: date,
) -> Event:
    kinds = {"report": Kind.DATE, "submittal": Kind.MONTH, "forecast": Kind.YEAR}
    if subject in kinds:
        try:
            key = reading.parse_cell(Column("ref", kinds[subject], "ref"), ref)
        except CellError as error:
            raise RowRefusedError("ref", f"for a {subject}, {error}") from None
        ref = month_label(key) if subject == "submittal" else str(key)
    return DisputeOpened(dispute, subject, district, ref, raised_by, forum or "edr", reported_on, grounds)


def _terms(outcome: Outcome, load_kw: int | None, additional: bool | None, **amended: Any) -> Terms:
    return Terms(outcome, load_micro_kw=load_kw, additional=bool(additional), **amended)


def _dispute_step(dispute: str, step: Step, party: str, note: str | None, reported_on: date, **proposed: Any) -> Event:
    if proposed["outcome"] is None and (step == "proposal" or any(proposed.values())):
        raise RowRefusedError("outcome", "a proposal needs its outcome")
    if proposed["outcome"] and step == "appointment":
        raise RowRefusedError("outcome", "an arbitrator decides, and does not propose")
    proposal = _terms(**proposed) if proposed["outcome"] else None
    return DisputeStepTaken(dispute, step, party, reported_on, proposal, note)


def _resolution(dispute: str, decided_on: date, **decided: Any) -> Event:
    return DisputeResolved(dispute, decided_on, _terms(**decided))


def _terms_text(terms: Terms) -> str:
    parts = {
        "": terms.load_micro_kw is not None and kw_text(terms.load_micro_kw),
        "in zone ": terms.zone,
        "from ": terms.from_lse,
        "to ": terms.to_lse,
        "effective ": terms.effective,
        "load ": terms.adjusted_load_mw is not None and f"{terms.adjusted_load_mw:,f} MW",
        "growth ": terms.growth_pct is not None and f"{terms.growth_pct:f}%",
    }
    given = " ".join(f"{words}{value}" for words, value in parts.items() if value)
    return terms.outcome + (f" ({given}{', additional' if terms.additional else ''})" if given else "")


def _dispute_sentence(event: DisputeOpened) -> str:
    forum = "under the TO's retail access procedures" if event.forum == "retail" else "under MST 5.17"
    grounds = f': "{event.grounds}"' if event.grounds else ""
    subject = f"{event.district}'s {event.subject} {event.ref}"
    return f"{event.raised_by} raised dispute {event.dispute} on {subject}, {forum}{grounds}"


def _step_sentence(event: DisputeStepTaken) -> str:
    did = {
        "proposal": "conferred on",
        "request": "requested arbitration of",
        "response": "responded in",
        "appointment": "was appointed to arbitrate",
    }[event.step]
    proposal = f", proposing {_terms_text(event.proposal)}" if event.proposal else ""
    return f"{event.party} {did} dispute {event.dispute}{proposal}" + (f': "{event.note}"' if event.note else "")


def _resolution_sentence(event: DisputeResolved) -> str:
    return f"Dispute {event.dispute} ended: {_terms_text(event.terms)}"


def _inclusion_sentence(event: InclusionRecorded) -> str:
    return f"{event.district}'s reports contain {event.subject} {event.ref} from {event.in_reports_from}"


def _its_parties(viewer: Viewer, event: DisputeEvent) -> Event | None:
    return event if viewer.is_party_to_dispute(event.stream) else None


def _parties_to_its_subject(viewer: Viewer, event: InclusionRecorded) -> Event | None:
    if viewer.holder.lse is None:
        return its_owner(viewer, event)
    subject = event.subject_stream
    return event if viewer.is_party_to_dispute(subject) or viewer.is_party_to_movement(subject) else None


def _check_raiser(sender: Sender, history: History, event: DisputeOpened) -> None:
    sender.require_own_name("raised_by", event.raised_by)
    if (dispute := Dispute.replay(history)) and not (
        is_party_to_dispute(sender.holder, sender.known, dispute)
        and dispute.opened.raised_by.casefold() == event.raised_by.casefold()
    ):
        raise RowRefusedError("dispute", f"the id {event.dispute} is taken; choose another")


def _on_own_forecast(sender: Sender, history: History, event: DisputeOpened) -> None:
    _check_raiser(sender, history, event)
    sender.require_district(event.district)
    if event.subject != "forecast":
        # A disputed shift counts, so this would stand in for the losing LSE's verification.
        raise NotYoursError("subject", "a TO may dispute only a forecast; it corrects the rest by a new version")


def _on_own_load(sender: Sender, history: History, event: DisputeOpened) -> None:
    _check_raiser(sender, history, event)
    holder, known, _ = sender
    if event.subject == "movement":
        if not is_party_to_movement(holder, known.history(event.subject_stream)):
            raise RowRefusedError("ref", f"{event.district} has no movement {event.ref}")
    elif not (holder.lse and serves(known, holder.lse, [event.district])):
        raise NotYoursError("district", f"{holder.lse} serves no load in {event.district}")
    for other in known.disputes.by_subject.get(event.subject_stream, ()):
        if other.decided_on > event.reported_on and not is_party_to_dispute(holder, known, other):
            raise RowRefusedError("ref", f"one dispute at a time may be pending on a {event.subject}")


def _own_step(sender: Sender, history: History, event: DisputeStepTaken) -> None:
    if not is_party_to_dispute(sender.holder, sender.known, Dispute.replay(history)):
        raise RowRefusedError("dispute", f"there is no dispute {event.dispute}")
    if event.step == "appointment":
        raise NotYoursError("step", "only the operator may record an arbitrator's appointment")
    sender.require_own_name("party", event.party)


TABLES = (
    InputTable(
        "disputes",
        "A challenge to a movement, report, submittal or forecast",
        (
            _DISPUTE,
            Column("subject", Kind.CHOICE, "What is disputed", choices=("movement", "report", "submittal", "forecast")),
            DISTRICT,
            replace(REF, about="The subject's id, as_of day, month or year", may_be_date=True),
            Column("raised_by", Kind.NAME, "Who raised it"),
            optional("grounds", Kind.TEXT, "Why"),
            optional("forum", Kind.CHOICE, "Where it is heard; edr if empty", "edr", "retail"),
            REPORTED_ON,
        ),
        key="dispute",
        build=_dispute,
        records=EventKind(DisputeOpened, _dispute_sentence, _its_parties),
        permits=(Permit(Role.TO, _on_own_forecast), Permit(Role.LSE, _on_own_load)),
        faults=dispute_faults,
        starter_rows=("D1,movement,Invented City,S1,Birch Power,The contract began later,edr,2025-06-20",),
    ),
    InputTable(
        "dispute_steps",
        "A step of MST 5.17, with the outcome that its party proposes, if any",
        (
            _DISPUTE,
            Column("step", Kind.CHOICE, "What was done", choices=("proposal", "request", "response", "appointment")),
            Column("party", Kind.NAME, "Who did it; for an appointment, the arbitrator"),
            optional("outcome", Kind.CHOICE, "The outcome proposed", "stands", "void", "amended"),
            *_AMENDMENT,
            optional("note", Kind.TEXT, "What the party says"),
            REPORTED_ON,
        ),
        key="dispute, step, party",
        build=_dispute_step,
        records=EventKind(DisputeStepTaken, _step_sentence, _its_parties),
        # Unrecorded, an LSE's proposal could move a competitor's load without its knowing, and so measure it.
        permits=(Permit(Role.TO, _own_step), Permit(Role.LSE, _own_step, may_assume=False)),
        faults=dispute_faults,
        starter_rows=(
            "D1,request,Birch Power,amended,2025-06-01,,,,,,,,,2025-06-25",
            "D1,response,Alder Energy,stands,,,,,,,,,,2025-06-27",
        ),
    ),
    InputTable(
        "resolutions",
        "How a dispute ended",
        (
            _DISPUTE,
            Column("outcome", Kind.CHOICE, "The outcome", choices=("withdrawn", "stands", "void", "amended")),
            Column(
                "decided_on", Kind.DATE, "The day it ended", headings=("decided date", "date decided", "decision date")
            ),
            *_AMENDMENT,
        ),
        key="dispute",
        build=_resolution,
        records=EventKind(DisputeResolved, _resolution_sentence, _its_parties, noun="resolution of"),
        faults=dispute_faults,
        warnings=later_movements,
        starter_rows=("D1,amended,2025-07-10,2025-05-27,,,,,,,",),
    ),
    InputTable(
        "inclusions",
        "From when a TO's reports contain a movement or a determination",
        (
            DISTRICT,
            Column("subject", Kind.CHOICE, "What they contain", choices=("movement", "dispute")),
            replace(REF, about="The movement's or the dispute's id"),
            Column("in_reports_from", Kind.DATE, "Reports sent on or after this day contain it"),
            REPORTED_ON,
        ),
        key="district, subject, ref",
        build=InclusionRecorded,
        records=EventKind(InclusionRecorded, _inclusion_sentence, _parties_to_its_subject),
        faults=dispute_faults,
        starter_rows=("Invented City,dispute,D1,2025-08-01,2025-07-15",),
    ),
)
