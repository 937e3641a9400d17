"""The docs' examples run, and what they name exists."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests import tables_page
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PATH = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.name)
def test_a_pages_examples_run_in_order(page, tmp_path):
    commands = [["bash", "-e", "-c", "\n".join(blocks(page, "sh"))]]
    commands += [[sys.executable, "-c", code] for code in blocks(page, "python")]
    for command in commands:
        result = subprocess.run(
            command, cwd=tmp_path, env=os.environ | {"PATH": PATH}, capture_output=True, text=True, timeout=300
        )
        assert result.returncode == 0, result.stdout[-2000:] + result.stderr[-2000:]


def test_the_readme_shows_the_refund_that_its_commands_print(tmp_path):
    """By hand: 5,000 kW at $11.404 for 12 days of 31 is $22,072.26, and for 5 days $9,196.77."""
    script, shown = blocks(PAGES[0], "sh")[0], blocks(PAGES[0], "text")[0]
    assert "9,196.77   22,072.26  -12,875.49" in shown
    assert shown in subprocess.check_output(
        ["bash", "-ec", script], cwd=tmp_path, env=os.environ | {"PATH": PATH}, text=True
    )


def test_every_link_leads_to_a_file_and_the_readme_lists_every_page():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []


def test_the_tables_page_says_what_the_tables_declare():
    assert tables_page.PAGE.read_text() == tables_page.current_text(), "run `python -m tests.tables_page`"


def test_the_tariff_map_names_real_functions_and_tests():
    def defined(folder):
        return {name for path in (ROOT / folder).rglob("*.py") for name in re.findall(r"def (\w+)", path.read_text())}

    text = (ROOT / "docs/tariff.md").read_text()
    named = re.findall(r"\| `(\w+)` \| `(\w+)` \|", text)
    assert len(named) > 20
    assert {function for function, _ in named} - defined("projections") - defined("ledger") == set()
    assert set(re.findall(r"`(test_\w+)`", text)) - defined("tests") == set()
