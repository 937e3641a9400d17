"""The options that state a dispute's outcome."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, signature
from typing import Annotated, Any

from typer import Option

from api.cells.columns import Kind
from api.tables.catalogue import TABLES

_OUTCOME_COLUMNS = [column for column in TABLES["resolutions"].columns if column.name not in ("dispute", "decided_on")]


def with_outcome(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command an option for each column of an outcome, and passes them to it together as `terms`."""
    options = []
    for column in _OUTCOME_COLUMNS:
        is_flag, flag = column.kind is Kind.FLAG, f"--{column.name.replace('_', '-')}"
        about = ", ".join(column.choices) or column.about.removeprefix("yes: ")
        option = Option(flag, help=f"{about[:1].upper()}{about[1:]}.", rich_help_panel="The outcome")
        annotation: Any = Annotated[bool, option] if is_flag else Annotated[str | None, option]
        default = False if is_flag else None
        options.append(Parameter(column.name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation))

    @wraps(command)
    def wrapper(**arguments: Any) -> None:
        terms = {option.name: value for option in options if (value := arguments.pop(option.name))}
        command(terms={"outcome": "amended", **terms} if terms else {}, **arguments)

    own = [parameter for parameter in signature(command).parameters.values() if parameter.name != "terms"]
    wrapper.__signature__ = signature(command).replace(parameters=[*own, *options])  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *options)}
    return wrapper
