"""The four roles, and the holder of a token."""

from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

from ledger.aliases import Aliases
from ledger.errors import BadRowsError, LedgerError
from ledger.names import fold


class NotSignedInError(LedgerError):
    """There is no token, or it is unknown, expired or revoked."""


class ForbiddenError(LedgerError):
    """The holder's role does not allow it."""


class ForbiddenRowsError(BadRowsError, ForbiddenError):
    """Some of the rows are not the holder's to send."""


class Role(StrEnum):
    OPERATOR = "operator"
    TO = "to"
    LSE = "lse"
    AUDITOR = "auditor"

    @property
    def noun(self) -> str:
        return {"operator": "the operator", "to": "a TO", "lse": "an LSE", "auditor": "an auditor"}[self]


@dataclass(frozen=True)
class Holder:
    """`name` is the actor of the events that it records. A TO has `districts`, and an LSE has `lse`.

    A token for any of a party's names is for all of them: `districts` and `other_names` hold those too.
    """

    token_id: str
    name: str
    role: Role
    districts: tuple[str, ...] = ()
    lse: str | None = None
    other_names: tuple[str, ...] = ()

    def under(self, aliases: Aliases) -> "Holder":
        districts = dict.fromkeys(name for own in self.districts for name in aliases.names_of("district", own))
        lse, *others = aliases.names_of("lse", self.lse) if self.lse else [None]
        return replace(self, districts=tuple(districts), lse=lse, other_names=tuple(filter(None, others)))

    @property
    def sees_all(self) -> bool:
        return self.role in (Role.OPERATOR, Role.AUDITOR)

    @cached_property
    def _districts(self) -> frozenset[str]:
        return frozenset(map(fold, self.districts))

    @cached_property
    def _lse_names(self) -> frozenset[str]:
        return frozenset(map(fold, (self.lse, *self.other_names) if self.lse else ()))

    def has_district(self, name: str | None) -> bool:
        return name is not None and fold(name) in self._districts

    def is_lse(self, name: str | None) -> bool:
        return name is not None and fold(name) in self._lse_names

    def sees(self, district: str | None, lse: str | None) -> bool:
        """Whether it may see a figure of this district and this LSE."""
        return self.sees_all or self.has_district(district) or self.is_lse(lse)

    def require(self, act: str, *roles: Role) -> None:
        if self.role not in roles:
            raise ForbiddenError(f"only {' or '.join(role.noun for role in roles)} may {act}")


# Whoever can open the database needs no token.
AT_THE_DATABASE = Holder("", "", Role.OPERATOR)
OVERSEERS = (Role.OPERATOR, Role.AUDITOR)
