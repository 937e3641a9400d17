"""The curl examples in docs/api.md, run as written."""

import doctest
import re
import shlex
import shutil
import subprocess

import pytest

from api import Ledger
from tests.support import ROOT, UCAP, environment

BETWEEN = "--- next ---"


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_the_curl_examples_give_what_the_page_shows(serve, tmp_path):
    url = serve(Ledger(tmp_path / "ucap.db")).url
    blocks = "".join(re.findall(r"```console\n(.*?)```", (ROOT / "docs" / "api.md").read_text(), re.S))
    examples = re.findall(r"^\$ (.*\n(?:> .*\n)*)((?:[^$].*\n)*)", blocks, re.M)
    commands = [command.replace("\n> ", "\n").replace("http://127.0.0.1:8000", url) for command, _ in examples]
    script = f'set -e\nucap() {{ {shlex.join(UCAP)} "$@"; }}\n' + f"echo '{BETWEEN}'\n".join(commands)
    settings = environment(tmp_path / "ucap.db") | {"no_proxy": "127.0.0.1"}
    ran = subprocess.run(["bash", "-c", script], cwd=ROOT, env=settings, capture_output=True, text=True, timeout=120)
    assert (ran.returncode, ran.stderr) == (0, "")
    assert len(examples) > 10
    for (command, shown), got in zip(examples, ran.stdout.split(BETWEEN), strict=True):
        assert doctest.OutputChecker().check_output(shown.strip(), got.strip(), doctest.ELLIPSIS), (command, got)
