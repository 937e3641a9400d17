import os
from functools import partial

import pytest

from ledger.durable_files import written_whole
from tests.faults.child import limit_files_to, run


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_a_failed_write_leaves_the_folder_as_it_was(tmp_path):
    before = {"log.jsonl": b"yesterday", ".log.jsonl.partial": b"someone else's"}
    for name, content in before.items():
        (tmp_path / name).write_bytes(content)
    with pytest.raises(KeyboardInterrupt), written_whole(tmp_path / "log.jsonl") as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert contents(tmp_path) == before


def test_the_file_is_synced_before_it_appears_and_its_folder_after(tmp_path, monkeypatch):
    path, synced, fsync = tmp_path / "log.jsonl", [], os.fsync

    def noting(descriptor):
        synced.append((os.fstat(descriptor).st_ino, path.exists()))
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", noting)
    with written_whole(path) as file:
        file.write(b"whole")
    assert synced == [(path.stat().st_ino, False), (tmp_path.stat().st_ino, True)]
    assert contents(tmp_path) == {"log.jsonl": b"whole"}


def test_an_overwritten_file_keeps_its_permissions_and_its_links(tmp_path):
    (real := tmp_path / "real").touch(0o600)
    (link := tmp_path / "link").symlink_to(real)
    with written_whole(link) as file:
        file.write(b"new")
    assert (link.is_symlink(), real.read_bytes(), real.stat().st_mode & 0o777) == (True, b"new", 0o600)


def test_a_name_taken_meanwhile_is_not_overwritten(tmp_path):
    with pytest.raises(FileExistsError), written_whole(tmp_path / "key", overwrite=False) as file:
        file.write(b"ours")
        (tmp_path / "key").write_bytes(b"theirs")
    assert contents(tmp_path) == {"key": b"theirs"}


def test_an_error_names_the_file_that_was_asked_for(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent/log\.jsonl'$"), written_whole(tmp_path / "absent/log.jsonl"):
        pass


def test_a_full_disk_leaves_no_half_of_a_key(tmp_path):
    done = run(tmp_path / "ucap.db", "audit", "keygen", tmp_path / "key.pem", setup=partial(limit_files_to, 50))
    assert (done.returncode, "cannot be made" in done.stderr, contents(tmp_path)) == (1, True, {})
