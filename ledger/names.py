"""Names and ids match whatever their letter case and extra blanks. Others are merely near."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Container, Iterable
from difflib import get_close_matches

_COMPANY_SUFFIX = re.compile(
    r"( (and )?(co|company|corp|corporation|inc|incorporated|limited|l ?l ?[cp]|l ?p|ltd|plc))+$"
)
# In fewer letters, a slip of one cannot be told from another name.
_FEWEST_LETTERS = 4


def tidy(text: str) -> str:
    return " ".join(text.split())


def fold(text: str) -> str:
    return tidy(text).casefold()


def nearest(name: str, known: Iterable[str], *, likeness_pct: int = 60) -> str | None:
    """The known keyword or heading most like this one, if any is alike enough. For parties, see `NearNames`."""
    spellings = {fold(other): other for other in known}
    matches = get_close_matches(fold(name), spellings, n=1, cutoff=likeness_pct / 100)
    return spellings[matches[0]] if matches else None


class NearNames:
    """Finds the party's name that another differs from only by punctuation, a company suffix or a slip of a letter."""

    def __init__(self, known: Iterable[str] = ()) -> None:
        # Two names that are a slip apart have one of these forms in common, so no name is set against all others.
        self._by_form: dict[str, list[str]] = defaultdict(list)
        for name in known:
            self.add(name)

    def add(self, name: str) -> None:
        for form in _forms(name):
            self._by_form[form].append(name)

    def near(self, name: str, but: Container[str] = ()) -> str | None:
        words, alike = _words(name), (other for form in _forms(name) for other in self._by_form.get(form, ()))
        others = {other: _words(other) for other in alike if other not in but}
        same = [other for other, theirs in others.items() if "".join(theirs) == "".join(words)]
        return min(same or (other for other, theirs in others.items() if _is_slip(words, theirs)), default=None)


def meant(name: str, known: Iterable[str]) -> str | None:
    """The party that someone asking for this name had in mind: a near one, or the only one that starts so."""
    names, words = list(known), _words(name)
    longer = [other for other in names if _words(other)[: len(words)] == words]
    return NearNames(names).near(name) or (longer[0] if len(longer) == 1 else None)


def _words(name: str) -> list[str]:
    letters = "".join(c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c))
    plain = " ".join(re.findall(r"[^\W_]+", letters.replace("&", " and ")))
    return _COMPANY_SUFFIX.sub("", plain).removeprefix("the ").split() or [name]


def _forms(name: str) -> set[str]:
    letters = "".join(_words(name))
    return {letters, *(letters[:index] + letters[index + 1 :] for index in range(len(letters)))}


def _is_slip(words: list[str], others: list[str]) -> bool:
    """One letter added, dropped or changed, or two swapped. "Fund 2" and "Fund B" are other names than "Fund 1"."""
    one, other = "".join(words), "".join(others)
    if min(len(one), len(other)) < _FEWEST_LETTERS or re.findall(r"\d+", one) != re.findall(r"\d+", other):
        return False
    if all(len(word) <= 2 or re.fullmatch("[ivx]+", word) for word in set(words) ^ set(others)):
        return False
    if len(one) != len(other):
        return True
    first, *more = [index for index, letter in enumerate(one) if letter != other[index]]
    return not more or (more == [first + 1] and one[first : first + 2] == other[first : first + 2][::-1])
