"""The `ucap` command, as a script or a person sees it."""

import io
import json
import re
import shlex
import subprocess
import sys
import zipfile
from collections import Counter

import pytest

from api import LedgerError
from api.tables.catalogue import TABLES
from tests.support import EXAMPLE, UCAP, environment, read_csv, ucap_process

HOSTILE = "=1+1 [bold]<b>\x1b[31m"


def done(result):
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_the_worked_example_comes_out_to_the_cent(ucap):
    def check(name, *command):
        assert done(ucap(*command, "--format", "csv")) == (EXAMPLE / "expected" / f"{name}.csv").read_text(), name

    assert "Recorded 22 facts" in done(ucap("import", *EXAMPLE.glob("*.csv")))
    for month, day in (("2025-06", "2025-05-10"), ("2025-07", "2025-06-10"), ("2025-08", "2025-07-10")):
        check(f"run-{month}", "run", month, "--known-on", day)
    for path in sorted((EXAMPLE / "expected").glob("settle-*"), key=lambda path: (path.stem[-10:], path.stem)):
        check(path.stem, "settle", path.stem[7:14], "--known-on", path.stem[-10:])
    for _ in ("live", "rebuilt"):
        check("shares-2025-08", "shares", "2025-08")
        check("run-2025-08", "run", "2025-08")
        done(ucap("rebuild"))
    assert "3 runs, 5 invoices" in done(ucap("audit", "verify"))


def test_the_table_for_people_shows_mw_the_change_and_the_totals(issued, ucap):
    lines = [" ".join(line.split()) for line in done(ucap("run", "2025-08")).splitlines()]
    assert "Metro Birch Power 385.560 +55.080" in lines
    assert "Metro District total 1,101.600 0.000" in lines
    assert "Alder Energy 865.080 -3.240 493.763 438.900" in lines


@pytest.mark.parametrize(("name", "warns"), [("shares.xls", True), ("shares.txt", False), ("shares.xlsx", False)])
def test_text_written_under_a_spreadsheets_name_is_pointed_out(example, ucap, tmp_path, name, warns):
    result = ucap("shares", "2025-08", "--output", tmp_path / name)
    assert (result.returncode, "laid out as text" in result.stderr) == (0, warns)


def test_results_go_to_standard_output_and_warnings_to_standard_error(example, ucap):
    result = ucap("shares", "2025-08", "--lse", "cedar electric", "--area", "GHIJ", "--format", "json")
    assert [(row["district"], row["requirement_kw"]) for row in json.loads(result.stdout)] == [("Metro", 89_775)]
    assert "warning: Metro: 1 unverified shift of 1,250.5 kW" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "status", "text"),
    [
        (("shares", "2025-13"), 2, "month"),
        (("shares", "2025-08", "--known-on", "soon"), 2, "known_on"),
        (("settle",), 2, "MONTH or --all"),
        (("settle", "2025-06", "--assume", "x.csv"), 2, "--dry-run"),
        (("run", "2025-06", "--without", "NYCA"), 2, "NYCA"),
        (("run", "2025-06", "--output", "no/such/run.csv"), 2, "no folder"),
        (("shares", "2031-08"), 1, "no forecasts for Capability Year 2031"),
        (("shares", "2025-08", "--at", "99"), 1, "the log holds 22 events"),
        (("explain", "Alder", "2025-08"), 1, "did you mean Alder Energy?"),
        (("shares", "2025-08", "--district", "Metr"), 1, "did you mean Metro?"),
        (("import", "missing.csv"), 1, "missing.csv: there is no such file"),
        (("shift", "verify", "Metro", "S9"), 1, "Metro has no movement S9"),
    ],
)
def test_a_wrong_call_exits_with_2_and_a_refusal_with_1(example, ucap, arguments, status, text):
    result = ucap(*arguments)
    assert (result.returncode, result.stdout, example.audit.head().size) == (status, "", 22)
    assert text in re.sub(r"\x1b\[[0-9;]*m", "", result.stderr)


def test_a_working_day_needs_no_file(example, ucap):
    def birch_kw():
        listed = done(ucap("shares", "2025-10", "--lse", "Birch Power", "--area", "NYC", "--format", "csv"))
        return int(read_csv(listed)[0]["requirement_kw"])

    moved = ("--zone", "J", "--from", "Alder Energy", "--load-kw", "100,000")
    done(ucap("shift", "record", "Metro", "S3", *moved, "--to", "Birch Power", "--effective", "2025-09-20"))
    assert "S3" in done(ucap("waiting"))
    done(ucap("shift", "verify", "Metro", "S3"))
    assert birch_kw() == 319_200
    assert "Already recorded" in done(ucap("shift", "verify", "Metro", "S3"))
    done(ucap("shift", "cancel", "Metro", "S3"))
    done(ucap("departure", "record", "Metro", "X2", *moved, "--left-on", "2025-09-20"))
    assert birch_kw() == 239_400
    done(ucap("departure", "accept", "Metro", "X2", "--on", "2025-09-25"))
    assert birch_kw() == 266_000


