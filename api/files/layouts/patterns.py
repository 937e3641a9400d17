"""A layout's patterns: `{}` stands for the value, `*` for any text, and all else for itself."""

import re
from collections.abc import Iterator
from itertools import pairwise

from api.cells import limits
from api.cells.grids import Row, filled_texts
from ledger.names import tidy

VALUE = "{}"
_MOST_CELLS_IN_A_LABEL = 4


class Pattern:
    def __init__(self, text: str) -> None:
        self.text = tidy(text)
        first, *rest = re.split(r"(\*|\{\})", self.text)
        steps = [
            ("(.+?)" if mark == VALUE else ".*?") + re.escape(literal)
            for mark, literal in zip(rest[::2], rest[1::2], strict=True)
        ]
        # Each step but the last keeps its first match, so no pattern can take long.
        expression = re.escape(first) + "".join(f"(?>{step})" for step in steps[:-1]) + "".join(steps[-1:])
        self._expression = re.compile(expression, re.IGNORECASE)

    @property
    def is_bare(self) -> bool:
        return self.text == VALUE

    def matches(self, text: str) -> bool:
        return bool(self._expression.fullmatch(tidy(text)))

    def value_in(self, text: str) -> str | None:
        found = self._expression.fullmatch(tidy(text)[: limits.CELL_CHARACTERS])
        return found[1].strip() if found else None

    def values_in(self, row: Row) -> Iterator[str]:
        """From each cell, from two side by side (`As of:`, then the date), or from the whole line."""
        texts = filled_texts(row)
        if not self.is_bare or len(texts) == 1:
            spans = (*texts, *map(" ".join, pairwise(texts)), " ".join(texts))
            yield from filter(None, map(self.value_in, spans))

    def label_in(self, row: Row) -> Iterator[str]:
        return self.values_in(row) if len(filled_texts(row)) <= _MOST_CELLS_IN_A_LABEL else iter(())
