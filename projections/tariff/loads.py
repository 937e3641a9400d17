"""What is counted, and what a TO report already contains (MST 5.11.1, 5.11.3).

load(day) = the report in force + what is counted up to the day - what that report contains
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import chain

from msgspec import Struct, field

from ledger.aggregates import Dispute, Movement
from ledger.calendar import month_end
from ledger.events import LoadsReported, SubmittalReported
from ledger.records import Record
from projections.tariff.movements import as_told, counted_over_time
from projections.tariff.transfers import Loads, Transfer, loads_of

# A stream is one fact's id in the log, which all its versions share.
# A transfer with the stream that it comes from: a movement's, a submittal's or, for an award, a dispute's.
Item = tuple[str, Transfer]


class Report(Struct, frozen=True):
    """A TO report in its latest version."""

    record: Record[LoadsReported]
    first_sent_on: date

    @property
    def as_of(self) -> date:
        return self.record.event.as_of

    @property
    def sent_on(self) -> date:
        return self.record.event.reported_on

    def loads(self) -> Loads:
        return loads_of((line.zone, line.lse, line.load_micro_kw) for line in self.record.event.lines)


def award(dispute: Dispute) -> Transfer | None:
    """An amendment of a report or a submittal is a movement of its own."""
    terms, opened = dispute.determination, dispute.opened
    if terms is None or opened.subject not in ("report", "submittal"):
        return None
    effective = date.fromisoformat(opened.ref) if opened.subject == "report" else terms.effective
    assert effective and terms.zone and terms.load_micro_kw is not None
    return Transfer(effective, terms.zone, terms.from_lse, terms.to_lse, terms.load_micro_kw)


class Sources(Struct, frozen=True):
    """Some of a district's movements and submittals, by stream, with all that bears on them."""

    movements: Mapping[str, Movement]
    submittals: Mapping[str, Sequence[SubmittalReported]] = field(default_factory=dict)
    disputes: Mapping[str, Sequence[Dispute]] = field(default_factory=dict)  # by subject, in date order
    in_reports_from: Mapping[str, date] = field(default_factory=dict)

    def counted(self, *, told: bool = False) -> Iterator[Item]:
        """As the ISO counts them; with `told`, as if each were verified or accepted at once."""
        return chain(self.counted_movements(told=told), self.counted_otherwise())

    def counted_movements(self, *, told: bool) -> Iterator[Item]:
        for stream, movement in self.movements.items():
            disputes = self.disputes.get(stream, ())
            transfers = [as_told(movement.latest, disputes)] if told else counted_over_time(movement, disputes)
            yield from ((stream, transfer) for transfer in transfers if transfer)

    def counted_otherwise(self) -> Iterator[Item]:
        """Submittals and awards."""
        for stream, history in self.submittals.items():
            yield from _lines(stream, history[-1])
        for dispute, transfer in self.awards():
            sent = self.submittals.get(dispute.opened.subject_stream)
            if not (sent and _takes_in(sent, sent[-1], dispute)):
                yield dispute.opened.stream, transfer

    def contained(self, report: Report) -> Iterator[Item]:
        """What the report is presumed to contain, up to its `as_of` day."""
        return (item for item in self._presumed(report) if item[1].effective <= report.as_of)

    def only(self, stream: str) -> "Sources":
        """One movement, submittal or report's share of these."""
        return Sources(
            {stream: self.movements[stream]} if stream in self.movements else {},
            {stream: self.submittals[stream]} if stream in self.submittals else {},
            {stream: self.disputes.get(stream, ())},
            self.in_reports_from,
        )

    def net(self, report: Report) -> Iterator[Item]:
        """What these add to a report, each from its day."""
        yield from self.counted()
        yield from ((stream, transfer.undone()) for stream, transfer in self.contained(report))

    def awards(self) -> Iterator[tuple[Dispute, Transfer]]:
        for stream, disputes in self.disputes.items():
            if stream not in self.movements:
                yield from ((dispute, transfer) for dispute in disputes if (transfer := award(dispute)))

    def _presumed(self, report: Report) -> Iterator[Item]:
        """Choice: a report contains what its TO knew when it sent it, unless an inclusion says otherwise."""
        # Each movement as it was then told, verified or not, with the determinations that the report holds.
        for stream, movement in self.movements.items():
            version = movement.told_on(report.sent_on)
            if (since := self.in_reports_from.get(stream)) is not None:
                version = (version or movement.versions[0]) if report.sent_on >= since else None
            if version:
                disputes = [d for d in self.disputes.get(stream, ()) if self._holds(report, d)]
                if transfer := as_told(version, disputes):
                    yield stream, transfer
        # Each month's submittal.
        held = {stream: _version_held(history, report) for stream, history in self.submittals.items()}
        for stream, submittal in held.items():
            if submittal:
                yield from _lines(stream, submittal)
        # Each award, once: added if no submittal above has it, taken out if one has it and the report does not.
        for dispute, transfer in self.awards():
            subject = dispute.opened.subject_stream
            submittal = held.get(subject)
            taken_in = submittal is not None and _takes_in(self.submittals[subject], submittal, dispute)
            if self._holds(report, dispute) != taken_in:
                yield dispute.opened.stream, transfer.undone() if taken_in else transfer

    def _holds(self, report: Report, dispute: Dispute) -> bool:
        """Whether the report's figures reflect this dispute's determination."""
        if (since := self.in_reports_from.get(dispute.opened.stream)) is not None:
            return report.sent_on >= since
        # The first version's date, so that a resend cannot erase an award. A report cannot hold an award
        # on itself, even one decided on the day it was sent.
        is_subject = dispute.opened.subject_stream == report.record.originator_id
        return dispute.decided_on <= report.first_sent_on and not is_subject


def _version_held(history: Sequence[SubmittalReported], report: Report) -> SubmittalReported | None:
    """Once a month has ended, the TO's own records hold its final facts."""
    if month_end(history[0].month) < report.sent_on:
        return history[-1]
    return next((version for version in reversed(history) if version.reported_on <= report.sent_on), None)


def _takes_in(history: Sequence[SubmittalReported], version: SubmittalReported, dispute: Dispute) -> bool:
    """A submittal that is revised on or after the day of a ruling has the award in its own figures."""
    return version.reported_on >= dispute.decided_on and version is not history[0]


def _lines(stream: str, submittal: SubmittalReported) -> Iterator[Item]:
    for line in submittal.lines:
        yield stream, Transfer(line.day, line.zone, None, line.lse, line.change_micro_kw)
