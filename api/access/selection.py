"""The district, LSE or area that a caller asks about."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated

from api.access.parties import reported_lses, serves
from api.access.roles import ForbiddenError, Holder, Role
from api.cells.arguments import About, parsed
from api.cells.columns import Kind
from ledger.errors import NotFoundError
from ledger.names import fold, meant
from projections.knowledge import Knowledge
from projections.wording import party_noun

ONLY_DISTRICT = About("Only this district", "NAME", example="Metro")
ONLY_AREA = About("Only NYCA, G-J, NYC or LI", "NAME", example="NYCA")


class UnknownNameError(NotFoundError):
    """`plain` is the message without its suggestion, for a caller who may not learn other names."""

    def __init__(self, plain: str, suggestion: str | None) -> None:
        super().__init__(plain + (f"; did you mean {suggestion}?" if suggestion else ""))
        self.plain = plain


def known_name(knowledge: Knowledge, kind: str, name: str) -> str:
    """A district or an LSE by the name that it goes by, as first spelled."""
    names, wanted = knowledge.names(kind), fold(knowledge.aliases.name(kind, parsed(kind, Kind.TEXT, name)))
    if found := next((known for known in names if known.casefold() == wanted), None):
        return found
    raise UnknownNameError(f"there is no {party_noun(kind)} {name}", meant(name, names))


def visible_names(holder: Holder, knowledge: Knowledge, kind: str) -> list[str]:
    """The districts or the LSEs that a holder may know of."""
    names = knowledge.names(kind)
    if holder.role is Role.TO:
        return reported_lses(knowledge, holder.districts) if kind == "lse" else [*filter(holder.has_district, names)]
    return [*filter(holder.is_lse, names)] if holder.lse and kind == "lse" else names


def _own_name(holder: Holder, knowledge: Knowledge, wanted: str) -> str:
    """At an earlier position, an LSE may not yet have had its new name, or may have been taken for another."""
    known = {name.casefold() for name in knowledge.spellings("lse")} if holder.other_names else set()
    name = next((name for name in (wanted, *holder.other_names) if fold(name) in known), wanted)
    if not all(map(holder.is_lse, knowledge.aliases.names_of("lse", name))):
        raise ForbiddenError(f"at position {knowledge.position}, an alias since retracted joined {name} to another LSE")
    return name


@dataclass(frozen=True)
class Selection:
    """Keeps the rows of one district, LSE or area."""

    district: Annotated[str | None, ONLY_DISTRICT] = None
    lse: Annotated[str | None, About("Only this LSE", "NAME", example="Alder Energy")] = None
    area: Annotated[str | None, ONLY_AREA] = None

    def within(self, holder: Holder, knowledge: Knowledge) -> "Selection":
        """A selection can only narrow what its holder may see."""
        if holder.lse:
            if self.lse is not None and not holder.is_lse(self.lse):
                raise ForbiddenError(f"this token sees only {holder.lse}")
            return replace(self, lse=_own_name(holder, knowledge, self.lse or holder.lse))
        if holder.role is Role.TO:
            if self.district is not None and not holder.has_district(self.district):
                raise ForbiddenError(f"this token sees only {', '.join(holder.districts)}")
            if self.lse is not None and not serves(knowledge, parsed("lse", Kind.TEXT, self.lse), holder.districts):
                raise NotFoundError(f"there is no LSE {self.lse} in {', '.join(holder.districts)}")
        return self

    def by_district(self, holder: Holder, knowledge: Knowledge) -> list["Selection"]:
        """One for each of a TO's districts, for a result that sums or pages, and so cannot be narrowed afterwards."""
        if holder.role is not Role.TO or self.district is not None:
            return [self]
        return [replace(self, district=name) for name in visible_names(holder, knowledge, "district")] or [self]

    def resolved(self, knowledge: Knowledge) -> "Selection":
        district = None if self.district is None else known_name(knowledge, "district", self.district)
        lse = None if self.lse is None else known_name(knowledge, "lse", self.lse)
        area = None if self.area is None else parsed("area", Kind.AREA, self.area)
        parties = [(kind, name) for kind, name in (("district", district), ("lse", lse)) if name]
        aliases = tuple((kind, other) for kind, name in parties for other in knowledge.aliases.names_of(kind, name)[1:])
        return _ByAnyName(district, lse, area, aliases) if aliases else Selection(district, lse, area)

    def districts(self, knowledge: Knowledge) -> list[str]:
        return [name for name in knowledge.names("district") if self.district in (None, name)]

    def admits(self, row: object) -> bool:
        for field, wanted in self._wanted:
            if (name := getattr(row, field, None)) not in (None, wanted) and not self._is_alias(field, name):
                return False
        return True

    @cached_property
    def _wanted(self) -> list[tuple[str, str]]:
        fields = ("lse", self.lse), ("district", self.district), ("area", self.area)
        return [(field, wanted) for field, wanted in fields if wanted is not None]

    def _is_alias(self, field: str, name: str | None) -> bool:
        return False


@dataclass(frozen=True)
class _ByAnyName(Selection):
    """Issued runs and invoices keep the names that they were issued with."""

    aliases: tuple[tuple[str, str], ...] = ()

    def _is_alias(self, field: str, name: str | None) -> bool:
        return (field, name) in self.aliases
