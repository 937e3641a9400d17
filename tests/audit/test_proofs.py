"""Checkpoints and proofs, as the officer makes them and an outsider checks them."""

import json
from dataclasses import asdict

import pytest

from tests.audit import outsider
from tests.audit.logs import edited, events_of, exported, rewrite, small_shifts


@pytest.fixture
def papers(issued, ucap, tmp_path, monkeypatch):
    """Checkpoints at 27 and 227 events, a proof of event 9, and one from old to new. Returns the public key."""
    monkeypatch.chdir(tmp_path)
    public_key = ucap("audit", "keygen", "key.pem").stdout.strip()
    ucap("audit", "checkpoint", "--key", "key.pem", "-o", "old.json")
    issued.import_tables(small_shifts(200))
    ucap("audit", "checkpoint", "--key", "key.pem", "-o", "new.json")
    ucap("audit", "prove", 9, "-o", "event.json")
    ucap("audit", "prove", "--extends", "old.json", "-o", "extends.json")
    return public_key


def test_an_outsider_can_check_everything_from_the_documented_format(papers, issued, tmp_path):
    old, new, event, extends = (
        json.loads((tmp_path / f"{name}.json").read_text()) for name in ("old", "new", "event", "extends")
    )
    leaves = outsider.checked_leaves(exported(issued))
    assert (old["size"], new["size"]) == (27, 227)
    outsider.check_checkpoint(old, papers, leaves)
    outsider.check_checkpoint(new, papers, leaves)
    assert (outsider.leaf(event), event["root"]) == (leaves[8], new["root"])
    assert event["path"] == [node.hex() for node in outsider.path(8, leaves)]
    assert extends["path"] == [node.hex() for node in outsider.subproof(27, leaves)]


def test_proofs_from_stored_subtrees_are_the_rfcs_at_any_past_size(long_log):
    leaves = outsider.checked_leaves(exported(long_log))
    edges = (1, 63, 64, 65, 128, 129, 256, 257, 320, 327)
    for size in edges:
        for position in (edge for edge in edges if edge <= size):
            expected = outsider.path(position - 1, leaves[:size]), outsider.subproof(position, leaves[:size])
            proofs = long_log.audit.inclusion_proof(position, size), long_log.audit.consistency_proof(position, size)
            assert [proof.path for proof in proofs] == [[node.hex() for node in path] for path in expected]
            assert {proof.root for proof in proofs} == {outsider.root(leaves[:size]).hex()}


def test_a_proof_of_a_shift_shows_no_other_event(issued):
    proof = json.dumps(asdict(issued.audit.inclusion_proof(9)))
    assert "Birch Power" in proof
    assert "Cedar" not in proof


@pytest.mark.parametrize("db_kind", ["sqlite"])
def test_proofs_are_checked_with_no_database_and_any_damage_is_refused(papers, ucap, db, issued, tmp_path):
    issued.close()
    (tmp_path / db).unlink()
    calls = {
        "event.json": ["event.json", "--checkpoint", "new.json"],
        "extends.json": ["extends.json", "--checkpoint", "old.json", "--checkpoint", "new.json"],
        "new.json": ["event.json", "--checkpoint", "new.json"],
    }
    for name, call in calls.items():
        assert ucap("audit", "check", *call, "--public-key", papers).returncode == 0
        whole = json.loads((tmp_path / name).read_text())
        texts = [json.dumps({**whole, field: bad}) for field, value in whole.items() for bad in damaged(value)]
        for text in (*texts, "", "[]", json.dumps(whole)[:-9]):
            (tmp_path / name).write_text(text)
            done = ucap("audit", "check", *call)
            assert (done.returncode, done.stdout) == (1, ""), text
        (tmp_path / name).write_text(json.dumps(whole))


def damaged(value):
    if isinstance(value, int):
        return [value + 1, -value, 10**30]
    if isinstance(value, list):
        return [value[1:], value[::-1], ["zz"]]
    return [("1" if value[0] == "0" else "0") + value[1:], value[:-2]]


@pytest.mark.parametrize("db_kind", ["sqlite"])
def test_a_checkpoint_counts_only_from_the_expected_key_and_at_the_proofs_size(papers, ucap):
    other = ucap("audit", "keygen", "other.pem").stdout.strip()
    for call, status, words in (
        (f"verify --checkpoint old.json --public-key {other}", 1, "signed with another key"),
        (f"verify --checkpoint old.json --checkpoint new.json --public-key {papers}", 0, ""),
        ("verify --checkpoint old.json", 0, "nothing shows who signed"),
        ("check event.json --checkpoint old.json", 1, "ask for a proof at that size"),
        ("check event.json", 0, "nothing shows that this root is the ledger's"),
        (f"check event.json --public-key {papers}", 2, "goes with"),
        ("checkpoint --key old.json", 1, "not an unencrypted private key"),
        ("checkpoint --key absent.pem", 1, "`ucap audit keygen` makes a key"),
    ):
        done = ucap("audit", *call.split())
        assert (done.returncode, words in done.stderr) == (status, True), call


@pytest.mark.parametrize("db_kind", ["sqlite"])
def test_a_signing_key_is_private_and_never_overwritten(key, ucap):
    before = key.read_bytes()
    assert ucap("audit", "keygen", key).returncode == 1
    assert (key.read_bytes(), key.stat().st_mode & 0o777) == (before, 0o600)


def test_a_rewritten_log_cannot_prove_that_it_extends_a_checkpoint(issued, db, key, ucap, tmp_path):
    ucap("audit", "checkpoint", "--key", key, "-o", tmp_path / "old.json")
    events = events_of(issued)
    rewrite(db, issued, [edited(events[0], "tester", "nobody"), *events[1:]])
    done = ucap("audit", "prove", "--extends", tmp_path / "old.json")
    assert (done.returncode, done.stdout, "another log" in done.stderr) == (1, "", True)


def test_a_rolled_back_write_leaves_no_gap_and_sound_proofs(issued, key):
    checkpoint = issued.audit.checkpoint(key)
    with pytest.raises(InterruptedError), issued.transaction() as held:
        assert held.import_tables(small_shifts(100, "lost")).position == 127
        raise InterruptedError
    assert issued.import_tables(small_shifts(100)).position == 127
    leaves = outsider.checked_leaves(exported(issued))
    assert issued.audit.inclusion_proof(28).stream == "movement/metro/t1"
    assert issued.audit.consistency_proof(27).path == [node.hex() for node in outsider.subproof(27, leaves)]
    assert issued.audit.verify([checkpoint]).is_sound
