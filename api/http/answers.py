"""A result as JSON or CSV, and the description of it."""

import io
import json
import re
from dataclasses import fields, is_dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from types import NoneType
from typing import Any, get_args, get_origin, get_type_hints, is_typeddict

import msgspec
from pydantic import Field, create_model

from api.output.csv_and_json import write_csv
from api.output.results import ON_DEMAND, Result, shown_fields
from api.output.table import Table, plain

# Last month's shares would double every page; they can be asked for.
_LEFT_OUT = ("previous", "next_after")
_SHOWN_AS_THEY_ARE = {str, int, bool, Decimal, date, NoneType}
# Decimals go as strings with no exponent, since most readers would make a float of a JSON number.
_encode = msgspec.json.Encoder(enc_hook=plain, decimal_format=plain).encode
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def attachment(name: str) -> dict[str, str]:
    """The header that has a browser save an answer. The name must be plain ASCII, with no quotes."""
    return {"Content-Disposition": f'attachment; filename="{name}"'}


@cache
def _names(kind: type) -> list[tuple[str, bool]]:
    """A dataclass's fields, each with whether it is shown also when it is None."""
    if not is_dataclass(kind):
        return []
    always = shown_fields(kind, ())
    return [(each.name, each in always) for each in fields(kind) if each.name not in _LEFT_OUT]


def _shown(value: Any) -> Any:
    if names := _names(value.__class__):
        held = vars(value)
        return {
            name: cell if type(cell) in _SHOWN_AS_THEY_ARE else _shown(cell)
            for name, always in names
            if (cell := held[name]) is not None or always
        }
    if isinstance(value, list | tuple):
        return list(map(_shown, value))
    return plain(value) if isinstance(value, datetime) else value


def as_json(value: object, **more: object) -> bytes:
    """In ASCII, since some clients take any other bytes for Latin-1."""
    if (body := _encode(_shown(value) | more)).isascii():
        return body
    return re.sub("[^\0-\x7f]+", lambda found: json.dumps(found[0])[1:-1], body.decode()).encode()


def is_listing(result_type: Any) -> bool:
    return issubclass(get_origin(result_type) or result_type, Result)


def row_type(result_type: Any) -> Any:
    return get_args(result_type if get_origin(result_type) else result_type.__orig_bases__[0])[0]


def as_csv(result_type: Any, result: Result[Any]) -> bytes:
    kind, out = row_type(result_type), io.StringIO()
    names = Table("", ["name"], ([row] for row in result.rows))
    write_csv(names if kind is str else Table.of("", kind, result.rows), out)
    return out.getvalue().encode()


@cache
def model_of(result_type: Any) -> Any:
    """For OpenAPI alone. Pydantic does not follow a dataclass's generic base to its rows' type."""
    kind, rows = get_origin(result_type) or result_type, row_type(result_type)
    hints: dict[str, Any] = {name: hint for name, hint in get_type_hints(kind).items() if name not in _LEFT_OUT}
    hints |= {name: create_model(h.__name__, **get_type_hints(h)) for name, h in hints.items() if is_typeddict(h)}
    hints |= {each.name: (hints[each.name], None) for each in fields(kind) if each.metadata == ON_DEMAND}
    hints["rows"] = list[rows]  # type: ignore[valid-type]
    hints["position"] = (int, Field(description="The log position that this was computed at"))
    hints["next_cursor"] = (str | None, Field(description="Pass it as `cursor` for the next page; null on the last"))
    if kind is Result:
        return create_model("Names" if rows is str else f"{rows.__name__.removesuffix('Row')}List", **hints)
    return create_model(kind.__name__, **hints)
