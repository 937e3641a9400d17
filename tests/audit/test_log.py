import json
from datetime import UTC, datetime
from hashlib import sha256

import pytest

from api.audit.queries import EventFilter
from ledger.errors import BadArgumentError, NotFoundError
from tests.audit.logs import small_shifts
from tests.support import EXAMPLE, read_csv, rows

HUGE = 10**30
SHIFTS_SHA256 = sha256((EXAMPLE / "shifts.csv").read_bytes()).hexdigest()


@pytest.fixture
def busy(issued):
    """Adds 28, shift S3, sent late; 29, its verification; 30, its second version; 31, dispute D2 on it."""
    late = issued.acting_as("Night Desk")
    shift = {"zone": "J", "from_lse": "Alder Energy", "to_lse": "Dogwood", "effective": "2025-07-01", "account": "007"}
    late.record_shift("Metro", "S3", load_kw=10, reported_on="2025-07-09", **shift)
    late.verify_shift("Metro", "S3", on="2025-07-10")
    issued.record_shift("Metro", "S3", load_kw=8, reported_on="2025-09-01", **shift)
    header = "dispute,subject,district,ref,raised_by,reported_on"
    issued.import_tables(rows("disputes", f"{header}\nD2,movement,Metro,S3,Cedar Electric,2025-09-02"))
    return issued


FILTERS = {
    "--lse dogwood": [28, 29, 30, 31],
    "--lse Cedar_Electric": [6, 7, 8, 10, 11, 23, 24, 25, 26, 27, 31],
    "--district UPSTATE": [2, 7, 11, 23, 24, 25, 26, 27],
    "--account 007": [28, 29, 30, 31],
    "--account 7": [],
    "--movement s1": [9, 12, 13],
    "--movement S1 --district Upstate": [],
    "--dispute d1": [12, 13],
    "--type ShiftReported": [9, 10, 28, 30],
    "--type shift": [9, 10, 28, 29, 30],
    "--type report": [6, 7, 8],
    "--actor night_desk": [28, 29],
    "--file shifts.csv": [9, 10],
    f"--file {SHIFTS_SHA256}": [9, 10],
    "--effective-from 2025-07-03 --effective-to 2025-07-31": [11],
    "--effective-from 2025-08-02": [10],
    "--effective-to 2025-05-01": [1, 2, 3, 4, 5, 6, 7],
    "--known-from 2025-07-08 --known-to 2025-07-09": [9, 11, 28],
    "--known-from 2025-09-01": [13, 30, 31],
    "--known-to 2025-03-19": [1, 2],
    "--position-from 26 --position-to 28": [26, 27, 28],
    "--backdated": [28],
    "--lse Birch_Power --type shift --known-to 2025-07-31": [9],
    "--type shift --newest-first --after 29 --limit 2": [28, 10],
    "--newest-first --after 0": [],
    f"--position-from {HUGE}": [],
    f"--type run --position-to {HUGE}": [23, 24, 25],
    f"--type run --after {HUGE}": [],
    f"--type run --newest-first --after {HUGE}": [25, 24, 23],
}


def test_each_filter_finds_exactly_its_events_before_and_after_a_rebuild(busy, ucap):
    def found(options):
        done = ucap("audit", "log", "--format", "csv", *(word.replace("_", " ") for word in options.split()))
        assert done.returncode == 0, done.stderr
        return [int(row["position"]) for row in read_csv(done.stdout)]

    assert {options: found(options) for options in FILTERS} == FILTERS
    busy.rebuild()
    assert {options: found(options) for options in FILTERS} == FILTERS


def test_a_filter_that_cannot_be_meant_is_refused_before_any_output(example, ucap):
    for options, status, words in (
        (["--lse", "Birch Powr"], 1, "did you mean Birch Power?"),
        (["--type", "meter"], 2, "the types are ForecastReported"),
        (["--known-from", "soon"], 2, "known_from"),
    ):
        done = ucap("audit", "log", "--format", "csv", *options)
        assert (done.returncode, done.stdout) == (status, "")
        assert words in done.stderr


