"""An operation's parameters as a form's fields, and their values as a browser sends them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from enum import Enum
from typing import Any, get_args

from pydantic import TypeAdapter, ValidationError
from starlette.datastructures import ImmutableMultiDict

from api.cells.columns import Kind
from api.files.sources import Source
from api.http.bodies import wire_type
from api.http.uploads import sources_of
from api.requests.parameters import Parameter
from ledger.errors import BadArgumentError


def choices(parameter: Parameter) -> Sequence[str]:
    if parameter.column and parameter.column.kind is Kind.CHOICE:
        return parameter.column.choices
    return list(parameter.type) if isinstance(parameter.type, type(Enum)) else get_args(parameter.type)


def input_type(parameter: Parameter) -> str:
    """The `type` of its <input>."""
    by_type = {bool: "checkbox", int: "text" if parameter.is_repeated else "number", Source: "file"}
    return by_type.get(parameter.type) or ("date" if parameter.about.metavar == "DATE" else "text")


def form_values(offered: Iterable[Parameter], sent: ImmutableMultiDict[str, Any]) -> dict[str, Any]:
    """A form sends its empty fields too, and nothing for a box that is not ticked. Numbers share a field."""
    found: dict[str, Any] = {}
    for each in offered:
        given = sent.getlist(each.name)
        if each.type is Source:
            values: list[Any] = sources_of([file for file in given if getattr(file, "filename", None)])
        else:
            if each.is_repeated and each.type is int:
                given = [number for text in given for number in re.split(r"[\s,#]+", str(text))]
            values = [_value(each, text.strip()) for text in given if isinstance(text, str) and text.strip()]
        if values:
            found[each.name] = values if each.is_repeated else values[-1]
    return found


def _value(parameter: Parameter, text: str) -> object:
    try:
        return TypeAdapter(wire_type(replace(parameter, is_repeated=False))).validate_python(text)
    except ValidationError as error:
        raise BadArgumentError(f"{parameter.name}: {error.errors()[0]['msg']}") from None
