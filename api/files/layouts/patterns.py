"""A layout's patterns: `{}` stands for the value, `*` for any text, and all else for itself."""

import re
from collections.abc import Iterator
from itertools import pairwise, product

from api.cells import limits
from api.cells.grids import Row, filled_texts
from ledger.names import tidy

VALUE = "{}"
_MOST_CELLS_IN_A_LABEL = 4


def _expression(text: str, star: str) -> re.Pattern[str]:
    first, *rest = re.split(r"(\*|\{\})", text)
    steps = [
        ("(.+?)" if mark == VALUE else star) + re.escape(literal)
        for mark, literal in zip(rest[::2], rest[1::2], strict=True)
    ]
    # Each step but the last keeps its first match, so no pattern can take long.
    return re.compile(
        re.escape(first) + "".join(f"(?>{step})" for step in steps[:-1]) + "".join(steps[-1:]), re.IGNORECASE
    )


class Pattern:
    def __init__(self, text: str) -> None:
        self.text = tidy(text)
        # In "*_{}" the value may start after the first _ or the last.
        self._expressions = [_expression(self.text, star) for star in (".*?", ".*")]

    @property
    def is_bare(self) -> bool:
        return self.text == VALUE

    def matches(self, text: str) -> bool:
        return bool(self._expressions[0].fullmatch(tidy(text)))

    def values_in(self, row: Row) -> Iterator[str]:
        """From each cell, from two side by side (`As of:`, then the date), or from the whole line."""
        texts = filled_texts(row)
        if not self.is_bare or len(texts) == 1:
            spans = (*texts, *map(" ".join, pairwise(texts)), " ".join(texts))
            for span, expression in product(spans, self._expressions):
                if (found := expression.fullmatch(tidy(span)[: limits.CELL_CHARACTERS])) and found[1].strip():
                    yield found[1].strip()

    def label_in(self, row: Row) -> Iterator[str]:
        return self.values_in(row) if len(filled_texts(row)) <= _MOST_CELLS_IN_A_LABEL else iter(())
