"""A database URL in SQLAlchemy's form, read without importing SQLAlchemy."""

import re
from typing import NamedTuple
from urllib.parse import parse_qs, quote, unquote

from ledger.errors import BadArgumentError

_URL = re.compile(
    r"(?P<backend>\w+)(?:\+\w+)?://"
    r"(?:(?P<user>[^:/]*)(?::(?P<password>[^@]*))?@)?"
    r"(?P<host>\[[^/?]+\]|[^/:?]*)(?::(?P<port>[0-9]*))?"
    r"(?:/(?P<database>[^?]*))?(?:\?(?P<query>.*))?",
    re.DOTALL,
)


class Address(NamedTuple):
    backend: str
    database: str
    # By libpq's names.
    options: dict[str, str]
    # For messages: no password and no options.
    label: str


def read_address(url: str) -> Address:
    if not (found := _URL.fullmatch(url)):
        raise _unreadable()
    parts = {name: text or "" for name, text in found.groupdict().items()}
    user, query = unquote(parts["user"]), parse_qs(parts["query"])
    given = {
        "user": user,
        "password": unquote(parts["password"]),
        "host": parts["host"].strip("[]"),
        "port": parts["port"],
        "dbname": parts["database"],
        **{name: ",".join(values) for name, values in query.items()},
    }
    # Several servers may be given as ?host=one:5432&host=two:5433.
    servers = [re.fullmatch(r"([\w.-]+):(\d+)", host) or (host, host, "") for host in query.get("host", ())]
    if any(server[2] for server in servers):
        given |= {"host": ",".join(s[1] for s in servers), "port": ",".join(s[2] for s in servers)}
    if not re.fullmatch("[0-9,]*", given["port"]):
        raise _unreadable()
    login = quote(user, safe=" +") + ("" if found["password"] is None else ":***") + "@" * (found["user"] is not None)
    label = f"{url.partition('://')[0]}://{login}{url[found.start('host') :].partition('?')[0]}"
    return Address(parts["backend"], parts["database"], {name: text for name, text in given.items() if text}, label)


def _unreadable() -> BadArgumentError:
    return BadArgumentError("the database URL cannot be read; write postgresql://user@host/name")
