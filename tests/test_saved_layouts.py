"""Layouts in a ledger: their versions, the facts that they read, and who may use them."""

import gzip
import json

import pytest

from api import BadRowsError, EventFilter, LedgerError
from api.access.roles import ForbiddenError, Holder, Role
from api.files.sources import Source
from api.operations.record.retractions import Retract
from tests.support import EXAMPLE, read_csv
from tests.tables.files import CASES, zipped

SWITCHES, LAYOUT = CASES / "utility-switches.csv", CASES / "utility-switches.toml"
SENT = {"reported_on": "2025-07-07"}


def toml(old="", new=""):
    return Source.from_bytes("metro.toml", LAYOUT.read_text().replace(old, new).encode())


def shifts(ledger):
    return [row for row in ledger.audit.log(EventFilter(type="ShiftReported")).rows if row.layout]


def done(result):
    assert result.returncode == 0, result.stderr
    return result


def test_two_senders_own_files_give_the_shares_of_the_worked_example(ucap, tmp_path):
    lines = (EXAMPLE / "reports.csv").read_text().splitlines(keepends=True)
    (tmp_path / "reports.csv").write_text("".join(line for line in lines if not line.startswith("Upstate,")))
    upstate = next(row for row in read_csv((EXAMPLE / "reports.csv").read_text()) if row["district"] == "Upstate")
    settings = [part for name in ("as_of", "notice", "reported_on") for part in ("--set", f"{name}={upstate[name]}")]
    others = (EXAMPLE / f"{table}.csv" for table in ("forecasts", "requirements", "auctions"))
    done(ucap("import", *others, tmp_path / "reports.csv"))
    across = done(ucap("import", CASES / "zones-across.csv", "--layout", CASES / "zones-across.toml", *settings))
    assert "note: " in across.stderr and "the total agreed" in across.stderr and "warning" not in across.stderr
    done(ucap("import", EXAMPLE / "departures.csv"))
    assert "fits no table" in ucap("import", SWITCHES).stderr
    done(ucap("layout", "add", "Metro", LAYOUT))
    done(ucap("import", SWITCHES, "--verified", "--set", "reported_on=2025-07-07", "--strict"))
    run = done(ucap("run", "2025-08", "--known-on", "2025-07-10", "--format", "csv"))
    assert run.stdout == (EXAMPLE / "expected" / "run-2025-08.csv").read_text()
    assert done(ucap("layout", "show", "metro")).stdout == LAYOUT.read_text()
    (listed,) = json.loads(done(ucap("layout", "list", "--format", "json")).stdout)
    assert (listed["name"], listed["version"], listed["table"]) == ("Metro", 1, "shifts")
    done(ucap("audit", "verify"))


def test_a_layout_has_versions_and_each_fact_names_the_one_that_read_it(issued):
    layouts = issued.layouts
    assert [layouts.add("Metro", file).version for file in (toml('"J"', '"H"'), LAYOUT, LAYOUT)] == [1, 2, 2]
    issued.import_tables(SWITCHES, set=SENT)
    assert [(row.file, row.line, row.layout, row.set_values) for row in shifts(issued)] == [
        (SWITCHES.name, line, "Metro v2", "reported_on=2025-07-07") for line in (4, 5)
    ]
    assert '"H"' in layouts.show("metro", 1).text
    issued.ask(Retract(reason="wrong", event=[layouts.list().rows[0].event]))
    assert [row.version for row in layouts.list(all_versions=True).rows] == [1]
    assert layouts.add("METRO", LAYOUT).version == 3


def test_the_same_file_through_a_corrected_layout_is_a_new_import(issued):
    layouts = issued.layouts
    layouts.add("Metro", toml('account = "Acct"', 'account = "Old ESCO"'))
    issued.import_tables(SWITCHES)
    issued.ask(Retract(reason="misread", file=[str(SWITCHES)]))
    again = issued.import_tables(SWITCHES)
    assert (again.rows[0].recorded, "retracted_file" in {each.kind for each in again.warnings}) == (0, True)
    layouts.add("Metro", LAYOUT)
    assert [issued.import_tables(SWITCHES).rows[0].recorded for _ in range(2)] == [2, 0]


