"""What a settlement needs of a run. The event itself lists thousands of shares, and is slow to read."""

from datetime import date
from typing import NamedTuple

import msgspec
from msgspec.structs import replace

from ledger.aliases import Aliases
from ledger.events import RunIssued
from projections.read_models.journal import decode_loads
from projections.tariff.transfers import Loads, under


class RunDates(NamedTuple):
    position: int
    month: date
    cut_off: date


class InvoiceDates(NamedTuple):
    position: int
    month: date
    cut_off: date
    rules_version: int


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