def test_pages_cover_the_log_once_in_either_direction(long_log):
    for wanted, expected in ((None, [*range(1, 328)]), (EventFilter(type="shift"), [9, 10, *range(28, 328)])):
        for newest_first in (False, True):
            seen, after = [], None
            while not seen or after:
                page = long_log.audit.log(wanted, after=after, limit=109, newest_first=newest_first)
                assert page.rows
                seen, after = seen + [row.position for row in page.rows], page.next_after
            assert seen == sorted(expected, reverse=newest_first)


def test_a_table_shows_one_page_and_json_shows_all(long_log, ucap):
    assert "There are more: add --after 100." in ucap("audit", "log").stdout
    assert len(json.loads(ucap("audit", "log", "--format", "json").stdout)) == 327


def test_a_stream_is_one_snapshot_and_holds_up_no_writer(example):
    example.import_tables(small_shifts(2100))
    stream = example.audit.stream()
    assert next(stream).position == 1
    example.import_tables(small_shifts(1, "U"))
    assert [row.position for row in stream] == [*range(2, 2123)]


def test_a_position_past_any_log_is_refused_or_finds_nothing(example, ucap):
    for call in (f"shares 2025-06 --at {HUGE}", f"audit prove {HUGE}", f"audit prove 1 --size {HUGE}"):
        done = ucap(*call.split())
        assert (done.returncode, str(HUGE) in done.stderr) == (1, True)
    assert len(example.audit.log(EventFilter(position_from=-HUGE), after=-HUGE, limit=HUGE).rows) == 22
    for position in (-HUGE, 0, 23, HUGE):
        with pytest.raises(NotFoundError):
            example.audit.event(position)


def test_an_event_says_who_recorded_it_when_and_from_which_row(ledger, ucap):
    start = datetime.now(UTC)
    ledger.import_tables(*EXAMPLE.glob("*.csv"))
    [row] = json.loads(ucap("audit", "log", "--movement", "S2", "--format", "json").stdout)
    assert (row["actor"], row["file"], row["line"], row["sha256"]) == ("tester", "shifts.csv", 3, SHIFTS_SHA256)
    assert start <= datetime.fromisoformat(row["recorded_at"]) <= datetime.now(UTC)
    assert row["record"]["load_micro_kw"] == 1_250_500_000
    assert row["sentence"] == (
        "Metro reported shift S2: 1,250.5 kW in zone J from Cedar Electric to Birch Power on 2025-08-12."
    )


def test_only_a_fact_dated_before_an_already_issued_cut_off_is_backdated(busy):
    # 28 is a day before the last cut-off, 29 is on it, and the example's facts came before any run.
    busy.verify_shift("Metro", "S3", on="2025-07-09")
    assert [row.position for row in busy.audit.stream() if row.backdated] == [28, 32]
    assert [row.position for row in busy.audit.stream(EventFilter(backdated=True))] == [28, 32]


def followed(history):
    return [row.position for row in history.rows], [(touch.kind, touch.month) for touch in history.touched]


def test_a_voided_shift_is_followed_to_the_invoices_that_billed_and_refunded_it(issued):
    issued.settle(known_on="2025-09-15")
    billed = [("run", "2025-08"), ("invoice", "2025-06"), ("invoice", "2025-07")]
    refunded = [("invoice", "2025-06"), ("invoice", "2025-07"), ("invoice", "2025-08")]
    assert followed(issued.audit.history(movement="S1")) == ([9, 12, 13], billed + refunded)
    assert followed(issued.audit.history(dispute="D1")) == ([9, 12, 13], billed + refunded)
    assert followed(issued.audit.history(movement="S1", known_on="2025-08-10")) == ([9], billed)
    assert followed(issued.audit.history(movement="S2")) == ([10], [])


def test_an_account_is_followed_through_its_versions_to_what_was_issued_after_them(busy, ucap):
    busy.settle("2025-07", known_on="2025-09-15")
    assert followed(busy.audit.history(account="007")) == ([28, 29, 30, 31], [("invoice", "2025-07")])
    assert "Runs and invoices that it touched" in ucap("audit", "history", "--account", "007").stdout


def test_a_history_needs_one_subject_that_exists(example):
    for subject in ("movement", "dispute", "account"):
        with pytest.raises(NotFoundError, match=f"no {subject} Z9"):
            example.audit.history(**{subject: "Z9"})
    with pytest.raises(BadArgumentError):
        example.audit.history(movement="S1", dispute="D1")
