"""Each LSE's proof of its own lines."""

import hashlib
import io
import json
import re
from dataclasses import asdict

import pytest

from api import Ledger, Rows
from ledger.errors import NotFoundError, RefusedError
from tests.audit import receipt_checker
from tests.audit.logs import edited, events_of, exported, findings, rewrite
from tests.formats.stored import put_first_format
from tests.rules import town

BIRCH = "Birch Power"


def proved(ledger, key, receipt):
    checkpoint = asdict(ledger.audit.checkpoint(key))
    return receipt_checker.proved_contents(asdict(receipt), checkpoint, checkpoint["public_key"])


def test_an_outsider_reads_the_worked_examples_figures_from_receipts(long_log, key):
    line = {"district": "Metro", "due_usd": "225426.67", "billed_usd": "0.00", "amount_usd": "225426.67"}
    assert proved(long_log, key, long_log.audit.receipt("birch power", "2025-06")) == [
        {"lse": BIRCH, "month": "2025-06", "cut_off": "2025-07-10", "invoice": 1, "lines": [line]}
    ]
    [run] = proved(long_log, key, long_log.audit.receipt(BIRCH, "2025-06", run=True))
    assert {share["area"]: share["requirement_kw"] for share in run["shares"]} == {
        "NYCA": 330_480,
        "G-J": 269_325,
        "NYC": 239_400,
    }
    assert run["loads"] == [{"district": "Metro", "zone": "J", "load_kw": "300000"}]
    assert long_log.audit.receipt(BIRCH, "2025-08").topic == "RunIssued.v1"


def test_the_command_checks_a_receipt_with_no_database_and_any_change_fails(issued, ucap, key, tmp_path):
    signed, file = tmp_path / "checkpoint.json", tmp_path / "receipt.json"
    ucap("audit", "checkpoint", "--key", key, "-o", signed)
    issued.settle("2025-06")
    assert ucap("receipt", BIRCH, "2025-06", "--checkpoint", signed).returncode == 1
    assert ucap("receipt", BIRCH, "2025-06", "--invoice", 1, "--checkpoint", signed, "-o", file).returncode == 0
    checkpoint, sound = json.loads(signed.read_text()), file.read_text()
    check = ("audit", "check", file, "--checkpoint", signed, "--public-key", checkpoint["public_key"])
    passed = ucap(*check)
    assert (passed.returncode, passed.stderr) == (0, "")
    assert "225,426.67" in passed.stdout
    forgeries = [sound.replace(old, new, 1) for old, new in (("426.67", "426.68"), ("Birch", "Alder"), ("-06", "-07"))]
    forgeries += [json.dumps(json.loads(sound) | change) for change in ({"parts": []}, {"position": 27})]
    forgeries += [sound.replace(found, found[::-1]) for found in re.findall("[0-9a-f]{64}", sound)]
    for forged in forgeries:
        file.write_text(forged)
        assert ucap(*check).returncode == 1
        with pytest.raises(AssertionError):
            receipt_checker.proved_contents(json.loads(forged), checkpoint, checkpoint["public_key"])
    file.write_text(sound.replace('"amount_usd"', '"amount_usd": "5.00", "amount_usd"'))
    assert "gives a field twice" in ucap(*check).stderr


def test_a_receipt_holds_nothing_that_confirms_a_right_guess_at_anothers_lines(issued):
    mine, theirs = (asdict(issued.audit.receipt(lse, "2025-06")) for lse in (BIRCH, "Alder Energy"))
    text, [own], [other] = json.dumps(mine), mine["parts"], theirs["parts"]
    secret = json.loads(events_of(issued)[25]["state"])["event"]["seal"]["secret"]
    assert [word for word in ("Alder", "Cedar", "Upstate", "-225426", other["salt"], secret) if word in text] == []
    hashes = {bytes.fromhex(found) for found in re.findall("[0-9a-f]{64}", text)}
    guesses = {receipt_checker.content_leaf(salt, other["content"]) for salt in (b"", *hashes)}
    assert not guesses & hashes
    assert len(own["path"]) == 8
    assert own["salt"] != issued.audit.receipt(BIRCH, "2025-07").parts[0].salt
    assert mine["state_hash"] == hashlib.sha256(events_of(issued)[25]["state"].encode()).hexdigest()


def test_the_same_history_is_salted_anew_in_another_ledger(tmp_path):
    salts = set()
    for name in "ab":
        with town.found(Ledger(tmp_path / name)) as ledger:
            ledger.run("2025-05", known_on="2025-04-10")
            salts.add(ledger.audit.receipt("A", "2025-05").parts[0].salt)
    assert len(salts) == 2


def test_odd_names_and_more_lses_than_the_least_tree_holds(tmp_path, key):
    odd = 'Énergie "du\\Nord" 電力 😀'
    loads = {odd: "0.5", **{f"L{number}": 333 for number in range(300)}}
    with Ledger(tmp_path / "many.db") as ledger:
        ledger.import_tables(*town.year_inputs(2025), town.report("2025-05-01", "2025-04-07", **loads))
        ledger.run("2025-05")
        receipt = ledger.audit.receipt(odd, "2025-05")
        assert proved(ledger, key, receipt)[0]["loads"] == [{"district": "Town", "zone": "A", "load_kw": "0.5"}]
        assert len(receipt.parts[0].path) == 9


def test_an_lse_with_an_alias_gets_the_lines_of_both_names(issued, key):
    issued.import_tables(Rows("aliases", [{"party": "lse", "alias": "Cedar Electric", "name": BIRCH}]))
    contents = proved(issued, key, issued.audit.receipt(BIRCH, "2025-07"))
    assert {content["lse"] for content in contents} == {BIRCH, "Cedar Electric"}


def test_an_lse_with_no_line_has_no_receipt(issued):
    issued.record_shift(
        "Metro", "N1", zone="J", from_lse=BIRCH, to_lse="Newcomer", load_kw=1, effective="2025-09-20", notice="N"
    )
    with pytest.raises(NotFoundError, match="Newcomer has no line in invoice 1 for 2025-06"):
        issued.audit.receipt("Newcomer", "2025-06")


def test_a_restored_ledger_gives_the_same_receipt(issued, tmp_path):
    with Ledger(tmp_path / "copy.db") as copy:
        copy.audit.restore(io.BytesIO(exported(issued)))
        assert copy.audit.receipt(BIRCH, "2025-06") == issued.audit.receipt(BIRCH, "2025-06")


def test_a_seal_over_other_lines_than_the_events_fails_verification(issued, db):
    events = events_of(issued)
    root = json.loads(events[26]["state"])["event"]["seal"]["root"]
    events[26] = edited(events[26], root, root[::-1])
    rewrite(db, issued, events, reseal=False)
    assert findings(issued) == [("receipts", 27)]


def test_what_the_release_issued_still_verifies_and_says_that_it_has_no_receipts(db, key):
    put_first_format(db)
    with Ledger(db) as ledger:
        with pytest.raises(RefusedError, match="the run for 2025-06 was issued before there were receipts"):
            ledger.audit.receipt(BIRCH, "2025-06", run=True)
        ledger.run("2025-10")
        assert proved(ledger, key, ledger.audit.receipt(BIRCH, "2025-10"))[0]["month"] == "2025-10"
        assert findings(ledger) == []
