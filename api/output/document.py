"""How a result is told: as tables, as a few lines, or as a JSON file."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from api.output.results import Result
from api.output.table import Table

SIGNS = "A positive amount is paid by the LSE, a negative one received."


Verdict = Literal["chosen", "passes", "fails"]


class Point(NamedTuple):
    name: str
    x: Decimal
    y: Decimal
    verdict: Verdict
    remark: str | None = None


class Plot(NamedTuple):
    """Candidates against two measures, with a limit on the one that runs across. Only a page draws it."""

    y_title: str
    y_unit: str
    x_title: str
    x_unit: str
    highest_x: Decimal
    points: Sequence[Point]


@dataclass(frozen=True, kw_only=True)
class Report:
    # Remarks that are no part of the result. A command puts them on standard error.
    asides: Sequence[str] = ()
    # Why the command exits with 1, though it has a result to show.
    failure: str | None = None


@dataclass(frozen=True)
class Document(Report):
    """CSV holds the first table; JSON and Excel hold all. People are shown `layout`, if there is one."""

    title: str
    tables: Sequence[Table]
    notes: Sequence[str] = ()
    layout: Sequence[Table] = ()
    empty: str = "Nothing to show."
    closing: Sequence[str] = ()
    workbook_extras: Sequence[Table] = ()
    plots: Sequence[Plot] = ()


@dataclass(frozen=True)
class Message(Report):
    lines: Sequence[str]


@dataclass(frozen=True)
class JsonFile(Report):
    """A dataclass for someone to keep, such as a proof."""

    content: Any
    # What a browser saves it as.
    name: str = "proof.json"

    def encoded(self) -> bytes:
        return json.dumps(asdict(self.content), indent=2).encode() + b"\n"


def knowledge_note(result: Result[Any]) -> str:
    known = f"As known on {result.known_on}" if result.known_on else "By everything recorded"
    return f"{known}, at log position {result.position}."


def assumed_note(result: Result[Any], assumed: Sequence[object]) -> list[str]:
    """For a result that names events: one line, or none where nothing is assumed."""
    return [f"Events after {result.position} are assumed, and were not recorded."] * bool(assumed)


def listing(title: str, row_type: type[Any], result: Result[Any], empty: str, *notes: str) -> Document:
    """Any result that is just its rows."""
    table = Table.of(title.split(" for ")[0], row_type, result.rows)
    return Document(title, [table], [knowledge_note(result), *notes], empty=empty)
