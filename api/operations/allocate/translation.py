"""Each area's resources and exports."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from api.access.rows import Public
from api.output.document import Document, listing
from api.output.results import Result, stamp
from api.requests.operation import EVERY_ROLE, Command, Form, Route, operation
from api.requests.parameters import Month, Recorded
from api.requests.request import NOW, Read
from api.wiring.session import Session
from ledger.calendar import month_label, period_start
from ledger.errors import MissingInputError
from ledger.quantities import KW_PER_MW, rounded
from ledger.zones import AREAS
from projections.knowledge import Knowledge
from projections.months import allocation, derived_inputs
from projections.warnings import LedgerWarning
from projections.warnings.requirements import passed_over


@dataclass(frozen=True)
class TranslationRow(Public):
    """The ratio is rounded here for reading; the requirement uses it exactly, where `in_use` says so."""

    area: str
    denominator: str
    resources: int
    ucap_mw: Decimal
    installed_mw: Decimal
    elected_out_mw: Decimal
    ratio: Decimal
    in_use: bool
    exchange_mw: Decimal


def _mw(value_kw: Fraction) -> Decimal:
    return rounded(value_kw / KW_PER_MW, 6)


@operation(
    Command("translation MONTH"),
    Route("GET /translations/{month}", "translation"),
    Form("/translation", "Translation to UCAP"),
    access=EVERY_ROLE,
)
class ShowTranslation(Read[Result[TranslationRow]]):
    """Show each area's ratio of UCAP to ICAP by its resources, and its Locality Exchange MW."""

    month: Month
    known: Recorded = NOW

    def answer(self, knowledge: Knowledge, session: Session) -> Result[TranslationRow]:
        month = self.month
        if not derived_inputs.resources(knowledge, month):
            raise MissingInputError(f"there are no resources for the period from {month_label(period_start(month))}")
        typed = {area: row.event for area, row in allocation.requirement_rows(knowledge, month).items()}
        rows, warnings = [], []
        for area in AREAS:
            try:
                found = derived_inputs.translation(knowledge, month, area, typed.get(area))
                exchange_kw = sum(
                    (each.exchange_kw for each in derived_inputs.exchanges(knowledge, month, area)), Fraction(0)
                )
            except MissingInputError as error:
                warnings.append(LedgerWarning("not_translated", f"{area} is left out: {error}"))
                continue
            in_use = area in typed and typed[area].derate_pct is None
            warnings += passed_over(typed[area], found) if area in typed else ()
            totals = _mw(found.ucap_kw), _mw(found.installed_kw), _mw(found.elected_kw)
            ratio = rounded(found.ratio, 9)
            rows.append(
                TranslationRow(area, found.denominator, found.resources, *totals, ratio, in_use, _mw(exchange_kw))
            )
        return Result(rows=rows, warnings=warnings, **stamp(knowledge))

    def report(self, result: Result[TranslationRow]) -> Document:
        return listing(f"Translation for {month_label(self.month)}", TranslationRow, result, "No area can be worked.")
