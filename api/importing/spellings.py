"""Districts and LSEs are recorded as first spelled, so that no calculation has to fold a name."""

from itertools import chain
from typing import Any

from projections.knowledge import Knowledge

# Columns that hold one kind of name, which is that of the first.
_ALIKE = (("district",), ("lse", "from_lse", "to_lse"), ("party", "raised_by"))


class Spellings:
    def __init__(self, knowledge: Knowledge) -> None:
        self._first = {kind: {name.casefold(): name for name in knowledge.names(kind)} for kind in ("district", "lse")}

    def respell(self, columns: dict[str, list[Any]]) -> None:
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
            return self._first["lse"].get(key) or self._first["district"].get(key, name)
        return self._first[kind].setdefault(key, name)
