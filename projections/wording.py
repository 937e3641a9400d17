"""Figures and lists as they read in a sentence."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

from ledger.events import SecurityLimitSet
from ledger.quantities import kw, usd

_TAKE_BACK = re.compile(r"take back (events? #[^`]*) with `ucap retract [^`]*`")


def kw_text(micro_kw: int, sign: str = "") -> str:
    return f"{kw(micro_kw):{sign},f} kW"


def usd_text(cents: int) -> str:
    return f"{'-' if cents < 0 else ''}${usd(abs(cents)):,f}"


def count_of(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def party_noun(kind: str) -> str:
    return "LSE" if kind == "lse" else kind


def take_back(*positions: int) -> str:
    """The way out of a fault that these recorded events may have caused, to follow a semicolon."""
    named = f"event{'' if len(positions) == 1 else 's'} {', '.join(f'#{at}' for at in positions)}"
    return take_back_with(named, event_options(positions))


def take_back_with(named: str, options: str) -> str:
    return f"if recorded by mistake, take back {named} with `ucap retract {options} --reason TEXT`"


def event_options(positions: Iterable[int]) -> str:
    return " ".join(f"--event {at}" for at in positions)


def without_take_back(text: str) -> str:
    return text.partition("; if recorded by mistake")[0]


def for_a_party(text: str) -> str:
    """A TO or an LSE cannot retract, so its way out is to ask."""
    return _TAKE_BACK.sub(r"ask the ISO to take back \1", text)


def floor_working(limit: SecurityLimitSet) -> str:
    if limit.floor_pct is not None:
        return "as given"
    return (
        f"(({limit.peak_mw:,f} peak - {limit.import_limit_mw:,f} import limit) / (1 - {limit.derate_pct:f}% derate) "
        f"+ {limit.scr_mw or Decimal(0):,f} special case resources) / {limit.peak_mw:,f} MW, to the nearest 0.1%"
    )


def spans_text(spans: Sequence[tuple[int, int]]) -> str:
    return some_of([f"#{first}" if first == last else f"#{first} to #{last}" for first, last in spans], most=20)


def some_of(first: Sequence[str], count: int | None = None, *, most: int = 5, joiner: str = ", ") -> str:
    """The first few of `count` things, and how many more there are."""
    shown = first[:most]
    more = (len(first) if count is None else count) - len(shown)
    return joiner.join(shown) + (f" and {more:,} more" if more > 0 else "")
