"""What would change if something were so. The real calculation runs on assumed events; nothing is recorded."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Annotated, Self

from api.access.parties import parties
from api.cells.arguments import About, as_month
from api.importing import imports
from api.importing.guard import check_outcome
from api.operations.bill.barred import barred_note
from api.operations.bill.interest import (
    INTEREST_NOTE,
    InterestQuarter,
    bears_interest,
    interest_tables,
    interest_working,
)
from api.operations.dispute.outcomes import own_dispute, possible_outcomes, resolved_as, ruling_day
from api.operations.effects import Effect, effects
from api.output.document import SIGNS, Document, knowledge_note
from api.output.results import ON_DEMAND, Result, stamp
from api.output.table import Table, total_of
from api.requests.operation import EVERY_ROLE, Command, Route, operation
from api.requests.parameters import Assumable, Interest, Outcome, Parties
from api.requests.request import EVERYONE, NOW, Read
from api.wiring.session import Session
from ledger.aggregates import Dispute
from ledger.errors import BadArgumentError, MissingInputError, RefusedError
from ledger.events import DisputeResolved, Terms
from ledger.quantities import usd
from projections.knowledge import Knowledge
from projections.months.interest import accruals
from projections.tariff.interest import interest_cents
from projections.warnings import LedgerWarning, PublicWarning
from projections.warnings.accounts import later_movements


@dataclass(frozen=True, kw_only=True)
class WhatIf(Result[Effect]):
    """An outcome that changes nothing has no rows."""

    outcomes: list[str]
    interest: list[InterestQuarter] | None = field(default=None, kw_only=True, metadata=ON_DEMAND)


@operation(
    Command("whatif [DISPUTE]"),
    Route(
        "POST /whatifs",
        "whatif",
        ("dispute", "outcome", "assume", "interest"),
        {"dispute": "D1", "outcome": {"outcome": "amended", "effective": "2025-07-01"}},
    ),
    access=EVERY_ROLE,
)
class AskWhatIf(Read[WhatIf]):
    """Show a pending dispute's outcomes side by side, or the effect of assumed tables. Records nothing."""

    outcome: Outcome
    dispute: Annotated[str | None, About("A pending dispute")] = None
    known: Assumable = NOW
    only: Parties = EVERYONE
    interest: Interest = None

    def resolved(self, knowledge: Knowledge) -> Self:
        """Its outcome may name an LSE that is new."""
        return self

    def answer(self, knowledge: Knowledge, session: Session) -> WhatIf:
        if self.dispute is None and (self.outcome or not self.known.assume):
            raise BadArgumentError("name a dispute, or a table to assume")
        now = knowledge.recorded
        scenarios = {"assumed": knowledge}
        warnings: list[LedgerWarning] = []
        if self.dispute is not None:
            dispute = own_dispute(session.holder, knowledge, self.dispute)
            # Only a recorded proposal, which its LSEs can see, makes them parties.
            recorded = now.disputes.get(dispute.opened.stream)
            check_outcome(session.holder, parties(now, recorded) if recorded else set(), self.outcome)
            if not dispute.is_pending:
                raise RefusedError(
                    f"{dispute.id} ended on {dispute.decided_on}; give an earlier --known-on to see it as it stood"
                )
            scenarios = dict(possible_outcomes(knowledge, dispute, warnings))
            if self.outcome:
                scenarios["given"] = resolved_as(knowledge, dispute, _given_terms(knowledge, dispute, self.outcome))
            for scenario in scenarios.values():
                warnings += later_movements(scenario, [scenario.assumed[-1].event])
        only = self.only.resolved(list(scenarios.values())[-1])
        rows = [row for name, scenario in scenarios.items() for row in effects(now, scenario, name, warnings)]
        working = None
        if bears_interest(session, self.interest):
            rows, working = _with_interest(knowledge, rows, warnings)
        return WhatIf(
            rows=list(filter(only.admits, rows)),
            outcomes=list(scenarios),
            interest=working,
            warnings=list(dict.fromkeys(warnings)),
            **stamp(now),
        )

    def report(self, result: WhatIf) -> Document:
        unchanged = [name for name in result.outcomes if all(row.outcome != name for row in result.rows)]
        return Document(
            "What if",
            [Table.of("Effects", Effect, result.rows)],
            [f"Changes from how things stand. {knowledge_note(result)} Nothing was recorded."],
            [*outcomes_side_by_side(result), *interest_tables(result.interest)],
            empty="No outcome changes anything.",
            closing=[
                *([f"Nothing changes under: {', '.join(unchanged)}."] if unchanged else []),
                f"kW is the NYCA requirement. {SIGNS} A month with no run or auction yet has no amount.",
                *barred_note(result.rows),
                *[f"As if billed on the day known. {INTEREST_NOTE}"] * bool(result.interest),
            ],
            workbook_extras=interest_tables(result.interest),
        )


