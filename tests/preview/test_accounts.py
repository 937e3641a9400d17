"""Duplicates and broken chains among an account's movements."""

import random
from datetime import date, timedelta
from itertools import permutations

import pytest

from api import Rows
from projections.tariff.account_chains import Switch, chain_faults
from tests.http.samples import SHIFT, send
from tests.rules.town import dispute, report, shift, warnings
from tests.support import read_csv, rows

FAULTY = """district,id,zone,from_lse,to_lse,load_kw,effective,account,verified_on,reported_on
    Metro,A1,J,Alder Energy,Birch Power,800,2025-07-10,000123,2025-08-07,2025-08-07
    Metro,A2,J,Alder Energy,Birch Power,800,2025-07-10,000123,2025-08-07,2025-08-07
    Metro,A3,J,Alder Energy,Birch Power,300,2025-07-11,000456,2025-08-07,2025-08-07
    Metro,A4,J,Cedar Electric,Alder Energy,300,2025-07-25,000456,2025-08-07,2025-08-07"""
both_databases = pytest.mark.parametrize("db_kind", ["sqlite", "postgresql"], indirect=True)


def faults_in(text):
    """Such as "1AB 2BC": a day, the loser and the gainer, with - for nobody. Ids count from 1."""
    switches = [
        Switch(str(id), date(2025, 6, int(day)), *(None if lse == "-" else lse for lse in lses))
        for id, (day, *lses) in enumerate(text.split(), 1)
    ]
    return " ".join(f"{fault.switch.id}{fault.problem[0]}" for fault in chain_faults(switches))


def move(id, day, lses, told="2025-07-01", account="7", load_kw=10):
    return shift(id, load_kw, f"2025-06-{day:02}", told, from_lse=lses[0], to_lse=lses[1], account=account)


def listed(ledger, **view):
    return [(row.id, row.problem) for row in ledger.accounts(**view).rows]


@pytest.mark.parametrize(
    ("switches", "expected"),
    [
        ("1AB 2BC 3CA", ""),
        ("1AB 1AB 1AB", "2d 3d"),
        ("1AB 1AB 2BC", "2d"),
        ("1AB 2AB", "2b"),
        ("1AB 2CD 3DA", "2b"),
        ("1BC 1AB 2CD", ""),
        ("1AB 1BA 1AB", ""),
        ("1AB 1BA 2BC", ""),
        ("1CA 2AB 2BA 3BC", "4b"),
        ("1AB 1AC", "2b"),
        ("1AB 1CD", "2b"),
        ("1AZ 2BC 2AB", "3b"),
        ("1A- 2AB", "2b"),
        ("1A- 2-B 3BC", ""),
        ("1AB 2-C", ""),
        ("1AB 2A-", "2b"),
        ("1-A 1-A", "2d"),
    ],
)
def test_a_chain_is_in_order_of_day_and_a_days_switches_in_any_order_that_fits(switches, expected):
    assert faults_in(switches) == expected


def test_one_days_switches_are_sound_just_when_some_order_of_them_fits():
    dice = random.Random(9)
    for _ in range(500):
        moves = ["".join(dice.sample("ABCD", 2)) for _ in range(dice.randint(1, 5))]
        fits = any(all(a[1] == b[0] for a, b in zip(("ZA", *way), way, strict=False)) for way in permutations(moves))
        assert (faults_in(" ".join(["1ZA", *(f"2{each}" for each in moves)])) == "") == fits, moves


@both_databases
def test_the_import_the_list_and_the_status_name_the_same_faults(example, ucap):
    imported = warnings(example.import_tables(rows("shifts", FAULTY)), "account_fault")
    assert "shift A2 of account 000123 on 2025-07-10 is a duplicate" in imported[0]
    assert "from Cedar Electric, but shift A3 left it with Birch Power on 2025-07-11" in imported[1]
    assert "`ucap retract --event 26 --reason TEXT`" in imported[1]
    assert [f"Metro: {row.detail}" for row in example.status().rows if row.topic == "account"] == imported
    found = [[*row.values()][:4] for row in read_csv(ucap("accounts", "--format", "csv").stdout)]
    assert found == [["Metro", "000123", "A2", "duplicate"], ["Metro", "000456", "A4", "broken chain"]]
    assert ucap("audit", "verify").returncode == 0


def test_an_import_warns_only_of_the_faults_that_it_causes(town):
    town.import_tables(move("1", 1, "AB"), move("2", 5, "AB"))
    assert warnings(town.import_tables(move("3", 9, "BA")), "account_fault") == []
    [warning] = warnings(town.import_tables(move("4", 7, "BA")), "account_fault")
    assert "shift 3 " in warning
    assert f"event #{town.audit.head().size} " in warning


