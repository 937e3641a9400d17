"""A limit on each client's failed tokens and sign-ins. Each server process keeps its own count."""

import hashlib
import ipaddress
import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Lock
from typing import TypeVar

from fastapi import Request

from api.access.roles import NotSignedInError
from api.http import limits
from ledger.errors import LedgerError

T = TypeVar("T")
_CLIENTS_KEPT, _SECRETS_KEPT = 10_000, 1_000


class TooManyAttemptsError(LedgerError):
    def __init__(self, wait_seconds: int) -> None:
        super().__init__(f"too many attempts from this address have failed; try again in {wait_seconds} seconds")
        self.wait_seconds = wait_seconds


@dataclass
class _Client:
    failed_at_seconds: list[int] = field(default_factory=list)
    # These are no guesses, so one program's expired token does not lock out the others at its address.
    accepted_sha256: set[bytes] = field(default_factory=set)


def _address(request: Request) -> str:
    """One machine may use any address of its IPv6 network."""
    host = request.client.host if request.client else ""
    try:
        return str(ipaddress.IPv6Address(host).ipv4_mapped or ipaddress.ip_network(f"{host}/64", strict=False))
    except ValueError:
        return host


class Attempts:
    def __init__(self) -> None:
        self._clients: OrderedDict[str, _Client] = OrderedDict()
        self._lock = Lock()

    def make(self, request: Request, secret: str, check: Callable[[str], T]) -> T:
        """`check(secret)`, unless this client has failed too often of late."""
        sha256, now = hashlib.sha256(secret.encode(errors="replace")).digest(), time.monotonic_ns() // 10**9
        with self._lock:
            client = self._clients.setdefault(address := _address(request), _Client())
            self._clients.move_to_end(address)
            if len(self._clients) > _CLIENTS_KEPT:
                self._clients.popitem(last=False)
            recent = [at for at in client.failed_at_seconds if now - at < limits.FAILURE_SECONDS]
            client.failed_at_seconds = recent
            if len(recent) >= limits.FAILURES and sha256 not in client.accepted_sha256:
                raise TooManyAttemptsError(recent[-limits.FAILURES] + limits.FAILURE_SECONDS - now)
        try:
            found = check(secret)
        except NotSignedInError:
            with self._lock:
                client.accepted_sha256.discard(sha256)
                client.failed_at_seconds.append(now)
            raise
        with self._lock:
            if len(client.accepted_sha256) >= _SECRETS_KEPT:
                client.accepted_sha256.pop()
            client.accepted_sha256.add(sha256)
        return found
