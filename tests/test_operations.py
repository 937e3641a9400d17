"""What follows from declaring an operation."""

import subprocess
from collections import defaultdict

import pytest

from api import Ledger
from api.access.roles import ForbiddenError, Holder, Role
from api.requests.operation import Command, operation, ways_in
from api.requests.request import Request
from tests.support import UCAP, environment


class Undeclared(Request[int]):
    def handle(self, session):
        return 1


def test_an_operation_with_no_rule_of_access_is_neither_registered_nor_performed(tmp_path):
    with pytest.raises(TypeError, match="access"):
        operation(Command("undeclared"))
    with pytest.raises(TypeError, match="rule of access"):
        operation(Command("undeclared"), access=None)
    with Ledger(tmp_path / "ucap.db") as ledger, pytest.raises(KeyError):
        ledger.ask(Undeclared())


def test_the_facade_of_a_holder_keeps_to_its_role_and_its_rows(issued):
    alder = issued.held_by(Holder("1", "desk", Role.LSE, lse="alder energy"))
    assert {row.lse for row in alder.shares("2025-07").rows} == {"Alder Energy"}
    with pytest.raises(ForbiddenError, match="only the operator may issue a run"):
        alder.run("2025-09")


def test_a_group_of_commands_is_found_whole_by_its_name():
    """A command loads only the modules that are named after it, if there are any."""
    is_named = defaultdict(set)
    for declared, command in ways_in(Command):
        *_, topic, module = declared.request.__module__.split(".")
        word = command.words[0].replace("-", "_")
        is_named[word].add(topic == word or module.startswith(word))
    assert [word for word, found in is_named.items() if len(found) > 1] == []


@pytest.mark.parametrize(
    ("typed", "offered"), [("ucap sha", "shares"), ("ucap dispute open D9 --raised", "--raised-by")]
)
def test_the_shell_completes_commands_and_options(tmp_path, typed, offered):
    asking = {"_UCAP_COMPLETE": "complete_bash", "COMP_WORDS": typed, "COMP_CWORD": str(typed.count(" "))}
    found = subprocess.run(UCAP, env=environment(tmp_path / "none.db") | asking, capture_output=True, text=True)
    assert (found.stdout.split(), [*tmp_path.iterdir()]) == ([offered], [])
