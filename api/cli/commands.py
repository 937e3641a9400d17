"""A Typer command for each operation that declares one."""

import inspect
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, get_type_hints

from typer import Argument, Option

from api.cells.arguments import About
from api.cli.printing import chosen_format, print_report, progress
from api.files.sources import Source
from api.output.document import Document, Message
from api.output.formats import FormatName
from api.requests.operation import Command, Operation, perform
from api.requests.parameters import Parameter, parameters, request_from
from api.requests.request import Standalone
from api.wiring.session import Session

_KEYWORD = inspect.Parameter.KEYWORD_ONLY
Db = Annotated[str | None, Option(help="A SQLite path or a SQLAlchemy URL. Default: $UCAP_DB, or ucap.db.")]
Format = Annotated[FormatName | None, Option("--format", help="Default: by --output's ending, or table.")]
Output = Annotated[Path | None, Option("--output", "-o", help="Write the result to this file.", dir_okay=False)]


def command_function(operation: Operation, command: Command) -> Callable[..., None]:
    """Typer reads a command's options from its function's signature, so it is given one."""
    request_type = operation.request

    def run(db: str | None = None, format: FormatName | None = None, output: Path | None = None, **given: Any) -> None:
        format = chosen_format(format, output)
        if format is FormatName.table:
            given |= {name: value for name, value in command.in_a_table.items() if given[name] is None}
        request = request_from(request_type, {**command.values, **_with_outcome(operation, given)})
        request.check_command()
        with ExitStack() as held:
            if isinstance(request, Standalone):
                result = request.answer()
            else:
                session = Session.opened(db)
                held.callback(session.store.close)
                with progress() as report_progress:
                    result = perform(replace(session, progress=report_progress), request)
            print_report(request.report(result), getattr(result, "warnings", ()), format, output)

    offered = {each.name: each for each in command.offered(request_type)}
    declared = [_argument(offered.pop(name), shown) for name, shown in command.arguments.items()]
    declared += map(_option, offered.values())
    report_type = get_type_hints(request_type.report)["return"]
    for name, hint, is_wanted in (
        ("format", Format, report_type is Document),
        ("output", Output, report_type is not Message),
        ("db", Db, not issubclass(request_type, Standalone)),
    ):
        declared += [inspect.Parameter(name, _KEYWORD, default=None, annotation=hint)] * is_wanted
    run.__signature__ = inspect.Signature(declared)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in declared}
    return run


def _with_outcome(operation: Operation, given: dict[str, Any]) -> dict[str, Any]:
    """Amended fields need no `--outcome amended` beside them."""
    terms = [each.name for each in parameters(operation.request) if each.columns and each.columns.heading]
    return {**given, "outcome": given["outcome"] or "amended"} if any(map(given.get, terms)) else given


def _declared(parameter: Parameter, info: Any, *, is_required: bool) -> inspect.Parameter:
    kind = str if parameter.type is Source else parameter.type
    hint = Annotated[list[kind] | None if parameter.is_repeated else kind | None, info]  # type: ignore[valid-type]
    default = None if parameter.is_repeated or parameter.is_required else parameter.default
    return inspect.Parameter(
        parameter.name, _KEYWORD, default=inspect.Parameter.empty if is_required else default, annotation=hint
    )


def _limits(about: About) -> dict[str, Any]:
    return {} if about.least is None else {"min": about.least}


def _argument(parameter: Parameter, shown: str) -> inspect.Parameter:
    info = Argument(metavar=shown, help=f"{parameter.about.help}.", **_limits(parameter.about))
    return _declared(parameter, info, is_required=not shown.startswith("["))


def _option(parameter: Parameter) -> inspect.Parameter:
    about, flag = parameter.about, parameter.name.replace("_", "-")
    info = Option(
        *(about.flags or [f"--{flag}/--no-{flag}" if parameter.default is True else f"--{flag}"]),
        metavar=about.metavar,
        help=f"{about.help}." + " Repeatable." * parameter.is_repeated,
        envvar=about.envvar,
        rich_help_panel=parameter.columns.heading if parameter.columns else None,
        **_limits(about),
    )
    return _declared(parameter, info, is_required=parameter.is_required)
