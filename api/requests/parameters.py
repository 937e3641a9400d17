"""A request's fields as flat parameters, and a request from their values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import MISSING, dataclass, field, fields
from datetime import date
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin, get_type_hints

import msgspec

from api.access.selection import Selection
from api.cells.arguments import About, as_months, parsed
from api.cells.columns import Column, Kind
from api.files.sources import Source
from api.requests.request import AsKnown, Request
from api.tables.catalogue import TABLES
from ledger.calendar import MonthRange

Asked = TypeVar("Asked", bound=Request[Any])


@dataclass(frozen=True)
class Parts:
    """Marks a field that is a dataclass: these of its fields, or all, are parameters."""

    names: tuple[str, ...] = ()
    required: tuple[str, ...] = ()


@dataclass(frozen=True)
class Columns:
    """Marks a field that is a row of an input table: each column is a parameter, and the table's reader checks it."""

    table: str
    without: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    flags: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)
    # In a JSON body it is an object of its own, and in a command's help it has this heading.
    heading: str | None = None


@dataclass(frozen=True)
class Parameter:
    """`type` is that of one value as a caller gives it; `Source` for a file of tables."""

    name: str
    type: Any
    about: About
    default: Any = MISSING
    is_repeated: bool = False
    takes_none: bool = False
    # The request's field that it is part of, and for a row's cell its column.
    part_of: str | None = None
    columns: Columns | None = None
    column: Column | None = None

    @property
    def is_required(self) -> bool:
        return self.default is MISSING

    def is_among(self, names: Sequence[str]) -> bool:
        return self.name in names or self.part_of in names

    def read(self, given: Any) -> Any:
        kind = self.about.kind
        return parsed(self.name, kind, given) if isinstance(kind, Kind) else kind(given) if kind else given


# What many requests have.
_MONTH = About("The month, such as 2025-07", "MONTH", Kind.MONTH, example="2025-06")
Month = Annotated[date, _MONTH]
AnyMonth = Annotated[date | None, _MONTH]
_MONTHS = About("A month, or a range such as 2025-05..2026-04", "MONTH", as_months, example="2025-06")
Months = Annotated[date | MonthRange, _MONTHS]
AnyMonths = Annotated[date | MonthRange | None, _MONTHS]
Interest = Annotated[
    bool | None, About("Add interest on what is billed. Default: $UCAP_INTEREST", flags=("--interest/--no-interest",))
]
CutOff = Annotated[date | None, About("The cut-off; today if left out", "DATE", Kind.DATE)]
DryRun = Annotated[bool, About("Check everything, and record nothing")]
After = Annotated[int | None, About("The position that the page before ended on", "POSITION", least=0)]
Recorded = Annotated[AsKnown, Parts(("known_on", "at"))]
Assumable = Annotated[AsKnown, Parts()]
Selected = Annotated[Selection, Parts()]
Parties = Annotated[Selection, Parts(("district", "lse"))]
OneLse = Annotated[Selection, Parts(("district", "lse"), required=("lse",))]
Row = Mapping[str, object]
# Such as {"outcome": "amended", "effective": "2025-07-01"}.
Outcome = Annotated[Row, Columns("resolutions", ("dispute", "decided_on"), ("outcome",), heading="The outcome")]


@cache
def parameters(request: type[Request[Any]]) -> list[Parameter]:
    """A field with no marking is for Python alone."""
    found: list[Parameter] = []
    for each in msgspec.structs.fields(request):
        hint, *marks = get_args(each.type) if get_origin(each.type) is Annotated else (each.type,)
        match marks:
            case [*_, About() as about]:
                found.append(_parameter(each.name, hint, about, MISSING if each.required else each.default))
            case [*_, Parts() as parts]:
                found += _parts(each.name, hint, parts)
            case [*_, Columns() as columns]:
                found += cells_of(each.name, columns)
    return found


def _parameter(name: str, hint: Any, about: About, default: Any, part_of: str | None = None) -> Parameter:
    is_repeated = get_origin(hint) is Sequence
    hint = get_args(hint)[0] if is_repeated else hint
    kinds = [*get_args(hint)] if get_origin(hint) in (Union, UnionType) else [hint]
    kind = Source if Source in kinds else str if date in kinds else next(k for k in kinds if k is not NoneType)
    return Parameter(name, kind, about, default, is_repeated, NoneType in kinds, part_of)


def _parts(name: str, whole: type[Any], parts: Parts) -> Iterator[Parameter]:
    hints = get_type_hints(whole, include_extras=True)
    for part in fields(whole):
        if part.name in parts.names or not parts.names:
            hint, about = get_args(hints[part.name])
            yield _parameter(part.name, hint, about, MISSING if part.name in parts.required else part.default, name)


def cells_of(name: str, columns: Columns) -> Iterator[Parameter]:
    for column in TABLES[columns.table].columns:
        if column.name not in columns.without:
            is_flag, is_optional = column.kind is Kind.FLAG, column.name in columns.optional
            words = column.about.removeprefix("yes: ")
            words += "; today if empty" if is_optional and column.kind is Kind.DATE else ""
            words += f": {', '.join(column.choices)}" if column.kind is Kind.CHOICE else ""
            metavar = {Kind.DATE: "DATE", Kind.NAME: "NAME"}.get(column.kind)
            about = About(words[:1].upper() + words[1:], metavar, flags=columns.flags.get(column.name, ()))
            default = False if is_flag else MISSING if column.required and not is_optional else None
            yield Parameter(
                column.name, bool if is_flag else str, about, default, part_of=name, columns=columns, column=column
            )


def request_from(request: type[Asked], given: Mapping[str, Any], **whole_fields: Any) -> Asked:
    """From values by parameter, of which one that is None is left out."""
    values: dict[str, Any] = {}
    for each in parameters(request):
        holder = values.setdefault(each.part_of, {}) if each.part_of else values
        if each.is_required and each.takes_none and not each.part_of:
            holder[each.name] = None
        if (value := given.get(each.name)) is not None and not (each.column and value is False):
            holder[each.name] = [*map(each.read, value)] if each.is_repeated else each.read(value)
    grouped = {each.part_of for each in parameters(request) if not each.column}
    for declared in msgspec.structs.fields(request):
        if declared.name in grouped:
            values[declared.name] = get_args(declared.type)[0](**values[declared.name])
    return request(**values | whole_fields)
