"""Tells a total row's label from a supplier's name."""

import re

_TOTAL = r"(?:grand ?|sub ?)?totals?"
_LABEL = re.compile(
    rf"(?:.* )?{_TOTAL}(?: [km]w)?|(?:grand ?|sub ?)totals? .*|totals .*|total (?:for|of) .*"
    r"|sum(?: of .*)?|all(?: (?:lses?|zones|districts|suppliers|escos))?"
)
# "Total Metro" is a total; "Total Gas & Power" and "Total Comfort LLC" are companies.
_COMPANY = re.compile(
    r"total (?:(?:gas|power|energy|energies|electric|electricity|solar|green|clean|renewables?|fuels?|retail"
    r"|utility|utilities|direct|supply|services)\b.*"
    r"|(?:.* )?(?:inc|llc|lp|ltd|corp|corporation|co|company|energy|power))"
)
_TOTAL_WORDS = re.compile(r"\b(?:(?:grand|sub)[ -]?)?(?:totals?|sum)\b(?: for | of )?", re.IGNORECASE)


def is_total(text: str) -> bool:
    words = " ".join(re.findall(r"[^\W_]+", text.casefold()))
    return bool(_LABEL.fullmatch(words)) or (words.startswith("total ") and not _COMPANY.fullmatch(words))


def group_in(label: str) -> str:
    """What a total's label names: `Zone J` in `Zone J subtotal`."""
    return _TOTAL_WORDS.sub("", label).strip(" :-()*,")
