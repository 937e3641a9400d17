"""Declaring an operation, and the one way in which any is performed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, get_args, get_origin

from api.access.roles import Holder, Role
from api.access.rows import visible
from api.access.selection import UnknownNameError
from api.importing.guard import FactGuard
from api.lazy_loading import load_operations
from api.output.results import Result
from api.requests.parameters import Parameter, parameters
from api.requests.request import Request
from api.requests.strictness import Recording, held_to_warnings
from api.wiring.session import Session
from ledger.errors import NotFoundError

R = TypeVar("R")
Way = TypeVar("Way", bound="WayIn")
Declared = TypeVar("Declared", bound=type[Request[Any]])

# The folders of `api.operations`, in the order in which help and the API's reference list them.
TOPICS = ("record", "allocate", "bill", "dispute", "audit", "operate")


@dataclass(frozen=True)
class Access:
    """The roles that may ask. `act` completes "only the operator may ...". Rows say who may see them."""

    act: str
    roles: tuple[Role, ...] = (Role.OPERATOR,)

    def check(self, holder: Holder) -> None:
        holder.require(self.act, *self.roles)


EVERY_ROLE = Access("ask", tuple(Role))


@dataclass(frozen=True, kw_only=True)
class WayIn:
    # Parameters, or whole fields, that it does not offer.
    without: tuple[str, ...] = ()
    # Values for parameters: the defaults of those that it offers, and fixed for those that it is without.
    values: Mapping[str, object] = field(default_factory=dict)
    # In place of the request's docstring.
    help: str | None = None

    def offered(self, request: type[Request[Any]]) -> list[Parameter]:
        found = [each for each in parameters(request) if not each.is_among(self.without)]
        return [replace(each, default=self.values.get(each.name, each.default)) for each in found]


@dataclass(frozen=True)
class Command(WayIn):
    """Such as `dispute show DISPUTE`. Upper-case words name the parameters that are arguments; the rest are options."""

    usage: str
    # Defaults for the format `table`, where people want less than programs do.
    in_a_table: Mapping[str, object] = field(default_factory=dict)

    @property
    def words(self) -> list[str]:
        return [word for word in self.usage.split() if word.islower()]

    @property
    def arguments(self) -> dict[str, str]:
        """Each argument's name, and how it is shown."""
        return {word.strip("[].").lower(): word for word in self.usage.split() if not word.islower()}


@dataclass(frozen=True)
class Route(WayIn):
    """Such as `GET /shares/{month}`, under /v1. Parameters are in the path, in `body`, or else in the query."""

    address: str
    # OpenAPI's operationId.
    name: str
    body: tuple[str, ...] = ()
    example: Mapping[str, object] | None = None
    # For rows in the log's order, which are paged by the request's `after` and `limit`: the row's position.
    paged_by: str | None = None


@dataclass(frozen=True)
class Form(WayIn):
    """A page of the console, with a field for each parameter and the report below."""

    path: str
    title: str
    # For one that takes a file and records nothing. No link can ask for its result again, so a button does.
    offers_workbook: bool = False


@dataclass(frozen=True)
class Operation:
    request: type[Request[Any]]
    ways: tuple[WayIn, ...]
    access: Access

    @property
    def topic(self) -> str:
        return self.request.__module__.split(".")[2]

    @property
    def help(self) -> str:
        return " ".join((self.request.__doc__ or "").split())

    @property
    def result(self) -> Any:
        bases = (base for kind in self.request.__mro__ for base in vars(kind).get("__orig_bases__", ()))
        return next(get_args(base)[0] for base in bases if get_origin(base))


_DECLARED: dict[type, Operation] = {}


def operation(*ways: WayIn, access: Access) -> Callable[[Declared], Declared]:
    """Registers a request. Its commands, routes and forms take their parameters, help and checks from it."""
    if not isinstance(access, Access):
        raise TypeError("an operation needs a rule of access")

    def register(request: Declared) -> Declared:
        _DECLARED[request] = Operation(request, ways, access)
        return request

    return register


def ways_in(kind: type[Way], named: str = "") -> list[tuple[Operation, Way]]:
    """Every command, route or form. With `named`, at least those of the modules whose names start so."""
    load_operations(named)
    declared = sorted(_DECLARED.values(), key=lambda each: (TOPICS.index(each.topic), each.request.__module__))
    return [(each, way) for each in declared for way in each.ways if isinstance(way, kind)]


def perform(session: Session, request: Request[R]) -> R:
    """Every way in ends here. A TO or an LSE states only its own facts, and sees only its own rows."""
    _DECLARED[type(request)].access.check(session.holder)
    if isinstance(request, Recording):
        result: R = held_to_warnings(session, request, _as_holder)
        return result
    return _as_holder(session, request)


def _as_holder(session: Session, request: Request[R]) -> R:
    holder = session.holder
    if holder.sees_all:
        return request.handle(session)
    guard = FactGuard(holder)
    try:
        with guard.forbidding():
            result = request.handle(replace(session, guard=guard))
    except UnknownNameError as error:
        raise NotFoundError(error.plain) from None
    return visible(holder, result) if isinstance(result, Result) else result
