"""These start a real interpreter, since what fails is often its last flush on the way out."""

import os
import subprocess
from pathlib import Path

import pytest

from tests.support import UCAP, environment

pytestmark = pytest.mark.parametrize("db_kind", ["sqlite"])
CALLS = pytest.mark.parametrize("call", ["audit log --format csv", "rebuild"])


def writing_to(stdout, db, call):
    buffered = {name: value for name, value in environment(db).items() if name != "PYTHONUNBUFFERED"}
    return subprocess.run(
        [*UCAP, *call.split()], env=buffered, stdout=stdout, stderr=subprocess.PIPE, text=True, timeout=120
    )


@CALLS
def test_a_closed_pipe_ends_the_command_quietly(example, db, call):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        done = writing_to(pipe, db, call)
    assert (done.returncode, done.stderr) == (1, "")


@CALLS
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_output_to_a_full_disk_is_one_line_of_error(example, db, call):
    with Path("/dev/full").open("wb") as full:
        done = writing_to(full, db, call)
    assert (done.returncode, done.stderr) == (1, "error: the output: No space left on device\n")
