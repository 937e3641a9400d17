"""A route's JSON body. A row is described from its table, and checked by the same reader as a file's."""

import csv
import io
from collections.abc import Collection, Sequence
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, WithJsonSchema, create_model

from api.cells.columns import Column, Kind
from api.cells.reading import NUMBER_KINDS
from api.files.sources import Source
from api.http import limits
from api.importing.inputs import Rows
from api.requests.operation import Route
from api.requests.parameters import Columns, Parameter
from api.tables.catalogue import TABLES
from ledger.errors import TooLargeError


def _cell_schema(column: Column) -> dict[str, Any]:
    types = ["string", *(["number"] * (column.kind in NUMBER_KINDS)), *(["integer"] * (column.kind is Kind.YEAR))]
    types += ["boolean"] * (column.kind is Kind.FLAG) + ["null"] * (not column.required)
    schema: dict[str, Any] = {"type": types if len(types) > 1 else types[0], "description": column.about}
    if column.kind is Kind.CHOICE:
        schema["enum"] = [*column.choices, *[None] * (not column.required)]
    elif column.kind is Kind.DATE:
        schema["format"] = "date"
    return schema


def example_row(table: str, without: Collection[str] = ()) -> dict[str, str]:
    """The first of its starter rows."""
    row = next(csv.DictReader(io.StringIO(TABLES[table].starter)))
    return {name: cell for name, cell in row.items() if cell and name not in without}


def _row_schema(table: str, optional: Collection[str] = (), without: Collection[str] = ()) -> dict[str, Any]:
    columns = [column for column in TABLES[table].columns if column.name not in without]
    return {
        "type": "object",
        "description": TABLES[table].about,
        "properties": {column.name: _cell_schema(column) for column in columns},
        "required": [column.name for column in columns if column.required and column.name not in optional],
        "additionalProperties": False,
        "examples": [example_row(table, (*optional, *without))],
    }


def _row_of(columns: Columns) -> Any:
    return Annotated[dict[str, Any], WithJsonSchema(_row_schema(columns.table, columns.optional, columns.without))]


def _at_most(rows: list[Any]) -> list[Any]:
    if len(rows) > limits.JSON_ROWS:
        raise TooLargeError(f"there are more than the limit of {limits.JSON_ROWS:,} rows; upload them as a file")
    return rows


def _rows_of(table: str) -> Any:
    return Annotated[list[_row_of(Columns(table))], AfterValidator(_at_most)]  # type: ignore[misc]


_CLOSED = ConfigDict(extra="forbid")
_TABLES: dict[str, Any] = {table: (_rows_of(table), []) for table in TABLES}
Tables: Any = create_model("Tables", __config__=_CLOSED, __doc__="Rows, by the name of their table", **_TABLES)


def _assumed(given: Any) -> list[Rows]:
    tables = [Rows(table, rows) for table, rows in given if rows]
    if sum(len(table.rows) for table in tables) > limits.ASSUMED_ROWS:
        raise TooLargeError(f"a what-if may assume no more than the limit of {limits.ASSUMED_ROWS:,} rows")
    return tables


def wire_type(parameter: Parameter) -> Any:
    """As FastAPI and pydantic check it."""
    about, kind = parameter.about, parameter.type
    kind = Annotated[int, Field(ge=about.least, le=about.most)] if kind is int else kind
    return list[kind] if parameter.is_repeated else kind  # type: ignore[valid-type]


class JsonBody:
    """An outcome is an object inside it. Any other row is the body itself, whose spare names are its columns."""

    def __init__(self, route: Route, offered: Sequence[Parameter]) -> None:
        self._row: Parameter | None = None
        self._objects: set[str] = set()
        declared: dict[str, Any] = {}
        example = route.example
        for each in offered:
            about = Field(description=each.about.help)
            if each.columns and each.columns.heading:
                self._objects.add(name := str(each.part_of))
                declared[name] = (_row_of(each.columns) | None, Field(None, description=each.columns.heading))
            elif each.columns:
                self._row = each
            elif each.name == "rows":
                declared["rows"] = (_rows_of(table := str(route.values["table"])), about)
                example = {"rows": [example_row(table)]}
            elif each.type is Source:
                declared[each.name] = (Annotated[Tables, about], None)
            else:
                hint = wire_type(each) | None if each.takes_none else wire_type(each)
                default = ... if each.is_required else list(each.default) if each.is_repeated else each.default
                declared[each.name] = (Annotated[hint, about], default)

        def describe(schema: dict[str, Any]) -> None:
            if self._row and (columns := self._row.columns):
                row = _row_schema(columns.table, columns.optional)
                schema |= row | {"properties": row["properties"] | schema["properties"]}
            schema |= {"examples": [example]} if example else {}

        config = ConfigDict(extra="allow" if self._row else "forbid", json_schema_extra=describe)
        self.model = create_model(f"{route.name.title().replace('_', '')}Body", __config__=config, **declared)
        self.is_required = bool(self._row) or any(each.is_required() for each in self.model.model_fields.values())

    def read(self, body: BaseModel | None) -> tuple[dict[str, Any], dict[str, Any]]:
        """Values by parameter, and the request's fields that came whole."""
        given = {name: getattr(body, name) for name in self.model.model_fields} if body else {}
        whole = {name: given.pop(name, None) or {} for name in self._objects}
        if self._row and body:
            whole[str(self._row.part_of)] = body.model_extra
        return {name: _assumed(value) if isinstance(value, Tables) else value for name, value in given.items()}, whole
