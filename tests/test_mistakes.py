"""Seeded, invented histories with junk imported and retracted, or with LSEs under second names.

The independent model in tests/model knows of neither: it is given the history alone.
"""

import random
from collections import Counter
from contextlib import suppress
from dataclasses import asdict
from datetime import date

from api import BadRowsError, Rows
from ledger.errors import RefusedError
from tests import model
from tests.test_properties import (  # noqa: F401
    assert_causes_are_named,
    busy_months,
    cents,
    day_near,
    every_seed,
    expected_shares,
    fresh,
    loaded,
    shares,
    tables,
)

LSE_COLUMNS = ("lse", "from_lse", "to_lse", "raised_by")


def junk_for(history, dice):
    """Files of mistakes: wrong versions of real rows, and rows with mistyped keys."""

    def some(table, count=3):
        return dice.sample(history[table], min(count, len(history[table])))

    def later(row):
        return str(date.fromordinal(date.fromisoformat(row["reported_on"]).toordinal() + dice.randint(1, 40)))

    def whole(table, key):
        return [row for first in some(table, 1) for row in history[table] if all(row[k] == first[k] for k in key)]

    report = whole("reports", ("district", "as_of", "reported_on"))
    sent_on, [forecast], [disputed] = later(report[0]), some("forecasts", 1), some("shifts", 1)
    new_dispute = {"dispute": "JUNK", "subject": "movement", "raised_by": "Nobody", "reported_on": "2025-11-01"}
    yield {
        "shifts": [{**row, "id": f"J{row['id']}-{n}", "to_lse": "Junk Power"} for n, row in enumerate(some("shifts"))]
    }
    yield {"shifts": [{**row, "load_kw": "1", "verified_on": "", "reported_on": later(row)} for row in some("shifts")]}
    yield {"departures": [{**row, "load_kw": "0", "reported_on": later(row)} for row in some("departures")]}
    yield {
        "verifications": [
            {"district": r["district"], "id": r["id"], "verified_on": later(r)} for r in some("shifts", 9)
        ]
    }
    yield {
        "reports": [
            {**row, "load_kw": str(int(float(row["load_kw"])) + 9000), "reported_on": sent_on} for row in report
        ]
    }
    yield {
        "forecasts": [{**forecast, "district": "Mistyped"}],
        "reports": [
            {**report[0], "district": "Mistyped", "as_of": f"{forecast['year']}-05-01", "reported_on": "2023-01-01"}
        ],
    }
    yield {"forecasts": [{**row, "growth_pct": "9", "reported_on": later(row)} for row in some("forecasts")]}
    yield {"requirements": [{**row, "derate_pct": "30", "reported_on": later(row)} for row in some("requirements")]}
    yield {"auctions": [{**r, "price_usd_per_kw_month": "99", "reported_on": later(r)} for r in some("auctions", 30)]}
    yield {
        "disputes": [{**new_dispute, "district": disputed["district"], "ref": disputed["id"]}],
        "resolutions": [{"dispute": "JUNK", "outcome": "void", "decided_on": "2025-11-02"}],
    }
    yield {
        "aliases": [
            dict(
                zip(("alias", "name"), dice.sample(sorted({r["lse"] for r in history["reports"]}), 2), strict=True),
                party="lse",
            )
        ]
    }


def reviews(ledger, month, **view):
    """What people read beside the shares. Positions differ from ledger to ledger."""
    waiting = sorted((row.district, row.id, row.lse, row.load_kw) for row in ledger.waiting(**view).rows)
    try:
        gaps = [{**asdict(row), "event": None} for row in ledger.reconcile(month, **view).rows]
        warned = Counter((each.kind, each.district, each.lse) for each in ledger.shares(month, **view).warnings)
    except RefusedError:
        return waiting
    return waiting, gaps, warned


def assert_as_the_history_alone(ledger, alone, history, months, dice):
    for month in months:
        day = day_near(month, dice, -20, 90)
        assert shares(ledger, month) == expected_shares(history, month), month
        assert shares(ledger, month, known_on=day) == expected_shares(model.known_on(history, day), month), (month, day)
        assert reviews(ledger, month) == reviews(alone, month), month
        assert reviews(ledger, month, known_on=day) == reviews(alone, month, known_on=day), (month, day)


