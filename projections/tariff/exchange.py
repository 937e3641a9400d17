"""Locality Exchange MW: how far an export from a Locality lowers its requirement (MST 2.12, 5.11.5, 5.11.6)."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction

from msgspec import Struct

from ledger.events import ExchangeFactorSet, ExportNoticed
from ledger.quantities import mw_in_kw, percent
from ledger.records import Record


def factors_due_on(year: int) -> date:
    """MST 5.11.6: the factors for a Capability Year are determined by the 31 January before it."""
    return date(year, 1, 31)


def standing_exports(notices: Iterable[Record[ExportNoticed]]) -> list[Record[ExportNoticed]]:
    """Of one generator's notices for a month, those that no later one replaces: at most one for each Locality."""
    standing: list[Record[ExportNoticed]] = []
    for notice in sorted(notices, key=lambda notice: (notice.event.reported_on, notice.position)):
        standing = [*(each for each in standing if not notice.event.is_version_of(each.event)), notice]
    return standing


class Exchange(Struct, frozen=True):
    export: Record[ExportNoticed]
    factor_row: Record[ExchangeFactorSet]

    @property
    def factor(self) -> Fraction:
        """MST 5.11.6. The two transfers cross the interface in opposite directions, so signs are dropped."""
        row = self.factor_row.event
        if row.factor_pct is not None:
            return percent(row.factor_pct)
        assert row.export_shift_factor is not None and row.import_shift_factor is not None
        return abs(Fraction(row.export_shift_factor) / Fraction(row.import_shift_factor))

    @property
    def exchange_kw(self) -> Fraction:
        """MST 5.11.5: the factor on the least of CRIS, DMNC and the notice; MST 2.12: without MW over UDRs."""
        export = self.export.event
        least_kw = mw_in_kw(min(export.cris_mw, export.dmnc_mw, export.noticed_mw))
        return self.factor * max(Fraction(0), least_kw - mw_in_kw(export.over_udr_mw or Decimal(0)))

    @property
    def positions(self) -> tuple[int, ...]:
        return self.factor_row.position, self.export.position
