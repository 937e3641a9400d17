"""Another system's figures beside ours, for a parallel run."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Annotated

from api.access.roles import Holder
from api.access.rows import Owned
from api.access.selection import Selection
from api.cells.arguments import About, parsed
from api.cells.columns import Kind
from api.files.sources import Source
from api.importing import saved_layouts, their_figures
from api.importing.inputs import set_values
from api.operations.issuing import RunStamp
from api.operations.month_ranges import naming
from api.output.csv_and_json import GUARDED_STARTS
from api.output.document import Document, knowledge_note
from api.output.results import ON_DEMAND, Result, stamp, with_bar
from api.output.table import Table
from api.requests.operation import EVERY_ROLE, Command, Form, Route, operation
from api.requests.parameters import Months, Recorded, Selected
from api.requests.request import EVERYONE, NOW, Request
from api.wiring.session import Session
from ledger.calendar import MonthRange, each_month, month_label, months_label, spans_label
from ledger.errors import BadArgumentError, RefusedError
from ledger.names import nearest
from ledger.quantities import rounded, usd
from projections.knowledge import Knowledge
from projections.months.figures import Key, MonthFigures
from projections.months.likely_causes import Candidate, as_seen_by, candidates, likely_causes
from projections.warnings import LedgerWarning, PublicWarning
from projections.wording import count_of, some_of

# How many of the largest differences get a search for their cause.
EXPLAINED = 200


@dataclass(frozen=True)
class ComparedRow(Owned):
    """The figure's name gives the unit. The difference is ours less theirs; `event` is the likely cause's."""

    month: str | None = field(default=None, kw_only=True, metadata=ON_DEMAND)  # in a range
    area: str | None
    district: str
    lse: str
    figure: str
    theirs: Decimal
    ours: Decimal
    difference: Decimal
    likely_cause: str | None = None
    event: int | None = None


@dataclass(frozen=True, kw_only=True)
class Comparison(Result[ComparedRow]):
    """The rows differ by more than the tolerance, the largest first. `basis` says what ours are."""

    agreed: list[ComparedRow]
    basis: list[str]


@operation(
    Command("compare MONTH FILE"),
    Route("POST /comparisons/{month}", "compare"),
    Form("/compare", "Compare", offers_workbook=True),
    access=EVERY_ROLE,
)
class Compare(Request[Comparison]):
    """Set another system's figures beside ours, and list those that differ, with likely causes. Records nothing."""

    month: Months
    file: Annotated[
        str | os.PathLike[str] | Source,
        About("District, lse, and amount_usd or else area with requirement_kw or obligation_kw"),
    ]
    tolerance: Annotated[str, About("Pass over differences up to this many kW or dollars", "N")] = "0"
    known: Recorded = NOW
    only: Selected = EVERYONE
    layout: Annotated[str | None, About("Read it through this layout, saved or in a file", "NAME-OR-FILE")] = None
    set: Annotated[Sequence[str], About("Give a column the same value in every row", "COLUMN=VALUE")] = ()

    def handle(self, session: Session) -> Comparison:
        if (tolerance := Fraction(parsed("tolerance", Kind.NUMBER, self.tolerance))) < 0:
            raise BadArgumentError("tolerance: it cannot be negative")
        months, (theirs, figures) = each_month(self.month), self._theirs(session)
        with session.reading(self.known.day, self.known.at) as knowledge:
            only = self.only.within(session.holder, knowledge).resolved(knowledge)
            sides = _Sides(knowledge, session.holder, only, theirs.rows)
            ours = [MonthFigures(knowledge, month) for month in months]
            found: list[tuple[MonthFigures, ComparedRow]] = []
            for each in with_bar(session.progress, f"comparing {count_of(len(months), 'month')}", ours):
                label = month_label(each.month) if isinstance(self.month, MonthRange) else None
                with naming(each.month, self.month):
                    found += [(each, row) for figure in figures for row in sides.rows(each, figure, label)]
            found.sort(key=lambda pair: -abs(pair[1].difference))
            differing = [pair for pair in found if abs(pair[1].difference) > tolerance]
            causes = _Causes(knowledge, session.holder, tolerance)
            return Comparison(
                rows=[causes.added(*pair) if rank < EXPLAINED else pair[1] for rank, pair in enumerate(differing)],
                agreed=[row for _, row in found[len(differing) :]],
                basis=list(_basis(ours, figures)),
                warnings=[*(PublicWarning("doubt", text) for text in theirs.doubts), *sides.warnings()],
                **stamp(knowledge),
            )

    def _theirs(self, session: Session) -> tuple["their_figures.TheirFigures", list[str]]:
        """The file's rows for the months asked, and the figures that they state."""
        choice = saved_layouts.choice_for(session, self.layout, set_values(self.set))
        theirs = their_figures.read_their_figures(self.file, choice, needs_month=isinstance(self.month, MonthRange))
        wanted = {None, *each_month(self.month)}
        rows = [row for row in theirs.rows if row.month in wanted]
        if theirs.rows and not rows:
            held = spans_label(row.month for row in theirs.rows if row.month)
            raise RefusedError(f"the file has no row for {months_label(self.month)}; it holds {held}")
        # A column that is empty throughout, such as obligations before an auction, states nothing.
        if not (figures := sorted({row.figure for row in rows} or theirs.figures)):
            raise RefusedError("there is no figure to compare; give amount_usd, requirement_kw or obligation_kw")
        return replace(theirs, rows=rows), figures

    def report(self, result: Comparison) -> Document:
        both = sorted([*result.rows, *result.agreed], key=_by_party)
        figures, tolerance = count_of(len(both), "figure"), parsed("tolerance", Kind.NUMBER, self.tolerance)
        within, beyond = (f" to within {tolerance:f}", f" by more than {tolerance:f}") if tolerance else ("", "")
        verb = "differs" if len(result.rows) == 1 else "differ"
        return Document(
            f"Comparison for {months_label(self.month)}",
            [Table.of("Differences", ComparedRow, result.rows)],
            [knowledge_note(result)],
            empty=f"All {figures} agree{within}.",
            closing=["The difference is ours less theirs. A row that only one side has is zero on the other."],
            workbook_extras=[Table.of("Both sides", ComparedRow, both)],
            asides=result.basis,
            failure=f"{len(result.rows):,} of {figures} {verb}{beyond}" if result.rows else None,
        )


