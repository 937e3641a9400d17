"""Where a ledger is: a path, or a URL in SQLAlchemy's or libpq's form, read without importing either.

No message here quotes what was given, since a misplaced password could be anywhere in it.
"""

import os
import re
from dataclasses import dataclass, field
from urllib.parse import parse_qs, quote, unquote

from ledger.errors import BadArgumentError

# The options whose values may hold an @. Anywhere else, it ends the login.
_FREE_TEXT = "user|password|sslpassword|application_name|options|host|passfile|sslcert|sslkey|sslrootcert"
_URL = re.compile(
    r"(?P<backend>\w+)(?:\+\w+)?://"
    rf"(?:(?P<user>[^:/?]*)(?::(?![^@]*[?&](?:{_FREE_TEXT})=)(?P<password>[^@]*(?:@[^@/?]*)*))?@)?"
    r"(?P<servers>[^/?@]*)(?:/(?P<database>[^?]*))?(?:\?(?P<query>.*))?",
    re.DOTALL,
)
_SERVER = re.compile(r"(?:\[(?P<ipv6>[^\]]+)\]|(?P<name>[^:\[\]]*))(?::(?P<port>[0-9]*))?")
_PASSWORD = re.compile(r"(?:password|pwd)\s*=", re.IGNORECASE)
# What was meant for a server, and must not become a file's name.
_KEYWORDS = re.compile(
    r"(?:^|[\s;,&?'\"])(?:host|hostaddr|port|dbname|user|password|service|sslmode|server|database|pwd)\s*=",
    re.IGNORECASE,
)
_MISTYPED = re.compile(
    r"^\W*(?:postgre\w*|pg|psql|sqlite3?|mysql|jdbc)(?:\+\w+)?(?::|;?//)|^[\w+]{2,}:[/\\]|^(?![a-z]:[/\\]).*:.*@",
    re.IGNORECASE,
)
_A_FILE = "If a file was meant, write ./ before its name"


@dataclass(frozen=True)
class Address:
    backend: str
    database: str
    # By libpq's names.
    options: dict[str, str] = field(repr=False)
    # For messages: no password and no options.
    label: str


def read_address(location: str) -> Address:
    if not re.match(r"[\w+]+://", location):
        _check_path(location)
        return Address("sqlite", location, {}, location)
    if not (found := _URL.fullmatch(location)):
        raise _unreadable()
    parts = {name: text or "" for name, text in found.groupdict().items()}
    backend, user, query = parts["backend"].lower(), unquote(parts["user"]), parse_qs(parts["query"])
    database = unquote(parts["database"])
    options = {
        "user": user,
        "password": unquote(parts["password"]),
        **_servers(parts["servers"].split(",")),
        "dbname": database,
        **{name: ",".join(values) for name, values in query.items()},
    }
    # Several servers may also be given as ?host=one:5432&host=two:5433.
    if any(re.fullmatch(r"[\w.-]+:\d+", host) for host in query.get("host", ())):
        options |= _servers(query["host"])
    if backend == "sqlite":
        # A file whose name really holds a % goes on opening.
        literal = parts["database"].removeprefix("file:")
        path = literal if os.path.lexists(os.path.expanduser(literal)) else unquote(literal)  # noqa: PTH111
        _check_path(path)
        return Address(backend, path, options, path)
    if _is_garbled(found, options):
        raise _unreadable()
    login = quote(user, safe=" +") + ("" if found["password"] is None else ":***") + "@" * (found["user"] is not None)
    label = f"{location.partition('://')[0]}://{login}{location[found.start('servers') :].partition('?')[0]}"
    return Address(backend, database, {name: text for name, text in options.items() if text}, label)


def _servers(listed: list[str]) -> dict[str, str]:
    servers = [found for server in listed if (found := _SERVER.fullmatch(server))]
    if len(servers) < len(listed):
        raise _unreadable()
    hosts, ports = [unquote(s["ipv6"] or s["name"]) for s in servers], [s["port"] or "" for s in servers]
    return {"host": ",".join(hosts), "port": ",".join(ports) if any(ports) else ""}


def _is_garbled(url: re.Match[str], options: dict[str, str]) -> bool:
    """Whether part of a password may have been taken for something else, which the driver's errors would quote."""
    unexplained = re.sub(rf"(?:^|&)(?:{_FREE_TEXT})=[^&]*", "", url["query"] or "")
    public = (f"{name}={text}" for name, text in options.items() if not name.endswith("password"))
    return bool(
        (url["password"] is not None and "@" in f"{url['database']}{unexplained}")
        or any(map(_PASSWORD.search, public))
        or not re.fullmatch("[0-9,]*", options["port"])
        or re.search("[\0\ud800-\udfff]", "".join(options.values()))
    )


def _check_path(path: str) -> None:
    if "\0" in path:
        raise BadArgumentError("a file's name cannot hold a NUL")
    is_plainly_a_path = path.startswith(("/", "./", "../", "~", ".\\"))
    if not is_plainly_a_path and _KEYWORDS.search(path):
        raise BadArgumentError(
            f"the database is given as keywords; write the URL {_as_url(path)}, with any password in PGPASSWORD. "
            f"{_A_FILE}"
        )
    if "://" in path or (not is_plainly_a_path and _MISTYPED.search(path)):
        raise BadArgumentError(f"{_unreadable()}. {_A_FILE}")


def _as_url(keywords: str) -> str:
    pairs = re.findall(r"(\w+)\s*=\s*('(?:\\.|[^'\\])*(?:'|$)|\S*)", keywords)
    said = {name: text for name, text in pairs if re.fullmatch(r"[\w.-]+", text)}
    port = f":{said['port']}" if "port" in said else ""
    return f"postgresql://{said.get('user', 'user')}@{said.get('host', 'host')}{port}/{said.get('dbname', 'name')}"


def _unreadable() -> BadArgumentError:
    return BadArgumentError(
        "the database URL cannot be read; write postgresql://user:password@host/name, "
        "with %40 for an @, %26 for an & and %25 for a % inside any part"
    )
