"""With --strict a warning is a refusal, and nothing is recorded."""

import pytest

from api import Ledger, WarnedError
from tests.support import EXAMPLE, rows

DOUBLED = """district,as_of,zone,lse,load_kw,notice,reported_on
    Metro,2025-09-01,J,Alder Energy,550000,M-0807,2025-08-07
    Metro,2025-09-01,J,Birch Power,700000,M-0807,2025-08-07
    Metro,2025-09-01,J,Cedar Electric,100000,M-0807,2025-08-07"""


# The example's report for Upstate is 4% above its forecast, which every run warns of.
NO_GROWTH = """year,district,adjusted_load_mw,growth_pct,reported_on
    2025,Upstate,500,0,2025-02-15"""


def size(ledger):
    return ledger.invoices().position


@pytest.fixture
def stray_column(tmp_path):
    file = tmp_path / "auctions.csv"
    file.write_text("month,area,price_usd_per_kw_month,obligation_mw,colour\n2025-09,NYCA,4,1800,red\n")
    return file


def test_a_clean_history_imports_and_settles_strictly(ucap):
    assert ucap("import", "--strict", *EXAMPLE.glob("*.csv")).returncode == 0
    assert ucap("run", "2025-06", "--known-on", "2025-05-10").returncode == 0
    assert "225426.67" in ucap("settle", "2025-06", "--known-on", "2025-07-10", "--strict", "--format", "csv").stdout


@pytest.mark.parametrize("options", [(), ("--dry-run",)])
def test_a_warning_refuses_a_strict_import(example, ucap, stray_column, options):
    before, result = size(example), ucap("import", "--strict", stray_column, *options)
    assert (result.returncode, result.stdout, size(example)) == (1, "", before)
    assert "colour" in result.stderr
    assert "--no-strict" in result.stderr


def test_a_refused_first_import_makes_no_ledger(ucap, stray_column):
    assert ucap("import", "--strict", stray_column).returncode == 1
    assert "no ledger" in ucap("status").stderr


def test_a_single_act_can_be_strict_too(example, ucap):
    options = ("--zone", "J", "--from", "Alder Energy", "--to", "Brich Power", "--kw", 1, "--effective", "2025-08-15")
    before, result = size(example), ucap("shift", "record", "Metro", "S9", *options, "--strict")
    assert (result.returncode, size(example)) == (1, before)
    assert "correct the name, or first record an alias: `ucap alias lse 'Brich Power' 'Birch Power'`" in result.stderr


def test_the_setting_is_the_default_and_a_command_may_overrule_it(example, ucap, stray_column, monkeypatch):
    monkeypatch.setenv("UCAP_STRICT", "1")
    assert ucap("import", stray_column).returncode == 1
    assert ucap("import", stray_column, "--no-strict").returncode == 0
    monkeypatch.setenv("UCAP_STRICT", "very")
    assert "UCAP_STRICT must be 1 or 0" in ucap("import", stray_column).stderr


def test_a_warning_refuses_a_strict_run_whatever_part_is_shown(example):
    with pytest.raises(WarnedError, match="Birch Power's load in zone J jumps from 350,000 kW"):
        example.import_tables(rows("reports", DOUBLED), strict=True)
    example.import_tables(rows("reports", DOUBLED))
    before = size(example)
    with pytest.raises(WarnedError) as refused:
        example.run("2025-09", district="Upstate", strict=True)
    assert ("report_off_forecast", "Metro") in {(each.kind, each.district) for each in refused.value.warnings}
    assert size(example) == before


def test_a_filtered_strict_run_is_issued_once(example):
    example.import_tables(rows("forecasts", NO_GROWTH))
    before = size(example)
    assert example.run("2025-05", known_on="2025-04-10", district="Upstate", strict=True).issued_now
    assert size(example) == before + 1


def test_a_warning_refuses_a_strict_invoice(example, db):
    example.run("2025-06", known_on="2025-05-10")
    example.run("2025-07", known_on="2025-06-10")
    with Ledger(db, strict=True) as strict, pytest.raises(WarnedError, match="2025-07 has not ended"):
        strict.settle(known_on="2025-07-10")
    assert example.invoices().rows == []


def test_another_months_unbilled_money_does_not_refuse_a_run(example):
    example.import_tables(rows("forecasts", NO_GROWTH))
    example.run("2025-06", known_on="2025-05-10")
    issued = example.run("2025-05", known_on="2025-07-10", strict=True)
    assert issued.issued_now
    assert [each.kind for each in issued.warnings] == ["unbilled"]