def test_a_corrected_layout_amends_undated_rows_and_warns_of_what_the_old_one_left(issued, tmp_path):
    (wrong := tmp_path / "wrong.toml").write_text(
        LAYOUT.read_text().replace('account = "Acct"', 'account = "Old ESCO"')
    )
    issued.import_tables(SWITCHES, layout=wrong)
    with pytest.raises(BadRowsError, match="--amend"):
        issued.import_tables(SWITCHES, layout=LAYOUT)
    amended = issued.import_tables(SWITCHES, layout=LAYOUT, amend=True)
    assert [row.record["account"] for row in shifts(issued)][2:] == ["000777", "000778"]
    (warning,) = [each.text for each in amended.warnings if each.kind == "read_otherwise"]
    assert "through the layout wrong.toml sha256:" in warning and f"--import {shifts(issued)[0].position}" in warning


def test_a_saved_layout_serves_an_assumption(issued):
    issued.layouts.add("Metro", toml("[constants]", "[constants]\nverified_on = 2025-08-21\nreported_on = 2025-08-21"))
    august = Source.from_bytes("august.csv", SWITCHES.read_bytes().replace(b"06/20", b"08/20"))
    assumed = issued.shares("2025-09", assume=[august]).rows
    assert assumed != issued.shares("2025-09").rows
    issued.import_tables(august)
    assert assumed == issued.shares("2025-09").rows


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"layout": "nobody"}, "no saved layout 'nobody', and no such file"),
        ({"layout": LAYOUT}, "fits none of these files"),
        ({"set": {"zoen": "J"}}, "shifts has no column 'zoen'; did you mean zone?"),
    ],
)
def test_a_layout_or_a_value_that_nothing_takes_is_refused(issued, options, cause):
    with pytest.raises(LedgerError, match=cause):
        issued.import_tables(EXAMPLE / "shifts.csv", **options)


def test_a_bad_layout_or_name_records_nothing(issued):
    layouts = issued.layouts
    for name, file in (
        ("a/b", LAYOUT),
        ("metro.toml", LAYOUT),
        ("Metro", toml("shifts", "shits")),
        ("Metro", SWITCHES),
    ):
        with pytest.raises(LedgerError):
            layouts.add(name, file)
    assert layouts.list().rows == []


def test_a_utility_may_use_a_saved_layout_for_its_own_district_and_name_no_file_on_the_server(issued):
    issued.layouts.add("Metro", LAYOUT)
    metro, upstate = (issued.held_by(Holder("1", "desk", Role.TO, (name,))) for name in ("Metro", "Upstate"))
    upload = Source.from_path(SWITCHES)
    with pytest.raises(ForbiddenError, match="speaks only for Upstate"):
        upstate.import_tables(upload)
    with pytest.raises(LedgerError, match="no saved layout"):
        metro.import_tables(upload, layout=LAYOUT)
    assert metro.import_tables(upload, layout="metro").rows[0].recorded == 2
    assert len(shifts(metro)) == 2
    assert shifts(issued.held_by(Holder("2", "other desk", Role.LSE, lse="Alder Energy"))) == []


@pytest.mark.parametrize("form", ["in.zip", "in.csv.gz", "folder"])
def test_an_archive_is_imported_and_taken_back_as_it_was_given(issued, tmp_path, form):
    text = (CASES / "float-noise.csv").read_bytes()
    if form == "folder":
        (tmp_path / form).mkdir()
        (tmp_path / form / "a.csv").write_bytes(text)
    else:
        (tmp_path / form).write_bytes(zipped({"a.csv": text}) if form == "in.zip" else gzip.compress(text))
    assert issued.import_tables(tmp_path / form).rows[0].recorded == 1
    assert [row.record["id"] for row in issued.ask(Retract(reason="trial", file=[str(tmp_path / form)])).events] == [
        "F1"
    ]
