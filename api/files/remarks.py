"""Lines that people and their tools write around a table, told by their wording."""

import re
from collections.abc import Sequence

_RULE = re.compile(r"[-=_+:|*` \N{EM DASH}\x1a]*")  # the last is DOS's end of file
_ROW_COUNT = re.compile(
    r"\(?([0-9]{1,9}) (?:rows?|records?|row\(s\)|record\(s\))(?: (?:affected|selected|returned|in set.*))?[.)]?",
    re.IGNORECASE,
)
_PAGE = re.compile(r"page [0-9]+(?: of [0-9]+)?|completion time: .*", re.IGNORECASE)
_NOTE_START = re.compile(
    r"[*\N{DAGGER}\N{COPYRIGHT SIGN}]|# |-- |// |(?:[(\[][0-9a-z][)\]]|[0-9][.)]) [a-z]|[a-z][a-z .]{1,30}:(?: |$)"
    r"|(?:notes?|footnotes?|sources?|disclaimer|legend|draft|unaudited|count|end|eof)$|end of |note [0-9]"
    r"|(?:run|report|print|extract) date\b"
    r"|(?:prepared|generated|printed|exported|created|produced|approved|reviewed|run) (?:by|on|at|for|[0-9])"
    r"|confidential\b|copyright\b|(?:record|row) count\b|number of [a-z]",
    re.IGNORECASE,
)
# Words that sentences have, and suppliers' names do not.
_SENTENCE_WORDS = re.compile(
    r"\b(?:is|are|was|were|be|been|has|have|may|will|not|in|as|at|by|per|with|from|this|these|please|see|only"
    r"|(?:in|ex)clud\w+|subject|based|rounded|reflects?|preliminary|provisional)\b",
    re.IGNORECASE,
)
_SENTENCE = re.compile(r"\S+(?: \S+)* [a-z]+[.!?]")
_NAME = re.compile(r"(?:(?:[^\sa-z0-9][^\s0-9?]*+|and|of|the) ?)++")
_UNIT = re.compile(
    r"[(\[]?(?:in )?(?:[km]wh?|%|percent|pct|(?:\$|usd)[a-z/ -]*|[mdy]{1,4}(?:[-/.][mdy]{1,4}){1,2})[)\]]?",
    re.IGNORECASE,
)
_BESIDE_UNITS = re.compile(r"[(\[][^0-9]*[)\]]|date|text|id|name|number|no\.?|#|-+|n/a|units?:?", re.IGNORECASE)
_LOAD_UNIT = re.compile(r"(?<![a-z])([km]wh?)(?![a-z])", re.IGNORECASE)


def is_rule(texts: Sequence[str]) -> bool:
    return all(map(_RULE.fullmatch, texts))


def row_count_in(texts: Sequence[str]) -> int | None:
    found = _ROW_COUNT.fullmatch(" ".join(texts))
    return int(found[1]) if found else None


def is_tools_line(texts: Sequence[str]) -> bool:
    """What a database or a report writer prints, anywhere in its output."""
    return is_rule(texts) or row_count_in(texts) is not None or bool(_PAGE.fullmatch(" ".join(texts)))


def is_marked_note(texts: Sequence[str]) -> bool:
    return bool(_NOTE_START.match(texts[0]))


def is_sentence(texts: Sequence[str]) -> bool:
    text = " ".join(texts)
    return (text.count(" ") > 1 and bool(_SENTENCE_WORDS.search(text))) or bool(_SENTENCE.fullmatch(text))


def is_phrase(text: str) -> bool:
    """Several words, and not capitalised as a name's are."""
    return " " in text and not _NAME.fullmatch(text)


def are_units(texts: Sequence[str], *, above_figures: bool) -> bool:
    """Above rows with figures, a row with none is no data, whatever stands beside its units."""
    others = [text for text in texts if not _UNIT.fullmatch(_in_symbols(text))]
    is_wordy = above_figures and not has_digit(texts)
    return len(others) < len(texts) and (is_wordy or all(map(_BESIDE_UNITS.fullmatch, others)))


def is_heading(text: str) -> bool:
    """Of a cell in a row of units: whether it names its column instead."""
    return bool(text) and not load_unit_in(text) and not _BESIDE_UNITS.fullmatch(text)


def has_digit(texts: Sequence[str]) -> bool:
    return any(map(str.isdigit, "".join(texts)))


def _in_symbols(text: str) -> str:
    return re.sub("(k)ilowatts?|(m)egawatts?", r"\1\2w", text, flags=re.IGNORECASE)


def load_unit_in(text: str) -> str:
    """`kw`, `mw`, `kwh` or `mwh`, if the text names just one."""
    units = {unit.lower() for unit in _LOAD_UNIT.findall(_in_symbols(text))}
    return units.pop() if len(units) == 1 else ""


def load_unit_of_title(text: str) -> str:
    """`Loads in MW` gives the table's unit, and `Peak of 950 MW` only its own."""
    return load_unit_in(re.sub(r"[0-9] ?[km]w", "", text, flags=re.IGNORECASE))


def without_load_unit(text: str) -> str:
    return _LOAD_UNIT.sub("", text)
