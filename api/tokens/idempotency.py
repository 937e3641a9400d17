"""A write that is sent twice happens once. Its answer is kept in the same transaction as its events."""

from collections.abc import Callable

from sqlalchemy import Connection, delete, select

from api.tokens.schema import DAY_SECONDS, idempotency_keys, now_unix
from ledger.errors import RefusedError

KEPT_DAYS = 7


class KeyReusedError(RefusedError):
    """The key was first sent with another request."""


def once(
    connection: Connection, token_id: str, key: str, request_sha256: str, write: Callable[[], bytes]
) -> tuple[bytes, bool]:
    """The answer, and whether it is a repeat. `connection` holds the writer's lock, so a retry waits its turn."""
    keys, now = idempotency_keys.c, now_unix()
    connection.execute(delete(idempotency_keys).where(keys.expires_unix <= now))
    if first := connection.execute(select(idempotency_keys).where(keys.token_id == token_id, keys.key == key)).first():
        if first.request_sha256 != request_sha256:
            raise KeyReusedError("this Idempotency-Key was first sent with another request; use a new key for each")
        return first.answer, True
    answer = write()
    row = {"token_id": token_id, "key": key, "request_sha256": request_sha256, "answer": answer}
    connection.execute(idempotency_keys.insert().values(expires_unix=now + KEPT_DAYS * DAY_SECONDS, **row))
    return answer, False
