"""A slow, plain model of the rules, for property tests to compare the product with.

It shares no code with the product. A history maps each input table's name to its rows, as text.
Days are ISO text or dates, and months are text such as ``2025-07``.
"""

from .allocation import requirements, shares
from .district_loads import loads, told_loads, unexplained
from .facts import RuleError, known_on
from .files import read_csvs, write_csvs
from .histories import MONTHS, random_history
from .money import due_cents

__all__ = [
    "MONTHS",
    "RuleError",
    "due_cents",
    "known_on",
    "loads",
    "random_history",
    "read_csvs",
    "requirements",
    "shares",
    "told_loads",
    "unexplained",
    "write_csvs",
]