def test_a_dispute_goes_from_opening_to_refund_by_command(issued, ucap):
    done(ucap("settle", "--all"))
    about = ("--subject", "movement", "--district", "Upstate", "--ref", "X1", "--by", "Alder Energy")
    done(ucap("dispute", "open", "D2", *about, "--outcome", "void", "--on", "2025-09-20"))
    done(ucap("dispute", "request", "D2", "--by", "Alder Energy", "--on", "2025-09-25"))
    done(ucap("dispute", "respond", "D2", "--by", "Cedar Electric", "--effective", "2025-08-01", "--on", "2025-09-26"))
    done(ucap("dispute", "appoint", "D2", "The arbitrator", "--on", "2025-09-28"))
    assert re.search(r"D2 +pending .* award +2025-10-13 +award +100,000 +458,941.94", done(ucap("dispute", "list")))
    assert "proposing amended (effective 2025-08-01)" in done(ucap("dispute", "show", "D2"))
    assert re.search(r"Alder Energy +-458,941.94 +-458,941.94 +-170,941.94", done(ucap("whatif", "D2")))
    assert "-458,941.94" in done(ucap("exposure", "--lse", "Alder Energy"))
    done(ucap("dispute", "resolve", "D2", "--effective", "2025-08-01"))
    assert ucap("dispute", "withdraw", "D2").returncode == 1
    assert "-170,941.94" in done(ucap("corrections", "2025-07"))
    done(ucap("settle", "--all"))
    statement = json.loads(done(ucap("statement", "Alder Energy", "2025-07", "--format", "json")))
    assert [line["amount_usd"] for line in statement["lines"] if line["district"] == "Upstate"] == ["-170941.94"]
    assert "-170941.94" in done(ucap("invoices", "--number", "6", "--format", "csv"))


def test_status_says_what_the_next_run_lacks_and_who_must_act(ucap):
    done(ucap("import", EXAMPLE / "forecasts.csv", EXAMPLE / "shifts.csv"))
    found = {(row["topic"], row["on"], row["detail"]) for row in read_csv(done(ucap("status", "--format", "csv")))}
    lack = "for 2025-05: Metro has a forecast but no TO report in force on 2025-05-01"
    way_out = "import one or, if recorded by mistake, take back event #1 with `ucap retract --event 1 --reason TEXT`"
    assert ("missing", "Metro", f"{lack} ({way_out})") in found
    assert ("waiting", "Cedar Electric", "1 shift of 1,250.5 kW to verify") in found
    assert any(topic == "missing" and "no NYCA requirements row" in detail for topic, _, detail in found)


def sheets(data):
    with zipfile.ZipFile(io.BytesIO(data)) as workbook:
        return "".join(workbook.read(name).decode() for name in workbook.namelist() if "worksheets/sheet" in name)


def test_a_hostile_name_stays_text_in_every_format(example, ucap, tmp_path):
    for id, name in enumerate((HOSTILE, "<r><t>x</t></r>")):
        moved = {"zone": "J", "from_lse": "Alder Energy", "to_lse": name, "load_kw": 1_000, "effective": "2025-06-11"}
        example.record_shift("Metro", f"H{id}", **moved, verified_on="2025-06-12", reported_on="2025-06-12")
    example.run("2025-06", known_on="2025-05-10")
    table = done(ucap("run", "2025-07"))
    assert "=1+1 [bold]<b>\\x1b[31m" in table
    assert "\x1b" not in table
    assert f"'{HOSTILE}" in {row["lse"] for row in read_csv(done(ucap("run", "2025-07", "--format", "csv")))}
    assert HOSTILE in {row["lse"] for row in json.loads(done(ucap("run", "2025-07", "--format", "json")))}
    for command, number in (
        (("run", "2025-07"), "<v>1102</v>"),
        (("settle", "2025-06"), "<v>8197.33</v>"),
        (("statement", HOSTILE, "2025-06"), "<v>12.296</v>"),
        (("audit", "log"), "<v>23</v>"),
    ):
        done(ucap(*command, "--output", tmp_path / "out.xlsx"))
        cells = sheets((tmp_path / "out.xlsx").read_bytes())
        assert ("=1+1 [bold]&lt;b&gt;" in cells, number in cells, "<f>" in cells) == (True, True, False), command
        assert "<t>x</t>" not in cells


def test_a_workbook_can_be_piped(issued, db):
    piped = subprocess.run(
        [*UCAP, "run", "2025-08", "--format", "xlsx"], env=environment(db), capture_output=True, check=True
    )
    assert "<v>493763</v>" in sheets(piped.stdout)


