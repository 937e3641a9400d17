"""Districts and LSEs are recorded as first spelled, so that no calculation has to fold a name."""

from itertools import chain
from typing import Any

from projections.knowledge import Knowledge

_KINDS = ("district", "lse")
# Columns that hold one kind of name, which is that of the first.
_ALIKE = (("district",), ("lse", "from_lse", "to_lse"), ("party", "raised_by"))


class Spellings:
    def __init__(self, knowledge: Knowledge) -> None:
        self._first = {kind: {name.casefold(): name for name in knowledge.spellings(kind)} for kind in _KINDS}
        # An import adds its own. A district's rows are recorded under the name that it goes by.
        self.aliases = knowledge.aliases

    def respell(self, columns: dict[str, list[Any]]) -> None:
        if "alias" in columns:
            for column in ("name", "alias"):
                rows = zip(columns["party"], columns[column], strict=True)
                columns[column] = [self._first[kind].setdefault(name.casefold(), name) for kind, name in rows]
            return
        for alike in _ALIKE:
            if present := [column for column in alike if column in columns]:
                by_row = chain.from_iterable(zip(*(columns[column] for column in present), strict=True))
                met = {name: self._spelling(alike[0], name) for name in dict.fromkeys(by_row) if name is not None}
                # Equal names also become one object, which makes every later lookup quicker.
                columns |= {column: list(map(met.get, columns[column])) for column in present}

    def _spelling(self, kind: str, name: str) -> str:
        key = name.casefold()
        # A party to a dispute may be an LSE, a TO or the ISO, so naming one introduces nobody.
        if kind == "party":
            return self._first["lse"].get(key) or self.aliases.name("district", self._first["district"].get(key, name))
        first = self._first[kind].setdefault(key, name)
        return self.aliases.name(kind, first) if kind == "district" else first
