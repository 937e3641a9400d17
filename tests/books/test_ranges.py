"""Many months in one command."""

import zipfile

import pytest

from api import Rows
from api.cells.arguments import as_months
from api.operations.allocate.runs import IssueRun
from ledger.errors import BadArgumentError, RefusedError
from tests.rules import town
from tests.support import EXAMPLE, read_csv


def expected(*names):
    return [row for name in names for row in read_csv((EXAMPLE / "expected" / f"{name}.csv").read_text())]


def figures(rows, *names):
    return sorted(tuple(row[name] for name in names) for row in rows if float(row[names[-1]]))


def test_a_range_issues_what_living_through_the_months_did(example, ucap):
    runs = ucap("run", "2025-06..2025-08", "--cutoff-day", 10, "--format", "csv")
    share = ("month", "area", "district", "lse", "requirement_kw")
    assert figures(read_csv(runs.stdout), *share) == figures(
        expected("run-2025-06", "run-2025-07", "run-2025-08"), *share
    )
    settle = ("settle", "2025-06..2025-07", "--cutoff-day", 10, "--format", "csv")
    wanted = expected("settle-2025-06-on-2025-07-10", "settle-2025-07-on-2025-08-10")
    amount = ("month", "district", "lse", "amount_usd")
    assert figures(read_csv(ucap(*settle, "--dry-run").stdout), *amount) == figures(wanted, *amount)
    assert figures(read_csv(ucap(*settle).stdout), *amount) == figures(wanted, *amount)
    assert [(each.number, str(each.cut_off)) for each in example.invoices().rows] == [
        (1, "2025-07-10"),
        (2, "2025-08-10"),
    ]
    head = example.audit.head()
    assert ucap("run", "2025-06..2025-08", "--cutoff-day", 10, "--format", "csv").stdout == runs.stdout
    assert (ucap(*settle).returncode, example.audit.head()) == (0, head)
    assert example.audit.verify().is_sound


def test_one_month_that_fails_leaves_the_whole_range_unissued(example):
    head = example.audit.head()
    with pytest.raises(RefusedError, match=r"stops at 2025-11, and nothing was recorded: there is no NYCA"):
        example.run("2025-06..2025-11", cutoff_day=10)
    assert example.run("2025-06..2025-09", cutoff_day=10, dry_run=True).rows
    assert example.audit.head() == head
    example.run("2025-06..2025-09", cutoff_day=10)
    with pytest.raises(RefusedError, match=r"stops at 2025-09.*no auction result"):
        example.settle("2025-06..2025-09", cutoff_day=10)
    assert example.invoices().rows == []


def test_a_range_fills_in_around_months_that_are_issued(example):
    example.run("2025-07", known_on="2025-06-03")
    found = example.run("2025-06..2025-08", cutoff_day=31)
    assert [(str(run.cut_off), run.issued_now) for run in found.runs] == [
        ("2025-05-31", True),
        ("2025-06-03", False),
        ("2025-07-31", True),
    ]
    assert len(town.warnings(found, "already_issued")) == 1
    assert str(example.settle("2025-08", cutoff_day=31).invoices[0].cut_off) == "2025-09-30"


def test_a_range_gives_a_warning_once_for_all_its_months(example):
    for result in (example.shares("2025-06..2025-10"), example.run("2025-06..2025-10", cutoff_day=10)):
        assert sorted(town.warnings(result, "no_report_for_month")) == [
            "Metro: no report of its own for 2025-06..2025-07; the one as of 2025-05-01 is carried forward",
            "Metro: no report of its own for 2025-09..2025-10; the one as of 2025-08-01 is carried forward",
            "Upstate: no report of its own for 2025-06..2025-10; the one as of 2025-05-01 is carried forward",
        ]


def test_progress_is_a_bar_that_fills(example):
    told = []
    example.ask(IssueRun(as_months("2025-05..2025-08")), lambda what, count: told.append((what.count("#"), count)))
    assert told == [(0, 0), (5, 1), (10, 2), (15, 3)]