def _by_party(row: ComparedRow) -> list[str]:
    return [(part or "").casefold() for part in (row.month, row.figure, row.area, row.district, row.lse)]


def _shown(figure: str, value: Fraction) -> Decimal:
    is_cents = figure == "amount_usd" and (value * 100).denominator == 1
    return usd(int(value * 100)) if is_cents else rounded(value, 12)


class _Sides:
    """Their figures under our names, kept to what the asker may see."""

    def __init__(
        self, knowledge: Knowledge, holder: Holder, only: Selection, rows: Sequence["their_figures.TheirFigure"]
    ) -> None:
        self._aliases, self._holder, self._only = knowledge.aliases, holder, only
        self._known = {kind: knowledge.names(kind) for kind in ("district", "lse")}
        self._names = {(kind, name.casefold()): name for kind, names in self._known.items() for name in names}
        self._unknown: list[tuple[str, str]] = []
        self._theirs: dict[tuple[date | None, str], dict[Key, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
        for row in rows:
            key = row.area, self._name("district", row.district), self._name("lse", row.lse)
            self._theirs[row.month, row.figure][key] += row.value
        self._unlisted: set[str] = set()

    def _name(self, kind: str, given: str) -> str:
        name = self._aliases.name(kind, given)
        # A CSV, ours too, puts an apostrophe before a name that a spreadsheet would run as a formula.
        if (kind, name.casefold()) not in self._names and given.startswith(GUARDED_STARTS):
            name = self._aliases.name(kind, given[1:])
        if (kind, name.casefold()) not in self._names:
            self._unknown.append((kind, name))
        return self._names.setdefault((kind, name.casefold()), name)

    def rows(self, figures: MonthFigures, figure: str, month: str | None) -> Iterator[ComparedRow]:
        ours, sides = figures.of(figure), (self._theirs[None, figure], self._theirs[figures.month, figure])
        keys = sorted({*ours, *sides[0], *sides[1]}, key=lambda key: [(part or "").casefold() for part in key])
        listed = {area for side in sides for area, _, _ in side}
        for key in keys:
            area, district, lse = key
            their = sum((side.get(key, Fraction(0)) for side in sides), Fraction(0))
            our = ours.get(key, Fraction(0))
            shown = _shown(figure, their), _shown(figure, our), _shown(figure, our - their)
            row = ComparedRow(area, district, lse, figure, *shown, month=month)
            if self._only.admits(row) and self._holder.sees(district, lse):
                self._unlisted |= {area} if area and area not in listed else set()
                yield row

    def warnings(self) -> Iterator[LedgerWarning]:
        # Whether the ledger knows a name is not for a TO or an LSE to learn.
        for kind, name in self._unknown if self._holder.sees_all else ():
            meant = nearest(name, self._known[kind])
            remedy = f"; if it is {meant}, record an alias with `ucap alias`" if meant else ""
            yield LedgerWarning("new_name", f"the ledger has no {'LSE' if kind == 'lse' else kind} {name}{remedy}")
        if self._unlisted:
            text = f"the file has nothing for {', '.join(sorted(self._unlisted))}; --area compares one area alone"
            yield PublicWarning("area_not_listed", text)


class _Causes:
    """Finds an LSE's movements once, for all of its rows."""

    def __init__(self, knowledge: Knowledge, holder: Holder, tolerance: Fraction) -> None:
        self._knowledge, self._holder, self._tolerance = knowledge, holder, tolerance
        self._candidates: dict[object, list[Candidate]] = {}

    def added(self, figures: MonthFigures, row: ComparedRow) -> ComparedRow:
        month, ours, gap = figures.month, figures.knowledge_of(row.figure), -Fraction(row.difference)
        # Each side rounds once, to a kW or a cent.
        unit = Fraction(2, 100) if row.area is None else Fraction(2)
        if abs(gap) < unit:
            return replace(row, likely_cause="rounding")
        if not (standings := figures.standings(row.figure, row.area, row.district, row.lse)):
            return row
        if (key := (month, ours, row.district, row.lse)) not in self._candidates:
            tried = candidates(ours, self._knowledge, month, row.district, row.lse)
            self._candidates[key] = list(as_seen_by(row.lse, tried)) if self._holder.lse else tried
        slack = max(unit, min(self._tolerance, abs(gap) / 100))
        if found := likely_causes(gap, slack, month, row.lse, standings, self._candidates[key]):
            words = some_of([words for words, _ in found], most=2, joiner="; or ")
            return replace(row, likely_cause=words, event=found[0][1])
        return row


def _basis(ours: Sequence[MonthFigures], figures: Sequence[str]) -> Iterator[str]:
    if set(figures) - {"amount_usd"}:
        if len(ours) == 1 and (run := ours[0].run):
            yield f"Our shares are those of the issued run. {RunStamp.of(run).note()}"
        elif issued := [each.month for each in ours if each.run]:
            yield f"Our shares are those of the issued runs for {spans_label(issued)}."
        if unissued := [each.month for each in ours if not each.run]:
            yield f"No run is issued for {spans_label(unissued)}, so our shares are by present knowledge."
    if "amount_usd" in figures:
        yield "Our amounts are all that is due against the issued run, whether billed, unbilled or barred."
