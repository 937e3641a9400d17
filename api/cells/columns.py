"""A column: what its cells hold, and the limits on them."""

from dataclasses import dataclass
from decimal import Decimal
from enum import Enum, auto


class Kind(Enum):
    """How a cell is read, and what it becomes."""

    NAME = auto()  # str: an LSE, a district or another party
    ID = auto()  # str: an id, a reference or an account number
    TEXT = auto()  # str: free text
    DATE = auto()  # date, in New York
    MONTH = auto()  # date, the month's first day
    YEAR = auto()  # int
    ZONE = auto()  # str, "A" to "K"
    AREA = auto()  # str, one of ledger.zones.AREAS
    CHOICE = auto()  # str, one of the column's choices
    FLAG = auto()  # bool
    LOAD = auto()  # int, millionths of a kW, not negative
    CHANGE = auto()  # int, millionths of a kW, signed
    MW = auto()  # Decimal MW, not negative
    PERCENT = auto()  # Decimal, 24.4 for 24.4%
    PRICE = auto()  # Decimal dollars per kW-month, not negative
    NUMBER = auto()  # Decimal, signed


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    about: str
    required: bool = True
    choices: tuple[str, ...] = ()  # for a number: the words allowed in its place
    lowest: int | None = None
    highest: int | None = None
    fraction_below: Decimal = Decimal(0)  # a smaller percentage with no % sign is taken for a fraction
    doubtful_below: Decimal = Decimal(0)  # a smaller one may be a fraction, and draws a warning
    may_be_date: bool = False  # an id for which a spreadsheet's date cell is no damage
    bare_unit: str = ""  # "kw" or "mw", for a load whose heading need not say
    headings: tuple[str, ...] = ()  # what else people call it; a number's unit is added to these