@pytest.mark.parametrize(
    ("month", "options", "words"),
    [
        ("2025-08..2025-06", {}, "runs backwards"),
        ("2025-06..", {}, "both its ends"),
        ("2025-06..2025-07", {"cutoff_day": 0}, "1 to 31"),
        ("2025-06..2025-07", {"cutoff_day": 10, "known_on": "2025-09-01"}, "not both"),
    ],
)
@pytest.mark.parametrize("method", ["requirements", "shares", "run", "settle"])
@pytest.mark.parametrize("db_kind", ["sqlite"])
def test_a_wrong_range_is_a_wrong_call(example, method, month, options, words):
    with pytest.raises(BadArgumentError, match=words):
        getattr(example, method)(month, **options)


def test_a_capability_years_allocation_is_one_table_or_workbook(ledger, ucap, tmp_path):
    town.found(ledger).import_tables(town.shift("S1", 1000, "2025-09-15", "2025-09-16", "2025-09-16"))
    shares = read_csv(ucap("shares", "2025-05..2026-04", "--format", "csv").stdout)
    assert [row["requirement_kw"] for row in shares if row["lse"] == "B"] == ["40000"] * 5 + ["41000"] * 7
    lagged = ledger.shares("2025-10..2025-11", cutoff_day=10, lse="B").rows
    assert [row.requirement_kw for row in lagged] == [40_000, 41_000]
    assert ucap("shares", "2025-05..2026-04", "-o", tmp_path / "year.xlsx").returncode == 0
    assert b'name="NYCA 2025"' in zipfile.ZipFile(tmp_path / "year.xlsx").read("xl/workbook.xml")
    required = ucap("requirements", "2025-10..2025-11", "--format", "csv").stdout
    assert required == "month,area,icap_kw,ucap_kw\n2025-10,NYCA,100000,100000\n2025-11,NYCA,100000,100000\n"
    assert ucap("requirements", "2025-10", "--format", "csv").stdout == "area,icap_kw,ucap_kw\nNYCA,100000,100000\n"


NAMES = ("../../up", "CON", "a/b", "a\\b", "a b", "a-b", "電力", "動力", "x" * 150 + "1", "x" * 150 + "2", ".")


def test_each_statement_gets_a_safe_file_of_its_own_and_none_is_overwritten_unasked(ledger, ucap, tmp_path):
    ledger.import_tables(*town.year_inputs(2025), town.report("2025-05-01", "2025-04-07", **dict.fromkeys(NAMES, 9000)))
    ledger.run("2025-05", known_on="2025-04-10")
    ledger.import_tables(town.shift("S1", 990, "2025-05-01", "2025-05-02", "2025-05-02", "a b", "CON"))
    ledger.settle("2025-05")
    folder = tmp_path / "out"
    write = ("statements", "2025-05", "--folder", folder, "--format", "csv")
    assert ucap(*write).returncode == 0
    files = {path.name: path for path in folder.iterdir()}
    assert len({name.lower() for name in files}) == len(NAMES)
    assert all(
        len(name) < 100 and name.replace("-", "").replace("_", "").removesuffix(".csv").isalnum() for name in files
    )
    # 990 of 99,000 kW is a hundredth of 100,000 kW at $3.
    assert read_csv(files["2025-05-invoice-1-con.csv"].read_text())[0]["amount_usd"] == "3000.00"
    files["2025-05-invoice-1-con.csv"].write_text("mine")
    files.pop("2025-05-invoice-1-a-b.csv").unlink()
    assert "--overwrite" in ucap(*write).stderr
    assert (len(list(folder.iterdir())), files["2025-05-invoice-1-con.csv"].read_text()) == (len(files), "mine")
    assert ucap(*write, "--overwrite").returncode == 0
    assert files["2025-05-invoice-1-con.csv"].read_text() != "mine"


def test_a_statement_for_all_joins_an_lses_names(issued, tmp_path):
    issued.import_tables(Rows("aliases", [{"party": "lse", "alias": "Cedar Electric", "name": "Birch Power"}]))
    written = issued.statements("2025-07", tmp_path, format="table")
    assert [path.name for path in written] == [
        "2025-07-invoice-2-alder-energy.txt",
        "2025-07-invoice-2-birch-power.txt",
    ]
    assert "Amount: $443,858.06." in written[1].read_text()  # 614,800.00 - 170,941.94
