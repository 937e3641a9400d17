"""Districts and LSEs are recorded as first spelled, so that no calculation has to fold a name."""

from typing import Any

from projections.knowledge import Knowledge

_KINDS = {"district": "district", "lse": "lse", "from_lse": "lse", "to_lse": "lse"}
# A party to a dispute may be an LSE, a TO or the ISO, so naming one introduces nobody.
_PARTIES = ("raised_by", "party")


class Spellings:
    def __init__(self, knowledge: Knowledge) -> None:
        self._first = {kind: {name.casefold(): name for name in knowledge.names(kind)} for kind in ("district", "lse")}

    def respell(self, columns: dict[str, list[Any]]) -> None:
        for column, names in columns.items():
            if column in _KINDS or column in _PARTIES:
                met = {name: self._spelling(column, name) for name in dict.fromkeys(names) if name is not None}
                # Equal names also become one object, which makes every later lookup quicker.
                columns[column] = list(map(met.get, names))

    def _spelling(self, column: str, name: str) -> str:
        key = name.casefold()
        if column in _PARTIES:
            return self._first["lse"].get(key) or self._first["district"].get(key, name)
        return self._first[_KINDS[column]].setdefault(key, name)
