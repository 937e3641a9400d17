"""What a settlement needs of a run. The event itself lists thousands of shares, and is slow to read."""

from datetime import date
from typing import NamedTuple

import msgspec
from msgspec.structs import replace

from ledger.aliases import Aliases
from ledger.events import RunIssued
from ledger.storage.sql import Sql
from projections.read_models.journal import decode_loads
from projections.tariff.transfers import Loads, under


class MonthMark(NamedTuple):
    """The state of knowledge by which a month was issued, invoiced, or found to owe nothing."""

    position: int
    month: date
    cut_off: date
    rules_version: int

    def as_row(self) -> tuple[int, int, int, int]:
        return self.position, self.month.toordinal(), self.cut_off.toordinal(), self.rules_version


def stored_marks(sql: Sql, table: str) -> list[MonthMark]:
    """In the log's order."""
    rows = sql.rows(f"SELECT position, month, cut_off, rules_version FROM {table} ORDER BY position")
    return [MonthMark(at, date.fromordinal(month), date.fromordinal(day), rules) for at, month, day, rules in rows]


class RunOutline(msgspec.Struct, frozen=True):
    without: tuple[str, ...]
    # area -> district -> kW, for every area of the run
    requirements_kw: dict[str, dict[str, int]]
    encoded_loads: dict[str, msgspec.Raw]

    @classmethod
    def of(cls, run: RunIssued) -> "RunOutline":
        required: dict[str, dict[str, int]] = {area: {} for area in run.areas}
        for share in run.shares:
            by_district = required.setdefault(share.area, {})
            by_district[share.district] = by_district.get(share.district, 0) + share.requirement_kw
        loads: dict[str, Loads] = {}
        for held in run.loads:
            loads.setdefault(held.district, {}).setdefault(held.zone, {})[held.lse] = held.load_micro_kw
        return cls(run.without, required, _encoded(loads))

    def renamed(self, aliases: Aliases) -> "RunOutline":
        if not aliases.rename_facts:
            return self
        loads = {district: under(aliases, self.loads(district)) for district in self.encoded_loads}
        return replace(self, encoded_loads=_encoded(loads))

    def loads(self, district: str) -> Loads:
        return decode_loads(self.encoded_loads.get(district, b"{}"))


def _encoded(loads: dict[str, Loads]) -> dict[str, msgspec.Raw]:
    return {district: msgspec.Raw(msgspec.json.encode(held)) for district, held in loads.items()}
