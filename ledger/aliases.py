"""One party, several names: the name that each goes by, and facts as they read under it."""

from collections.abc import Iterable
from functools import cache
from typing import Any, TypeVar

from msgspec.structs import replace

from ledger.events import AliasRecorded, Issued, Value

V = TypeVar("V", bound=Value)

# In any event, the fields that can hold an LSE's name, and those whose own fields can.
_NAMES = ("lse", "from_lse", "to_lse", "raised_by", "party")
_PARTS = ("lines", "terms", "proposal")


@cache
def _naming_fields(kind: type[Value]) -> list[str]:
    """Runs and invoices always read as issued."""
    return [] if issubclass(kind, Issued) else [name for name in kind.__struct_fields__ if name in _NAMES + _PARTS]


class Aliases:
    """Of two events on one alias, the later is in force. `kind` is "lse" or "district"."""

    def __init__(self, events: Iterable[object] = ()) -> None:
        self._in_force: dict[tuple[str, str], AliasRecorded] = {
            (event.kind, event.alias.casefold()): event for event in events if isinstance(event, AliasRecorded)
        }
        self._names = {key: self.chain(event.kind, event.alias)[-1] for key, event in self._in_force.items()}
        # A district's rows are recorded under its name, so only an LSE's alias changes how facts read.
        self.rename_facts = any(kind == "lse" for kind, _ in self._names)

    @property
    def in_force(self) -> list[AliasRecorded]:
        return list(self._in_force.values())

    def chain(self, kind: str, name: str) -> list[str]:
        """From a name to the one that it goes by. In a loop, which is never recorded, until one comes again."""
        names, met = [name], set()
        while (key := (kind, names[-1].casefold())) in self._in_force and key not in met:
            met.add(key)
            names.append(self._in_force[key].name)
        return names

    def name(self, kind: str, name: str) -> str:
        return self._names.get((kind, name.casefold()), name)

    def names_of(self, kind: str, name: str) -> list[str]:
        """All of a party's names, the one that it goes by first."""
        own = self.name(kind, name)
        keys = (key for key, to in self._names.items() if key[0] == kind and to.casefold() == own.casefold())
        return [own, *(self._in_force[key].alias for key in keys)]

    def renamed(self, fact: V) -> V:
        """With each LSE under the name that it goes by; the same object if that changes nothing."""
        if not self.rename_facts:
            return fact
        fields = ((name, getattr(fact, name)) for name in _naming_fields(type(fact)))
        changed = {name: new for name, old in fields if old and (new := self._renamed_field(old)) != old}
        return replace(fact, **changed) if changed else fact

    def _renamed_field(self, value: Any) -> Any:
        if isinstance(value, str):
            return self.name("lse", value)
        if isinstance(value, Value):
            return self.renamed(value)
        lines = tuple(map(self.renamed, value))
        return value if lines == value else tuple(sorted(lines))


def with_names_of(told: Value, fact: V) -> V:
    """`fact` with its LSEs named as in `told`. Facts are recorded so, since an alias may be retracted."""
    return replace(fact, **{name: getattr(told, name) for name in _naming_fields(type(fact))})
