"""Names and ids match whatever their letter case and extra blanks."""

from collections.abc import Iterable
from difflib import get_close_matches


def tidy(text: str) -> str:
    return " ".join(text.split())


def fold(text: str) -> str:
    return tidy(text).casefold()


def nearest(name: str, known: Iterable[str], *, likeness_pct: int = 60) -> str | None:
    """The known name most like this one, if any is alike enough."""
    spellings = {fold(other): other for other in known}
    matches = get_close_matches(fold(name), spellings, n=1, cutoff=likeness_pct / 100)
    return spellings[matches[0]] if matches else None