def assert_statements_add_up(ledger, month, invoice):
    for lse in {row.lse for row in invoice.rows} if invoice.invoices else ():
        statement = ledger.statement(lse, month)
        assert sum(line.amount_usd for line in statement.rows) == sum(
            r.amount_usd for r in invoice.rows if r.lse == lse
        )
        assert_causes_are_named(statement)


@every_seed
def test_retracting_junk_gives_what_the_history_alone_gives(seed, fresh, tmp_path):  # noqa: F811
    history, dice = model.random_history(seed), random.Random(seed)
    ledger, alone, months = loaded(fresh(seed), history), loaded(fresh(0), history), busy_months(dice, 1)
    clean, spoilt = months[0], months[1:]
    cut_off, billed = day_near(clean, dice, -20, -1), Counter()
    ledger.run(clean, known_on=cut_off)
    imported = []
    for number, junk in enumerate(junk_for(history, dice)):
        paths = model.write_csvs(junk, tmp_path / str(number))
        with suppress(BadRowsError):
            counts = ledger.import_tables(*paths).rows if paths else []
            imported.append([count.file for count in counts if count.recorded])
    assert len(imported) >= 7
    for month in spoilt:
        ledger.run(month)
    for month in months:
        billed.update(
            {(month, *party): amount for party, amount in cents(ledger.settle(month).rows, "amount_usd").items()}
        )
    with_junk = ledger.audit.head().size, [shares(ledger, month) for month in months]
    assert with_junk[1] != [expected_shares(history, month) for month in months]

    for files in filter(None, reversed(imported)):
        ledger.retract(files=files, reason="junk")

    for month in months:
        invoice = ledger.settle(month)
        billed.update({(month, *party): amount for party, amount in cents(invoice.rows, "amount_usd").items()})
        assert {key[1:]: amount for key, amount in billed.items() if key[0] == month and amount} == cents(invoice.rows)
        assert_statements_add_up(ledger, month, invoice)
    assert cents(ledger.settle(clean).rows) == model.due_cents(model.known_on(history, cut_off), history, clean)
    for _ in ("live", "rebuilt"):
        assert_as_the_history_alone(ledger, alone, history, months, dice)
        assert [shares(ledger, month, at=with_junk[0]) for month in months] == with_junk[1]
        assert ledger.audit.verify().is_sound
        ledger.rebuild()


@every_seed
def test_a_history_that_is_retracted_whole_can_be_recorded_again(seed, fresh):  # noqa: F811
    history, dice = model.random_history(seed), random.Random(seed)
    ledger = loaded(fresh(seed), model.random_history(seed + 1000))
    ledger.retract(*range(1, ledger.audit.head().size + 1), reason="another market's files")
    assert ledger.waiting().rows == []
    assert_as_the_history_alone(loaded(ledger, history), loaded(fresh(0), history), history, busy_months(dice, 1), dice)
    assert ledger.audit.verify().is_sound


@every_seed
def test_facts_under_an_alias_count_as_if_they_had_given_the_name(seed, fresh):  # noqa: F811
    history, dice = model.random_history(seed), random.Random(seed)
    lses = sorted({row["lse"] for row in history["reports"]})
    # Each LSE has two more names, and the second is an alias of the first.
    aliases = [
        {"party": "lse", "alias": f"{lse} {n}", "name": f"{lse} 1" if n == 2 else lse} for lse in lses for n in (1, 2)
    ]

    def respelled(row):
        names = (column for column in LSE_COLUMNS if row.get(column) in lses)
        return row | {column: row[column] + dice.choice(("", " 1", " 2")) for column in names}

    mixed = {table: [*map(respelled, rows)] for table, rows in history.items()}
    ledger, months = fresh(seed), busy_months(dice, 1)
    ledger.import_tables(*tables(mixed), Rows("aliases", aliases))
    assert not any(count.recorded for given in (mixed, history) for count in ledger.import_tables(*tables(given)).rows)
    assert_as_the_history_alone(ledger, loaded(fresh(0), history), history, months, dice)
    for month in months:
        cut_off = day_near(month, dice, -20, -1)
        ledger.run(month, known_on=cut_off)
        invoice = ledger.settle(month)
        assert cents(invoice.rows) == model.due_cents(model.known_on(history, cut_off), history, month)
        assert_statements_add_up(ledger, month, invoice)
    assert ledger.audit.verify().is_sound
