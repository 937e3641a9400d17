"""What each import recorded, from the index. A worksheet counts as one import, and so do rows sent with no file."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ledger.records import Origin
from ledger.retractions import Span, count_in, merged, overlap
from ledger.storage.sql import Sql
from projections.read_models.position_sets import decode_spans


class ImportSpans(NamedTuple):
    spans: tuple[Span, ...]
    sha256: str | None
    counts: Counter[str]  # by type of event, case-folded


def import_terms(origin: Origin, type_name: str) -> Iterator[tuple[str, str]]:
    for _, sha256 in origin.files:
        yield "import", f"{origin.recorded_at.isoformat()}/{sha256 or ''}/{type_name}"


def import_spans(sql: Sql, upto: int) -> list[ImportSpans]:
    """In the log's order."""
    spans: dict[tuple[str, str], list[Span]] = defaultdict(list)
    counts: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for value, stored in sql.rows("SELECT value, positions FROM ucap_terms WHERE field = 'import'"):
        when, sha256, type_name = value.split("/")
        if found := overlap(decode_spans(stored), [(1, upto)]):
            spans[when, sha256] += found
            counts[when, sha256][type_name] += count_in(found)
    every = (ImportSpans(merged(spans[key]), key[1] or None, counts[key]) for key in spans)
    return sorted(every, key=lambda each: each.spans)
