"""One party, several names. The town's figures are hand arithmetic."""

import pytest

from api import EventFilter, Ledger, Rows
from ledger.errors import RefusedError
from tests.rules.town import amounts, refusal, report, shares, shift
from tests.support import EXAMPLE, ROOT, rows

CASES = ROOT / "tests" / "cases"


def alias(alias, name, party="lse"):
    return Rows("aliases", [{"party": party, "alias": alias, "name": name}])


def test_a_second_spelling_and_its_alias_are_as_if_the_row_had_the_name(example, tmp_path):
    example.import_tables(CASES / "second-spelling.csv")
    assert "Alder Energy, LLC" in shares(example, "2025-08")
    assumed = example.shares("2025-08", known_on="2025-08-10", assume=[CASES / "aliases.csv"])
    example.import_tables(CASES / "aliases.csv")
    (right := tmp_path / "right.csv").write_text((CASES / "second-spelling.csv").read_text().replace(", LLC", ""))
    with Ledger(tmp_path / "plain.db") as plain:
        plain.import_tables(*EXAMPLE.glob("*.csv"), right)
        assert example.shares("2025-08").rows == plain.shares("2025-08").rows
        assert assumed.rows == plain.shares("2025-08", known_on="2025-08-10").rows
        assert example.names("lse") == plain.names("lse")
    assert not any(row.recorded for row in example.import_tables(CASES / "aliases.csv", right).rows)


def test_a_report_adds_both_names_up_and_a_shift_between_them_moves_nothing(town):
    town.import_tables(
        report("2025-06-01", "2025-05-07", A=50_000, A2=10_000, B=40_000),
        shift("S1", 5_000, "2025-06-10", "2025-06-11", "2025-06-11", to_lse="A2"),
        shift("S2", 5_000, "2025-06-10", "2025-06-11", to_lse="A2"),
    )
    position = town.alias("lse", "a2", "a").position
    assert shares(town, "2025-07") == shares(town, "2025-07", known_on="2025-06-20") == {"A": 60_000, "B": 40_000}
    assert town.waiting().rows == []
    assert shares(town, "2025-07", at=position - 1) == {"A": 45_000, "A2": 15_000, "B": 40_000}


def test_a_version_that_only_respells_the_losing_lse_needs_no_new_verification(town):
    town.import_tables(
        report("2025-05-01", "2025-04-08", A=50_000, A2=10_000, B=40_000),
        shift("S1", 5_000, "2025-05-10", "2025-05-11", "2025-05-11", from_lse="A2"),
        shift("S1", 2_000, "2025-05-10", "2025-05-20"),
    )
    assert shares(town, "2025-06")["B"] == 45_000
    town.alias("lse", "A2", "A")
    assert (shares(town, "2025-06"), town.waiting().rows) == ({"A": 58_000, "B": 42_000}, [])


def test_after_a_change_of_name_what_was_issued_stays_and_nothing_is_billed_twice(town):
    town.run("2025-06")
    town.import_tables(shift("S1", 10_000, "2025-06-16", "2025-06-17", "2025-06-17"))
    assert amounts(town.settle("2025-06")) == {"A": "-15000.00", "B": "15000.00"}
    town.import_tables(alias("B", "Birch"), alias("Birch", "Beech"))
    assert (amounts(town.settle("2025-06")), town.corrections().rows) == ({}, [])
    assert {row.lse for row in town.shares("2025-07").previous} == {"A", "Beech"}
    for name in ("b", "Birch", "Beech"):
        assert [(row.lse, row.requirement_kw) for row in town.issued_run("2025-06", lse=name).rows] == [("B", 40_000)]
        assert [(row.lse, row.requirement_kw) for row in town.shares("2025-07", lse=name).rows] == [("Beech", 50_000)]
        statement = town.statement(name, "2025-06")
        assert (statement.amount_usd, statement.areas[0].run_requirement_kw) == (15_000, 40_000)
        assert "ShiftReported" in {row.type for row in town.audit.log(EventFilter(lse=name)).rows}
    town.import_tables(shift("S1", 4_000, "2025-06-16", "2025-07-01", to_lse="Beech"))
    assert amounts(town.settle("2025-06")) == {"A": "9000.00", "Beech": "-9000.00"}
    [line] = town.statement("B", "2025-06").rows
    assert (line.ref, line.due_usd, line.billed_usd) == ("S1", 6_000, 15_000)
    assert town.audit.verify().is_sound


def test_a_statement_of_an_invoice_that_had_both_names_adds_them_up(town):
    town.run("2025-06")
    town.import_tables(
        shift("S1", 1_000, "2025-06-01", "2025-06-02", "2025-06-02"),
        shift("S2", 2_000, "2025-06-01", "2025-06-02", "2025-06-02", to_lse="B2"),
    )
    town.settle("2025-06")
    town.alias("lse", "B2", "B")
    statement = town.statement("B2", "2025-06")
    assert [(line.ref, line.amount_usd) for line in statement.rows] == [("S1", 3_000), ("S2", 6_000)]
    assert (statement.amount_usd, statement.daily[0].load_kw) == (9_000, 43_000)