def test_the_starter_files_cover_every_table_and_work_together(ucap, tmp_path):
    done(ucap("template", tmp_path))
    (tmp_path / "udrs.csv").write_text(
        "udr,granted_mw,dissimilar_year,first_year,reported_on\nInvented Cable,150,,,2025-01-15\n"
    )
    assert "kept" in done(ucap("template", tmp_path))
    for name, table in TABLES.items():
        assert set((tmp_path / f"{name}.csv").read_text().split("\n")[0].split(",")) == set(table.by_name), name
    imported = read_csv(done(ucap("import", *tmp_path.glob("*.csv"), "--format", "csv")))
    assert [row["table"] for row in imported] == list(TABLES)
    assert "150 MW" in done(ucap("audit", "log"))
    for command in ("run", "settle", "position", "translation", "reconcile", "requirements"):
        assert "2025-05" in done(ucap(command, "2025-05"))


def test_the_demonstration_lands_on_the_published_total_and_can_be_run_twice(ucap, ledger):
    story = done(ucap("demo"))
    head = ledger.audit.head()
    assert "INVENTED" in story and len(story.splitlines()) <= 40
    assert "May is closed" in story and [row.state for row in ledger.months().rows[:2]] == ["closed", "corrected"]
    assert (done(ucap("demo")), ledger.audit.head()) == (story, head)
    totals = Counter()
    for month in ("2021-05", "2021-10"):
        totals[month] = sum(row.requirement_kw for row in ledger.issued_run(month, area="NYCA").rows)
    assert all(abs(total - 35_604_000) <= 1_000 for total in totals.values())
    assert [row.status for row in ledger.disputes.list(stakes=False).rows] == ["pending", "void", "amended"]
    assert not ledger.reconcile("2022-01").rows
    causes = done(ucap("statement", "Demo Birch", "2021-06")).partition("Amount by cause")[2]
    assert (causes.count(" shift "), "CAMPUS" in causes, "lines as billed before" in causes) == (1, True, True)


def test_the_demonstration_never_writes_into_a_ledger_with_other_data(example, ucap):
    result = ucap("demo")
    assert (result.returncode, example.audit.head().size) == (1, 22)
    assert "holds other data" in result.stderr


def test_peak_hour_prints_the_hour_and_its_load(tmp_path):
    zones = ["WEST", "GENESE", "CENTRL", "NORTH", "MHK_VL", "CAPITL", "HUD_VL", "MILLWD", "DUNWOD", "N.Y.C.", "LONGIL"]
    lines = ['"Time Stamp","Time Zone","Name","PTID","Integrated Load"']
    for day, hour, load in (("07/04", 18, 3000), ("07/29", 17, 2000), ("07/29", 18, 2500.5)):
        lines += [f'"{day}/2025 {hour}:00:00","EDT","{zone.replace("_", " ")}",1,{load}' for zone in zones]
    (tmp_path / "load.csv").write_text("\r\n".join(lines))
    row = read_csv(done(ucap_process(tmp_path / "none.db", "peak-hour", tmp_path / "load.csv", "--format", "csv")))[0]
    assert (row["hour"], row["load_mw"], row["zone_j_mw"]) == ("2025-07-29T18:00", "27505.5", "2500.5")


def test_a_command_that_only_reads_loads_none_of_the_writers_libraries(issued, db):
    slow = {"sqlalchemy", "eventsourcing", "alembic", "pydantic", "fastapi"}
    for call in (
        "shares 2025-07",
        "explain 'Alder Energy' 2025-07",
        "exposure",
        "audit log",
        "settle 2025-07 --dry-run",
    ):
        command = [sys.executable, "-X", "importtime", "-m", "api", *shlex.split(call)]
        done = subprocess.run(command, env=environment(db), capture_output=True, text=True, check=True)
        loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
        assert "ledger.storage.log" in loaded
        assert loaded & slow == set(), call


def test_a_snapshot_cannot_be_written_through(example):
    with example.snapshot() as held, pytest.raises(LedgerError, match="for reading only"):
        held.run("2025-06")
    assert example.audit.head().size == 22


def test_a_table_of_corrections_leaves_out_months_that_are_billed_and_csv_keeps_them(ucap, issued):
    issued.settle("2025-08")
    assert "Billed in full, and left out: 2025-08" in ucap("corrections").stdout
    assert "\n2025-08 " not in ucap("corrections").stdout
    assert "\n2025-08 " in ucap("corrections", "--billed").stdout
    assert "\n2025-08," in ucap("corrections", "--format", "csv").stdout
    assert "\n2025-08," not in ucap("corrections", "--format", "csv", "--no-billed").stdout
