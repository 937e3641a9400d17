"""Settings from the environment."""

import getpass
import os

from ledger.errors import BadArgumentError
from projections.tariff.deadlines import DEFAULT_AWARD_DAYS


def database() -> str:
    return os.environ.get("UCAP_DB") or "ucap.db"


def actor() -> str:
    try:
        return os.environ.get("UCAP_ACTOR") or getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


def wait_seconds() -> int:
    """How long a writer waits for another."""
    return _whole_number("UCAP_WAIT_SECONDS", 60)


def award_days() -> int:
    """The time allowed for an arbitrator's award, from the appointment."""
    return _whole_number("UCAP_AWARD_DAYS", DEFAULT_AWARD_DAYS)


def strict() -> bool:
    """Whether a warning refuses a write that does not itself say."""
    return _switch("UCAP_STRICT")


def interest() -> bool:
    """Whether an invoice or a what-if that does not itself say bears interest."""
    return _switch("UCAP_INTEREST")


def _switch(name: str) -> bool:
    text = os.environ.get(name, "").strip()
    if text.lower() in ("1", "true", "yes", "on"):
        return True
    if text.lower() in ("", "0", "false", "no", "off"):
        return False
    raise BadArgumentError(f"{name} must be 1 or 0, not {text}")


def _whole_number(name: str, default: int) -> int:
    text = os.environ.get(name, "").strip() or str(default)
    if not (text.isascii() and text.isdecimal() and len(text) <= 5):
        raise BadArgumentError(f"{name} must be a whole number below 100000, not {text}")
    return int(text)