def test_a_retracted_alias_parts_its_names_again_and_the_next_invoice_follows(town):
    position = town.alias("lse", "B", "A").position
    town.import_tables(shift("S1", 1_000, "2025-05-10", "2025-05-11", "2025-05-11", from_lse="B", to_lse="C"))
    assert {row.lse: row.requirement_kw for row in town.run("2025-06").rows} == {"A": 99_000, "C": 1_000}
    town.retract(position, reason="they are two companies")
    assert shares(town, "2025-06") == {"A": 60_000, "B": 39_000, "C": 1_000}
    assert amounts(town.settle("2025-06")) == {"A": "-117000.00", "B": "117000.00"}
    causes = {line.cause: line.amount_usd for line in town.statement("B", "2025-06").rows}
    assert causes == {"shift": -3_000, "alias retracted": 120_000}


def test_retracting_an_alias_is_priced_at_what_the_next_invoice_bills(town):
    town.run("2025-06")
    town.import_tables(shift("S1", 1_000, "2025-06-01", "2025-06-02", "2025-06-02", to_lse="B Inc."))
    town.settle("2025-06")
    town.import_tables(shift("S2", 2_000, "2025-06-01", "2025-06-02", "2025-06-02", to_lse="B Inc."))
    position = town.alias("lse", "B Inc.", "Beech Inc.").position
    taken = town.retract(position, reason="they are two companies")
    assert taken.events[0].sentence == "B Inc. is another name for the LSE Beech Inc."
    # S1's $3,000 was billed to B Inc., and stays so. Only S2's $6,000 changes hands.
    assert {row.lse: row.amount_usd for row in taken.rows if row.month == "2025-06"} == {
        "B Inc.": 6_000,
        "Beech Inc.": -6_000,
    }
    assert amounts(town.settle("2025-06")) == {"A": "-6000.00", "B Inc.": "6000.00"}


def test_an_alias_that_a_load_depends_on_cannot_be_retracted_alone(town):
    position = town.alias("lse", "A2", "A").position
    town.import_tables(shift("S1", 1_000, "2025-05-10", "2025-05-11", from_lse="A2"))
    with pytest.raises(RefusedError, match="takes A2's load in Town, zone A, below zero"):
        town.retract(position, reason="a mistake")


def test_a_loop_is_refused_however_it_would_come_about(town):
    assert "its own alias" in refusal(town, alias("a", "A"))[0]
    assert "loop: A to B to A" in refusal(town, alias("A", "B"), alias("B", "A"))[0]
    town.alias("lse", "X", "Y")
    assert "X is already an alias of Y" in refusal(town, alias("X", "Z"))[0]
    amendment = town.alias("lse", "X", "Z", amend=True).position
    town.alias("lse", "Y", "X")
    assert [(row.alias, row.goes_by) for row in town.aliases().rows] == [("X", "Z"), ("Y", "Z")]
    with pytest.raises(RefusedError, match="loop"):
        town.retract(amendment, reason="a mistake")


def test_a_districts_alias_holds_for_later_rows_and_waits_until_none_stands_under_it(town):
    mistyped = shift("S1", 1_000, "2025-05-10", "2025-05-11", "2025-05-11", district="Twon")
    position = town.import_tables(mistyped).position
    assert f"--event {position}" in refusal(town, alias("Twon", "Town", "district"))[0]
    town.retract(position, reason="Twon is Town")
    town.import_tables(mistyped, alias("TWON", "town", "district"))
    assert shares(town, "2025-06", district="Twon") == {"A": 59_000, "B": 41_000}
    assert town.names("district") == ["Town"]


def test_a_certification_under_the_other_name_is_a_version_of_the_same_one(town):
    header = "month,lse,source,area,ucap_kw,reported_on\n"
    town.import_tables(
        alias("A2", "A"),
        rows("certifications", f"{header}2025-06,A2,auction,NYCA,50000,2025-05-01"),
        rows("certifications", f"{header}2025-06,A,auction,NYCA,55000,2025-05-09"),
        rows("certifications", f"{header}2025-06,A2,bilateral,NYCA,1000,2025-05-09"),
        rows("certifications", f"{header}2025-06,A,bilateral,NYCA,2000,2025-05-09"),
    )
    assert [row.certified_kw for row in town.position("2025-06", lse="A2").rows] == [58_000]


def test_an_alias_that_a_load_depends_on_cannot_be_pointed_elsewhere(town):
    town.alias("lse", "A2", "A")
    position = town.import_tables(shift("S1", 1_000, "2025-05-10", "2025-05-11", from_lse="A2")).position
    [problem] = refusal(town, alias("A2", "Z"), amend=True)
    assert "takes Z's load in Town, zone A, below zero: -1,000 kW on 2025-05-10" in problem
    assert f"--event {position} " in problem


def test_an_alias_can_be_rehearsed(town):
    assert town.alias("lse", "B", "A", dry_run=True).rows[0].recorded == 1
    assert town.aliases().rows == []
