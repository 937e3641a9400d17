"""Tokens, and the console's sessions. Only a secret's hash is stored."""

import hashlib
import json
import secrets
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import ColumnElement, Row, delete, select, update

from api.access.roles import Holder, NotSignedInError, Role
from api.cells.arguments import parsed
from api.cells.columns import Kind
from api.requests.recent_answers import recent
from api.tokens.listing import TokenRow
from api.tokens.schema import DAY_SECONDS, console_sessions, now_unix, tokens
from api.wiring.session import Session
from ledger.calendar import today
from ledger.errors import BadArgumentError, NotFoundError, RefusedError
from ledger.events import TokenCreated, TokenRevoked
from ledger.names import fold
from projections.knowledge import Knowledge
from projections.read_models.snapshot import Snapshot

LONGEST_DAYS = 3650
SESSION_SECONDS = 12 * 3600
_HOLDER_AND_ROOT = (
    "SELECT id, name, role, CAST(districts AS text), lse, (SELECT root FROM {schema}.tree_head) FROM {schema}.tokens"
)


def _sha256(secret: str) -> str:
    # A secret is 256 random bits, so a slow hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _holder(row: Row[Any]) -> Holder:
    return Holder(row.id, row.name, Role(row.role), tuple(row.districts), row.lse)


def _scope(holder: Holder) -> object:
    return holder.role, set(map(fold, holder.districts)), fold(holder.lse or "")


def _is_live() -> ColumnElement[bool]:
    return tokens.c.revoked_unix.is_(None) & (tokens.c.expires_unix > now_unix())


class Tokens:
    def __init__(self, session: Session) -> None:
        self._session, self._store = session, session.store

    def create(
        self, name: str, role: Role, *, districts: Sequence[str] = (), lse: str | None = None, days: int = 90
    ) -> str:
        """The secret, which cannot be had again. A name may have several tokens, all of one scope."""
        if bool(districts) != (role is Role.TO):
            raise BadArgumentError("a TO's token needs --district, and no other role takes it")
        if (lse is not None) != (role is Role.LSE):
            raise BadArgumentError("an LSE's token needs --lse, and no other role takes it")
        if not 1 <= days <= LONGEST_DAYS:
            raise BadArgumentError(f"a token lasts from 1 to {LONGEST_DAYS} days")
        holder = Holder(
            secrets.token_hex(6),
            parsed("name", Kind.NAME, name),
            role,
            tuple(parsed("district", Kind.NAME, district) for district in districts),
            None if lse is None else parsed("lse", Kind.NAME, lse),
        )
        secret, now = f"ucap_{secrets.token_urlsafe(32)}", now_unix()
        with self._session.transaction(create=True) as held, held.writing() as writer:
            sql = held.sql
            assert sql is not None
            for other in map(_holder, sql.core.execute(select(tokens).where(_is_live()))):
                if fold(other.name) == fold(holder.name) and _scope(other) != _scope(holder):
                    raise RefusedError(f"{other.name} holds a token of another scope; revoke it, or use another name")
            row = {"id": holder.token_id, "name": holder.name, "role": role.value, "lse": holder.lse}
            times = {"created_unix": now, "expires_unix": now + days * DAY_SECONDS}
            sql.core.execute(
                tokens.insert().values(secret_sha256=_sha256(secret), districts=holder.districts, **row, **times)
            )
            scope = (holder.lse,) if holder.lse else holder.districts
            writer.issue(TokenCreated(holder.token_id, holder.name, today(), role.value, scope, days), held.origin())
        return secret

    def list(self) -> list[TokenRow]:
        with self._store.read(core=True) as sql:
            return [
                TokenRow(
                    row.id,
                    row.name,
                    row.role,
                    row.lse or ", ".join(row.districts) or None,
                    "revoked" if row.revoked_unix else "live" if row.expires_unix > now_unix() else "expired",
                    datetime.fromtimestamp(row.created_unix, UTC),
                    datetime.fromtimestamp(row.expires_unix, UTC),
                )
                for row in sql.core.execute(select(tokens).order_by(tokens.c.created_unix, tokens.c.name))
            ]

    def revoke(self, id_or_name: str) -> int:
        """One token by its id, or all of a name. Returns how many."""
        with self._session.transaction() as held, held.writing() as writer:
            assert held.sql is not None
            live = held.sql.core.execute(select(tokens).where(_is_live()))
            named = [row for row in live if fold(id_or_name) in (row.id, fold(row.name))]
            if not named:
                # What was typed may be a secret.
                raise NotFoundError("no live token has that id or name; `ucap token list` shows them")
            for row in named:
                held.sql.core.execute(update(tokens).where(tokens.c.id == row.id).values(revoked_unix=now_unix()))
                writer.issue(TokenRevoked(row.id, row.name, today()), held.origin())
        return len(named)

    def holder_of(self, secret: str) -> Holder:
        return self.holder_and_root(secret)[0]

    def holder_and_root(self, secret: str) -> tuple[Holder, bytes]:
        """With the root that the log had as the token was checked."""
        return self._live("the token is unknown, expired or revoked", "secret_sha256 = ?", _sha256(secret))

    def open_session(self, token_secret: str) -> str:
        """A secret for the console's cookie, so that the token itself is not kept in a browser."""
        holder, secret, now = self.holder_of(token_secret), secrets.token_urlsafe(32), now_unix()
        with self._store.write() as sql:
            sql.core.execute(delete(console_sessions).where(console_sessions.c.expires_unix <= now))
            row = {"secret_sha256": _sha256(secret), "token_id": holder.token_id, "expires_unix": now + SESSION_SECONDS}
            sql.core.execute(console_sessions.insert(), row)
        return secret

    def holder_of_session(self, secret: str) -> Holder:
        session = "id IN (SELECT token_id FROM {schema}.console_sessions WHERE secret_sha256 = ? AND expires_unix > ?)"
        return self._live("the session has ended", session, _sha256(secret), now_unix())[0]

    def close_session(self, secret: str) -> None:
        with self._store.write() as sql:
            sql.core.execute(delete(console_sessions).where(console_sessions.c.secret_sha256 == _sha256(secret)))

    def _live(self, otherwise: str, which: str, *values: object) -> tuple[Holder, bytes]:
        """Every request passes here. A glance will do where the holder is known by the log as it stands."""
        query = f"{_HOLDER_AND_ROOT} WHERE {which} AND revoked_unix IS NULL AND expires_unix > ?"
        values = *values, now_unix()
        for row in self._store.glances.rows(query, *values):
            if named := recent.get(row):
                return named, row[-1]
        with self._store.read(core=True) as sql:
            for row in sql.rows(query.replace("{schema}.", ""), *values):
                token_id, name, role, districts, lse, root = row
                if (named := recent.get(row)) is None:
                    holder = Holder(token_id, name, Role(role), tuple(json.loads(districts)), lse)
                    # By the aliases in force now, whatever position is then asked about.
                    recent.put(row, named := holder.under(Knowledge(Snapshot(sql)).aliases), 0)
                return named, root
        raise NotSignedInError(otherwise)
