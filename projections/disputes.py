"""The disputes of one state of knowledge. Each is read only when it is asked for, since most ended long ago."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from datetime import date
from functools import cached_property
from typing import Any

from ledger.aggregates import Dispute
from ledger.events import DisputeEvent, Event, InclusionRecorded
from ledger.records import Record
from ledger.retractions import History
from projections.read_models.snapshot import Snapshot
from projections.read_models.subjects import subjects_of


class Disputes(Mapping[str, Dispute]):
    """By stream, in the order in which determinations apply."""

    def __init__(
        self,
        snapshot: Snapshot,
        histories: Callable[[Collection[str]], dict[str, History]],
        known_on: date,
        assumed: Iterable[Record[Event]],
    ) -> None:
        self._snapshot, self._histories, self._known_on = snapshot, histories, known_on
        self._assumed = [record for record in assumed if isinstance(record.event, DisputeEvent | InclusionRecorded)]
        self._read: dict[str, Dispute | None] = {}
        self.by_subject = _BySubject(self)

    def among(self, streams: Collection[str]) -> dict[str, Dispute]:
        if unread := [stream for stream in streams if stream not in self._read]:
            histories = self._histories(unread)
            self._read |= {stream: Dispute.replay(histories.get(stream, ()), self._known_on) for stream in unread}
        known = ((stream, dispute) for stream in streams if (dispute := self._read[stream]))
        return dict(sorted(known, key=lambda item: item[1].order))

    @cached_property
    def _assumed_by_subject(self) -> dict[str, set[str]]:
        found: dict[str, set[str]] = {}
        for record in self._assumed:
            for subject in subjects_of(record.event, lambda stream: self._histories([stream]).get(stream, ())):
                found.setdefault(subject, set()).add(record.originator_id)
        return found

    def _streams_on(self, subjects: Iterable[str]) -> set[str]:
        stored = self._snapshot.subjects
        found: set[str] = set()
        for subject in subjects:
            found.update(stored[subject].disputes if subject in stored else ())
            found.update(self._assumed_by_subject.get(subject, ()))
        return found

    def on(self, subjects: Collection[str]) -> dict[str, list[Dispute]]:
        """For those of these subjects that have any."""
        found: dict[str, list[Dispute]] = {}
        wanted = self.subjects.intersection(subjects)
        for dispute in self.among(self._streams_on(wanted)).values():
            if (subject := dispute.opened.subject_stream) in wanted:
                found.setdefault(subject, []).append(dispute)
        return found

    @cached_property
    def subjects(self) -> set[str]:
        """All that may have a dispute or an inclusion."""
        return {*self._snapshot.subjects, *self._assumed_by_subject}

    def subjects_between(self, first: date, last: date) -> set[str]:
        """Those of them that may bear on these days."""
        return self._snapshot.subjects_between(first, last).union(self._assumed_by_subject)

    @cached_property
    def _all(self) -> dict[str, Dispute]:
        return self.among(self._streams_on(self.subjects))

    def __getitem__(self, stream: str) -> Dispute:
        return self.among([stream])[stream]

    def __iter__(self) -> Iterator[str]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self._all)


class _BySubject(Mapping[str, list[Dispute]]):
    def __init__(self, disputes: Disputes) -> None:
        self._disputes = disputes

    def __getitem__(self, subject: str) -> list[Dispute]:
        return self._disputes.on([subject])[subject]

    def get(self, subject: str, default: Any = None) -> Any:
        """Nearly all have none."""
        return self._disputes.on([subject]).get(subject, default) if subject in self._disputes.subjects else default

    def __iter__(self) -> Iterator[str]:
        return iter(self._disputes.on(self._disputes.subjects))

    def __len__(self) -> int:
        return len(self._disputes.on(self._disputes.subjects))
