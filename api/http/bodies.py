"""Request bodies. A row is described from the catalogue, and checked by the same reader as a file's."""

from collections.abc import Collection
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, WithJsonSchema, create_model

from api.cells.columns import Column, Kind
from api.cells.reading import NUMBER_KINDS
from api.http import limits
from api.importing.inputs import Rows
from api.tables.catalogue import TABLES
from ledger.errors import TooLargeError

_EXAMPLES: dict[str | Kind, str] = {
    "district": "Metro",
    "lse": "Alder Energy",
    "from_lse": "Alder Energy",
    "to_lse": "Birch Power",
    "raised_by": "Alder Energy",
    "party": "Alder Energy",
    "id": "S3",
    "ref": "S3",
    "dispute": "D2",
    "lcr_pct": "80",
    Kind.NAME: "PJM",
    Kind.ID: "M-0807",
    Kind.DATE: "2025-08-15",
    Kind.MONTH: "2025-05",
    Kind.YEAR: "2025",
    Kind.ZONE: "J",
    Kind.AREA: "NYC",
    Kind.LOAD: "1250.5",
    Kind.CHANGE: "-25.5",
    Kind.MW: "900",
    Kind.PERCENT: "2.5",
    Kind.PRICE: "12.00",
}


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
    return {
        column.name: column.choices[0]
        if column.kind is Kind.CHOICE
        else _EXAMPLES.get(column.name) or _EXAMPLES[column.kind]
        for column in TABLES[table].columns
        if column.required and column.name not in without
    }


def row_of(table: str, *, optional: Collection[str] = (), without: Collection[str] = ()) -> Any:
    columns = [column for column in TABLES[table].columns if column.name not in without]
    schema = {
        "type": "object",
        "description": TABLES[table].about,
        "properties": {column.name: _cell_schema(column) for column in columns},
        "required": [column.name for column in columns if column.required and column.name not in optional],
        "additionalProperties": False,
        "examples": [example_row(table, (*optional, *without))],
    }
    return Annotated[dict[str, Any], WithJsonSchema(schema)]


def _at_most(rows: list[Any]) -> list[Any]:
    if len(rows) > limits.JSON_ROWS:
        raise TooLargeError(f"there are more than the limit of {limits.JSON_ROWS:,} rows; upload them as a file")
    return rows


def _rows_of(table: str) -> Any:
    return Annotated[list[row_of(table)], AfterValidator(_at_most)]  # type: ignore[misc]


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid")


def _example(**example: object) -> ConfigDict:
    return ConfigDict(json_schema_extra={"examples": [example]})  # type: ignore[list-item]


def table_body(table: str) -> Any:
    config = ConfigDict(extra="forbid") | _example(rows=[example_row(table)])
    return create_model(f"{table.title().replace('_', '')}Rows", __config__=config, rows=_rows_of(table))


_TABLES: dict[str, Any] = {table: (_rows_of(table), []) for table in TABLES}
Tables: Any = create_model("Tables", __base__=Strict, __doc__="Rows, by the name of their table", **_TABLES)
Outcome: Any = row_of("resolutions", optional=["outcome"], without=["dispute", "decided_on"])
_ASSUMED = {"shifts": [example_row("shifts") | {"verified_on": "2025-08-20"}]}


class Assuming(Strict):
    model_config = _example(assume=_ASSUMED)
    assume: Tables = Field(default_factory=Tables, description="As if these rows had been imported")

    def inputs(self) -> list[Rows]:
        tables = [Rows(table, rows) for table, rows in self.assume if rows]
        if sum(len(table.rows) for table in tables) > limits.ASSUMED_ROWS:
            raise TooLargeError(f"a what-if may assume no more than the limit of {limits.ASSUMED_ROWS:,} rows")
        return tables


class WhatIfRequest(Assuming):
    model_config = _example(dispute="D1", outcome={"outcome": "amended", "effective": "2025-07-01"})
    dispute: str | None = Field(None, description="A pending dispute, whose outcomes are shown side by side")
    outcome: Outcome | None = Field(None, description="One more outcome to show")


class DisputeRequest(Strict):
    model_config = _example(**example_row("disputes"), proposal={"outcome": "void"})
    dispute: str = Field(description="An id of your choosing")
    subject: str = Field(description="movement, report, submittal or forecast")
    district: str
    ref: str = Field(description="The subject's id, as_of day, month or year")
    raised_by: str
    grounds: str | None = None
    forum: str | None = Field(None, description="edr, the default, or retail")
    proposal: Outcome | None = Field(None, description="The outcome that you propose")
    reported_on: str | None = Field(None, description="Today if empty")


class Cancellation(Strict):
    model_config = _example(district="Metro", id="S2")
    district: str
    id: str
    reported_on: str | None = Field(None, description="Today if empty")


class RunRequest(Strict):
    model_config = _example(known_on="2025-05-10")
    known_on: str | None = Field(None, description="The cut-off; today if empty")
    without: list[str] = Field([], max_length=10, description="Localities to issue with no requirement")
    reissue: str | None = Field(None, description="The reason for a new version")


class InvoiceRequest(Strict):
    model_config = _example(month="2025-06", known_on="2025-07-10")
    month: str | None = Field(description="null settles every month that can be")
    known_on: str | None = Field(None, description="The cut-off; today if empty")
