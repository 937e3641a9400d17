"""Faults in accounts' chains, by any state of knowledge. They change no figure."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from ledger.calendar import FOREVER
from ledger.events import MovementReported
from ledger.records import Record
from projections.knowledge import Knowledge
from projections.loads.district import District
from projections.read_models.account_links import kept_suspects, suspects_as_of
from projections.read_models.search import Clause, term
from projections.tariff.account_chains import Problem, Switch, chain_faults
from projections.tariff.movements import as_told

# Suspects are read so many at a time, since most callers want only the first few faults.
_PAGE = 250


class AccountFault(NamedTuple):
    problem: Problem
    record: Record[MovementReported]
    switch: Switch
    other_record: Record[MovementReported]
    other: Switch

    @property
    def district(self) -> str:
        return self.record.event.district

    def concerns(self, lse: str | None) -> bool:
        return lse is None or lse in (self.switch.from_lse, self.switch.to_lse)

    def detail(self, lse: str | None = None) -> str:
        """For an LSE, it names no other LSE, and no movement but that LSE's own."""
        own, other = self.switch, self.other
        earlier = f"{self.other_record.event.NOUN} {other.id}"
        if self.problem == "duplicate":
            return f"it has the LSEs and the day of {earlier}"
        if lse is not None:
            return "it takes the account from an LSE that did not have it"
        left = f"left it with {other.to_lse}" if other.to_lse else "took it out of the district"
        return f"it takes the account from {own.from_lse}, but {earlier} {left} on {other.day}"

    def text(self, lse: str | None = None) -> str:
        told = self.record.event
        what = "a duplicate" if self.problem == "duplicate" else "in a broken chain"
        return f"{told.NOUN} {told.id} of account {told.account} on {self.switch.day} is {what}: {self.detail(lse)}"


def account_faults(knowledge: Knowledge, district: str | None = None, lse: str | None = None) -> Iterator[AccountFault]:
    """In the order in which their accounts were first met."""
    clauses = [[term(kind, name)] for kind, name in (("district", district), ("lse", lse)) if name]
    for page in suspects(knowledge, *clauses):
        yield from (f for f in faults_of(knowledge, page) if district in (None, f.district) and f.concerns(lse))


def suspects(knowledge: Knowledge, *clauses: Clause, after: int = 0) -> Iterator[list[list[int]]]:
    """Pages of accounts to read, each as its events' positions: those with an event that matches, after a position."""
    sql = knowledge.snapshot.sql
    if knowledge.position == knowledge.snapshot.size and knowledge.known_on == FOREVER:
        every = kept_suspects(sql)
    else:
        every = suspects_as_of(sql, knowledge.position, knowledge.known_on, knowledge.retracted)
    found = sorted(positions for positions in every if max(positions) > after)
    if found and clauses:
        matching = set(knowledge.positions(*clauses))
        found = [positions for positions in found if not matching.isdisjoint(positions)]
    return (found[start : start + _PAGE] for start in range(0, len(found), _PAGE))


def faults_of(knowledge: Knowledge, accounts: Sequence[Sequence[int]]) -> Iterator[AccountFault]:
    linked = {record.position: record for record in knowledge.snapshot.log.at([*chain.from_iterable(accounts)])}
    streams = {record.originator_id for record in linked.values() if isinstance(record.event, MovementReported)}
    latest = {stream: known[-1] for stream, known in knowledge.versions(MovementReported, streams).items()}
    for positions in accounts:
        chains: dict[tuple[str, str], dict[Switch, Record[MovementReported]]] = defaultdict(dict)
        for position in positions:
            stream = linked[position].originator_id
            if stream not in latest or latest[stream].position != position:
                continue
            told = latest[stream].event
            moved = as_told(told, District.of(knowledge, told.district).disputes.get(stream, ()))
            if moved and moved.load_micro_kw and told.account:
                switch = Switch(told.id, moved.effective, moved.from_lse, moved.to_lse)
                chains[told.district, told.account.casefold()][switch] = latest[stream]
        for records in chains.values():
            for problem, switch, other in chain_faults(records):
                yield AccountFault(problem, records[switch], switch, records[other], other)