def _with_interest(
    knowledge: Knowledge, rows: Sequence[Effect], warnings: list[LedgerWarning]
) -> tuple[list[Effect], list[InterestQuarter]]:
    """As if each month's change were billed on the day known. With no rate or no amount, there is none."""
    found: list[Effect] = []
    working: dict[date, list[InterestQuarter]] = {}
    for (_, month), alike in groupby(rows, lambda row: (row.outcome, as_month(row.month))):
        own = list(alike)
        amounts = {(row.district, row.lse): int((row.amount_usd or 0) * 100) for row in own}
        try:
            accrued = accruals(knowledge, month) if any(amounts.values()) else ()
        except MissingInputError as error:
            warnings.append(PublicWarning("no_interest_rate", str(error)))
            found += own
            continue
        working[month] = working.get(month) or interest_working(month, accrued)
        cents = interest_cents(amounts, accrued)
        found += [
            row if row.amount_usd is None else replace(row, interest_usd=usd(cents[row.district, row.lse]))
            for row in own
        ]
    return found, [quarter for month in sorted(working) for quarter in working[month]]


def _given_terms(knowledge: Knowledge, dispute: Dispute, given: Mapping[str, object]) -> Terms:
    row = {"outcome": "amended", **given, "dispute": dispute.id, "decided_on": ruling_day(knowledge)}
    resolved = imports.read_row(knowledge, "resolutions", row)
    assert isinstance(resolved, DisputeResolved)
    return resolved.terms


def _dollar_totals(own: Sequence[Effect], columns: Iterable[str]) -> list[Decimal | None]:
    """Interest that lacks a rate in any month is unknown, and not zero."""
    lacks_rate = any(effect.amount_usd and effect.interest_usd is None for effect in own)
    return [None if column == "interest_usd" and lacks_rate else total_of(own, column)[0] for column in columns]


def outcomes_side_by_side(result: WhatIf) -> list[Table]:
    outcomes = [name for name in result.outcomes if any(row.outcome == name for row in result.rows)]
    effects = {(row.month, row.district, row.lse, row.outcome): row for row in result.rows}
    priced = {row.month for row in result.rows if row.amount_usd is not None}
    # Each outcome's columns of dollars, and what their headings add to its name.
    dollars = {"amount_usd": ""} | {
        column: words
        for column, words in (("barred_usd", ", barred"), ("interest_usd", ", interest"))
        if any(getattr(row, column) is not None for row in result.rows)
    }
    lines: list[Sequence[object]] = []
    by_lse: dict[str, dict[str, list[Effect]]] = {}
    for month, district, lse in sorted({key[:3] for key in effects}, key=lambda key: [part.casefold() for part in key]):
        line: list[object] = [month, district, lse]
        for name in outcomes:
            own = [effect] if (effect := effects.get((month, district, lse, name))) else []
            line.append(effect.nyca_kw if effect else 0)
            line += _dollar_totals(own, dollars) if month in priced else [None] * len(dollars)
            if month in priced:
                by_lse.setdefault(lse, {}).setdefault(name, []).extend(own)
        lines.append(line)
    titles = [name[:1].upper() + name[1:] for name in outcomes]
    columns = [each for title in titles for each in (f"{title} (kW)", *(f"{title}{w} ($)" for w in dollars.values()))]
    totals = [
        (lse, *(total for name in outcomes for total in _dollar_totals(by_lse[lse][name], dollars)))
        for lse in sorted(by_lse, key=str.casefold)
    ]
    return [
        Table("By month", ("month", "district", "lse", *columns), lines),
        Table("Over all months", ("lse", *(each for each in columns if each.endswith("($)"))), totals),
    ]
