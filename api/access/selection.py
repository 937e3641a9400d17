"""The district, LSE or area that a caller asks about."""

from dataclasses import dataclass

from api.cells.arguments import parsed
from api.cells.columns import Kind
from ledger.errors import NotFoundError
from ledger.names import fold, nearest
from projections.knowledge import Knowledge


class UnknownNameError(NotFoundError):
    """`plain` is the message without its suggestion, for a caller who may not learn other names."""

    def __init__(self, plain: str, meant: str | None) -> None:
        super().__init__(plain + (f"; did you mean {meant}?" if meant else ""))
        self.plain = plain


def known_name(knowledge: Knowledge, kind: str, name: str) -> str:
    """A district or an LSE as first spelled."""
    names, wanted = knowledge.names(kind), fold(parsed(kind, Kind.TEXT, name))
    if found := next((known for known in names if known.casefold() == wanted), None):
        return found
    meant = nearest(name, names) or next((known for known in names if wanted in known.casefold()), None)
    noun = "LSE" if kind == "lse" else kind
    raise UnknownNameError(f"there is no {noun} {name}", meant)


@dataclass(frozen=True)
class Selection:
    """Keeps the rows of one district, LSE or area."""

    district: str | None = None
    lse: str | None = None
    area: str | None = None

    def resolved(self, knowledge: Knowledge) -> "Selection":
        return Selection(
            None if self.district is None else known_name(knowledge, "district", self.district),
            None if self.lse is None else known_name(knowledge, "lse", self.lse),
            None if self.area is None else parsed("area", Kind.AREA, self.area),
        )

    def admits(self, row: object) -> bool:
        return all(
            wanted is None or getattr(row, name, None) in (None, wanted)
            for name, wanted in (("district", self.district), ("lse", self.lse), ("area", self.area))
        )