def test_a_late_link_or_a_new_version_mends_a_chain_from_the_day_that_it_is_known(town):
    town.import_tables(move("1", 1, "AB"), move("3", 9, "AB"))
    position = town.import_tables(move("2", 5, "BA", told="2025-07-05")).position
    assert (listed(town), listed(town, known_on="2025-07-04")) == ([], [("3", "broken chain")])
    assert listed(town, at=position - 1) == [("3", "broken chain")]
    town.import_tables(move("2", 5, "BA", told="2025-07-06", account="8"))
    assert listed(town) == [("3", "broken chain")]
    town.import_tables(move("3", 9, "AB", told="2025-07-07", load_kw=0))
    assert listed(town) == []


def test_a_ruling_can_break_a_chain(town):
    town.import_tables(move("1", 1, "AB"), move("2", 5, "BA"), move("3", 9, "AB"))
    dispute(town, "2", "2025-07-10")
    assert listed(town) == []
    ruled = town.import_tables(rows("resolutions", "dispute,outcome,decided_on\nD1,void,2025-08-01"))
    assert len(warnings(ruled, "account_fault")) == 1
    assert listed(town) == [("3", "broken chain")]


def test_a_retraction_or_an_alias_can_make_or_mend_a_fault(town, ucap):
    last = town.import_tables(move("1", 1, "AB"), move("2", 5, "BA"), move("3", 9, "AB")).position
    assert ucap("retract", "--event", last - 1, "--reason", "never happened").returncode == 0
    assert listed(town) == [("3", "broken chain")]
    town.import_tables(move("4", 2, ["B", "Ay"]))
    assert listed(town) == [("3", "broken chain")]
    town.import_tables(rows("aliases", "party,alias,name\nlse,Ay,A"))
    assert listed(town) == []


def test_an_account_is_one_districts_whatever_its_letter_case(town):
    town.import_tables(report("2025-05-01", "2025-04-07", district="Port", A=500, B=500))
    in_port = Rows("shifts", [{**move("9", 3, "AB", account="x1").rows[0], "district": "Port"}])
    town.import_tables(move("1", 1, "AB", account="x1"), in_port, move("2", 5, "AB", account="X1"))
    assert listed(town) == [("2", "broken chain")]


@both_databases
def test_what_is_kept_finds_what_reading_every_movement_would(town):
    dice, told, latest = random.Random(4), date(2025, 7, 1), {}
    for _ in range(12):
        told += timedelta(1)
        ids = dice.sample(range(60), 8)
        drawn = {id: (dice.randint(1, 9), dice.sample("AB", 2), dice.randrange(25), dice.randrange(6)) for id in ids}
        town.import_tables(*(move(str(id), *each[:2], told, str(each[2]), each[3]) for id, each in drawn.items()))
        latest |= drawn
    expected = {
        (fault.switch.id, fault.problem)
        for account in range(25)
        for fault in chain_faults(
            Switch(str(id), date(2025, 6, day), *lses)
            for id, (day, lses, own, load_kw) in latest.items()
            if own == account and load_kw
        )
    }
    assert len(expected) > 5
    assert set(listed(town)) == set(listed(town, known_on=told)) == expected
    town.rebuild()
    assert set(listed(town)) == expected


def test_many_faults_are_told_in_brief(town):
    twice = [move(f"{account}-{n}", 1, "AB", account=str(account)) for account in range(30) for n in "ab"]
    imported = warnings(town.import_tables(Rows("shifts", [each.rows[0] for each in twice])), "account_fault")
    assert (len(imported), len(listed(town))) == (11, 30)
    assert "`ucap accounts`" in imported[-1]
    assert sum(row.topic == "account" for row in town.status().rows) == 11


def test_a_party_sees_only_its_own_faults_and_an_lse_no_third_party(site):
    site.ledger.import_tables(rows("shifts", FAULTY))
    seen = {
        who: getattr(site, who).get("/v1/accounts").json()["rows"] for who in ("metro", "upstate", "birch", "cedar")
    }
    ids = {who: [row["id"] for row in found] for who, found in seen.items()}
    assert ids == {"metro": ["A2", "A4"], "upstate": [], "birch": ["A2"], "cedar": ["A4"]}
    status = [row for row in site.cedar.get("/v1/status").json()["rows"] if row["topic"] == "account"]
    assert len(status) == 1
    assert not any(secret in str([seen["cedar"], status]) for secret in ("Birch", "A3", "A2"))
    [warning] = send(site.metro, "shifts", SHIFT | {"account": "000123"}).json()["warnings"][:1]
    assert "ask the ISO to take back event #" in warning["text"]
