"""Tokens for the API and the console."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from api.access.roles import Role
from api.cells.arguments import About
from api.output.document import Document, Message
from api.output.table import Table
from api.requests.operation import EVERY_ROLE, Access, Command, Route, operation
from api.requests.request import Request
from api.tables.catalogue import TABLES
from api.tokens import tokens
from api.tokens.listing import TokenRow
from api.wiring.session import Session
from ledger.names import fold, meant
from projections.warnings import LedgerWarning
from projections.wording import count_of

_GIVE_OUT = Access("manage tokens")


@dataclass(frozen=True)
class NewToken:
    secret: str
    warnings: list[LedgerWarning]


@operation(Command("token create NAME"), access=_GIVE_OUT)
class CreateToken(Request[NewToken]):
    """Print a new token. It is stored hashed, and cannot be shown again."""

    name: Annotated[str, About("Who holds it. Events that it records carry this name")]
    role: Annotated[Role, About("What it may see and do")]
    district: Annotated[Sequence[str], About("A TO's district", "NAME")] = ()
    lse: Annotated[str | None, About("The LSE that it speaks for", "NAME")] = None
    days: Annotated[int, About("How long it lasts")] = 90

    def handle(self, session: Session) -> NewToken:
        secret = tokens.Tokens(session).create(
            self.name, self.role, districts=self.district, lse=self.lse, days=self.days
        )
        warnings = []
        with session.reading() as knowledge:
            for kind, wanted in (*(("district", each) for each in self.district), ("lse", self.lse)):
                if wanted and fold(wanted) not in map(fold, known := knowledge.names(kind)):
                    hint = f"; did you mean {other}?" if (other := meant(wanted, known)) else ""
                    warnings.append(LedgerWarning("new_name", f"{wanted} is not in the ledger yet{hint}"))
        return NewToken(secret, warnings)

    def report(self, result: NewToken) -> Message:
        return Message([result.secret])


@operation(Command("token list"), access=_GIVE_OUT)
class ListTokens(Request[list[TokenRow]]):
    """Show every token, without its secret."""

    def handle(self, session: Session) -> list[TokenRow]:
        return tokens.Tokens(session).list()

    def report(self, result: list[TokenRow]) -> Document:
        return Document("Tokens", [Table.of("Tokens", TokenRow, result)], empty="There are no tokens.")


@operation(Command("token revoke ID_OR_NAME"), access=_GIVE_OUT)
class RevokeToken(Request[int]):
    """End one token, or all of a name, with their console sessions. It takes effect on the next request."""

    id_or_name: Annotated[str, About("From `ucap token list`")]

    def handle(self, session: Session) -> int:
        return tokens.Tokens(session).revoke(self.id_or_name)

    def report(self, result: int) -> Message:
        return Message([f"Revoked {count_of(result, 'token')}."])


@dataclass(frozen=True)
class Me:
    name: str
    role: Role
    districts: list[str]
    lse: str | None
    writes: list[str]


@operation(Route("GET /me", "me"), access=EVERY_ROLE)
class ShowHolder(Request[Me]):
    """Say whom this token speaks for, and the tables that it may write."""

    def handle(self, session: Session) -> Me:
        holder = session.holder
        writes = [name for name, table in TABLES.items() if holder.role in table.writers]
        return Me(holder.name, holder.role, list(holder.districts), holder.lse, writes)
