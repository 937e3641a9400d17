"""The two peers, each run as a process: `python -m benchmarks.peers start|save|replay|sum ARGUMENT...`."""

import csv
import sys
from decimal import Decimal
from itertools import islice
from uuid import NAMESPACE_URL, UUID, uuid5

from eventsourcing.application import Application
from eventsourcing.domain import Aggregate, event

SAVED_TOGETHER = 10_000


class District(Aggregate):
    """eventsourcing as its tutorial uses it: an event per shift, and no checks, hashes or read models."""

    def __init__(self, name: str) -> None:
        self.loads_kw: dict[tuple[str, str], Decimal] = {}

    @staticmethod
    def create_id(name: str) -> UUID:
        return uuid5(NAMESPACE_URL, name)

    @event("Shifted")
    def shift(self, zone: str, from_lse: str, to_lse: str, load_kw: Decimal, details: dict[str, str]) -> None:
        self.loads_kw[zone, from_lse] = self.loads_kw.get((zone, from_lse), Decimal(0)) - load_kw
        self.loads_kw[zone, to_lse] = self.loads_kw.get((zone, to_lse), Decimal(0)) + load_kw


def _application(url: str) -> Application[UUID]:
    return Application(env={"PERSISTENCE_MODULE": "eventsourcing_sqlalchemy", "SQLALCHEMY_URL": url})


def save(url: str, path: str, count: str) -> None:
    application, districts = _application(url), {}
    with open(path, newline="") as file:  # noqa: PTH123
        rows = islice(csv.DictReader(file), int(count))
        while batch := list(islice(rows, SAVED_TOGETHER)):
            for row in batch:
                if (name := row.pop("district")) not in districts:
                    districts[name] = District(name)
                moved = row.pop("zone"), row.pop("from_lse"), row.pop("to_lse"), Decimal(row.pop("load_kw"))
                districts[name].shift(*moved, row)
            application.save(*districts.values())


def replay(url: str, count: str, *names: str) -> None:
    application = _application(url)
    replayed = sum(application.repository.get(District.create_id(name)).version - 1 for name in names)
    assert replayed == int(count), replayed


def sum_csv(path: str) -> None:
    import duckdb

    query = """
        SELECT district, zone, side.lse, date_trunc('month', effective), sum(side.sign * load_kw)
        FROM read_csv(?, types = {'load_kw': 'DECIMAL(18, 6)'}),
             unnest([{'lse': from_lse, 'sign': -1}, {'lse': to_lse, 'sign': 1}]) AS sides(side)
        GROUP BY ALL
    """
    assert sum(row[-1] for row in duckdb.execute(query, [path]).fetchall()) == 0


if __name__ == "__main__":
    {"start": _application, "save": save, "replay": replay, "sum": sum_csv}[sys.argv[1]](*sys.argv[2:])
