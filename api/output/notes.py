"""What every kind of result says of itself."""

from typing import Any

from api.output.document import Document, section
from api.output.results import Result

SIGNS = "A positive amount is paid by the LSE, a negative one received."


def knowledge_note(result: Result[Any]) -> str:
    known = f"As known on {result.known_on}" if result.known_on else "By everything recorded"
    return f"{known}, at log position {result.position}."


def listing(title: str, row_type: type[Any], result: Result[Any], empty: str, *notes: str) -> Document:
    """Any result that is just its rows."""
    name = title.split(" for ")[0]
    return Document(title, [section(name, row_type, result.rows)], [knowledge_note(result), *notes], empty=empty)
