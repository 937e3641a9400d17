"""Closed months. In the worked example, voiding S1 gives Birch back $225,426.67 for June and $614,800.00 for July."""

import pytest

from api import EventFilter, Rows
from ledger.calendar import today
from ledger.errors import RefusedError
from tests.rules import town
from tests.support import EXAMPLE, read_csv

BIRCH = "Birch Power"


def by_month(result):
    return {row.month: (str(row.amount_usd), str(row.barred_usd)) for row in result.rows if row.month < "2025-08"}


def test_a_month_closes_only_with_a_run_an_auction_and_nothing_unbilled(pending):
    pending.run("2025-09")
    pending.verify_shift("Metro", "S2")
    head = pending.audit.head()
    for months, words in (
        ("2025-05", "2025-05 has no run"),
        ("2025-09", "no auction result"),
        ("2025-06..2025-08", r"stops at 2025-08.* unbilled.*`ucap settle 2025-08`"),
    ):
        with pytest.raises(RefusedError, match=words):
            pending.close_months(months)
    with pytest.raises(RefusedError, match="D1"):
        pending.close_months("2025-06", strict=True)
    assert pending.close_months("2025-06", dry_run=True).rows[0].event is None
    assert pending.audit.head() == head
    closed = pending.close_months("2025-06..2025-07")
    assert [row.event for row in closed.rows] == [head.size + 1, head.size + 2]
    assert "1 dispute still pending (D1)" in town.warnings(closed, "dispute_pending")[0]
    assert pending.close_months("2025-06").rows == []


def test_a_party_sees_before_the_ruling_what_it_can_still_recover(pending):
    [before] = pending.exposure(lse=BIRCH).rows
    pending.close_months("2025-06")
    void = [row for row in pending.whatif("D1", lse=BIRCH).rows if row.outcome == "void"]
    assert [(str(row.amount_usd), str(row.barred_usd)) for row in void[:2]] == [
        ("0.00", "-225426.67"),
        ("-614800.00", "0.00"),
    ]
    [after] = pending.exposure(lse=BIRCH).rows
    assert (before.best_barred_usd, str(after.best_barred_usd)) == (None, "-225426.67")
    assert after.best_usd + after.best_barred_usd == before.best_usd
    # July's $614,800 and August's $671,000 can still be billed.
    [queued] = pending.disputes.list().rows
    assert (str(queued.stake_usd), str(queued.barred_usd)) == ("1285800.00", "225426.67")


def test_a_late_ruling_is_barred_in_a_closed_month_until_it_is_reopened(pending, ucap):
    assert "barred" not in ucap("corrections", "--format", "csv").stdout
    assert ucap("close", "2025-06").returncode == 0
    pending.import_tables(EXAMPLE / "resolutions.csv")
    wanted = {"2025-06": ("0.00", "-225426.67"), "2025-07": ("-614800.00", "0.00")}
    assert by_month(pending.corrections(lse=BIRCH)) == wanted
    assert by_month(pending.settle("2025-06..2025-07", dry_run=True, lse=BIRCH)) == wanted
    assert "2025-06" not in " ".join(town.warnings(pending.run("2025-09", known_on="2025-09-20"), "unbilled"))
    for refused in (("2025-06",), ("2025-06", "--known-on", "2025-09-15"), ("2025-06..2025-07",)):
        assert "`ucap reopen 2025-06 --reason TEXT`" in ucap("settle", *refused).stderr
    settled = ucap("settle", "--all", "--format", "csv")
    assert "closed, and passed over: 2025-06" in settled.stderr
    assert {row["month"] for row in read_csv(settled.stdout)} == {"2025-07", "2025-08"}
    assert len(pending.invoices("2025-06").rows) == 1

    assert ucap("reopen", "2025-06").returncode == 2
    assert ucap("reopen", "2025-07", "--reason", "An order").returncode == 1
    assert "$225,426.67 to bill" in ucap("reopen", "2025-05..2025-07", "--reason", "An order").stderr
    assert town.amounts(pending.settle("2025-06"))[BIRCH] == "-225426.67"
    assert [row.sentence for row in pending.audit.stream(EventFilter(type="month"))] == [
        "2025-06 was closed.",
        "2025-06 was reopened, because: An order.",
    ]
    assert pending.audit.verify().is_sound


def test_a_closed_month_with_no_invoice_cannot_be_reissued_nor_its_closing_retracted(ledger, ucap):
    town.found(ledger).run("2025-05", known_on="2025-04-10")
    [row] = ledger.close_months("2025-05").rows
    with pytest.raises(RefusedError, match="gets no new run"):
        ledger.run("2025-05", known_on="2025-04-20", reissue="A late report")
    assert not ledger.run("2025-05").issued_now
    assert ucap("retract", "--event", row.event, "--reason", "Too soon").returncode == 1
    ledger.rebuild()
    assert ledger.months("2025-05").rows[0].closed_on == today()


def test_a_retractions_preview_shows_barred_dollars(pending, ucap):
    pending.close_months("2025-06")
    events = [row.position for row in pending.audit.stream(EventFilter(movement="S1"))]
    options = [part for position in events for part in ("--event", position)]
    rows = read_csv(ucap("retract", *options, "--reason", "Wrong", "--dry-run", "--format", "csv").stdout)
    june = next(row for row in rows if (row["month"], row["lse"]) == ("2025-06", BIRCH))
    assert (june["amount_usd"], june["barred_usd"]) == ("0.00", "-225426.67")


def test_status_and_months_say_how_far_each_month_has_come(pending):
    def topics():
        return {row.topic: row.detail for row in pending.status().rows if row.topic in ("to close", "closed")}

    pending.verify_shift("Metro", "S2")
    assert topics() == {
        "to close": "2025-06..2025-07: billed in full, and ready to close: `ucap close 2025-06..2025-07`"
    }
    pending.close_months("2025-06")
    pending.import_tables(EXAMPLE / "resolutions.csv")
    assert topics() == {"closed": "2025-06"}
    pending.settle("2025-07")
    pending.run("2025-09")
    pending.settle("2025-08")
    states = ["closed", "corrected", "invoiced", "issued", "ready to run", "waiting for data"]
    assert [row.state for row in pending.months("2025-06..2025-11").rows] == states
    assert pending.months("2025-06", known_on="2025-08-01").rows[0].state == "invoiced"


def test_a_month_is_ready_to_run_only_if_its_run_would_go_out(ledger):
    def state():
        return ledger.months("2025-05").rows[0].state

    ledger.import_tables(*town.year_inputs(2025), town.report("2025-05-01", "2025-04-07", "K", A=100_000))
    assert state() == "waiting for data"  # LI has load and no row
    row = {"month": "2025-05", "area": "LI", "lcr_pct": "study", "peak_mw": 100, "derate_pct": 0}
    ledger.import_tables(Rows("requirements", [row]))
    assert state() == "waiting for data"  # nor is there a study
    case = {"year": 2025, "case": "one", "area": "LI", "lcr_pct": 90, "lole_days": "0.1", "cost_usd": 1}
    ledger.import_tables(Rows("lcr_cases", [case]))
    assert state() == "ready to run"
    assert ledger.run("2025-05", area="LI").rows[0].requirement_kw == 90_000
