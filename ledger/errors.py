"""Every way in which the ledger says no. Each message names the place and the cause."""

from collections.abc import Sequence
from dataclasses import dataclass


class LedgerError(Exception):
    """Refused or failed; nothing was recorded."""


class BadArgumentError(LedgerError):
    """The call itself is wrong, whatever the ledger holds."""


class NotFoundError(LedgerError):
    """The call names something that the ledger does not hold."""


class RefusedError(LedgerError):
    """The rules do not allow it."""


class MissingInputError(RefusedError):
    """A calculation lacks a fact that it needs."""


class TooLargeError(LedgerError):
    """The input is past a stated limit."""


class NoLedgerError(LedgerError):
    """There is no ledger at that place yet."""


class UnusableLedgerError(LedgerError):
    """The database is no ledger, is damaged or read-only, or has a newer format."""


class UnavailableError(LedgerError):
    """The database is busy, full or out of reach; the same call may succeed later."""


@dataclass(frozen=True)
class Problem:
    """One fault in the input. `file` is empty for a row that came from no file."""

    file: str
    line: int | None
    column: str | None
    cause: str

    def __str__(self) -> str:
        parts = (self.file, self.line and f"line {self.line}", self.column and f"column {self.column}")
        place = ", ".join(part for part in parts if part)
        return f"{place}: {self.cause}" if place else self.cause


class BadRowsError(RefusedError):
    """Input rows were refused. `problems` holds the first of `count` faults."""

    def __init__(self, problems: Sequence[Problem], count: int) -> None:
        self.problems = tuple(problems)
        self.count = count
        lines = [f"{count:,} {'problem' if count == 1 else 'problems'}; nothing was recorded"]
        lines += [f"  {problem}" for problem in problems]
        if count > len(problems):
            lines.append(f"  and {count - len(problems):,} more")
        super().__init__("\n".join(lines))


class Problems:
    """Collects faults, so that one refusal can list them together."""

    KEPT = 200

    def __init__(self) -> None:
        self.kept: list[Problem] = []
        self.count = 0

    def add(self, file: str, line: int | None, column: str | None, cause: str) -> None:
        self.count += 1
        if len(self.kept) < self.KEPT:
            self.kept.append(Problem(file, line, column, cause))

    def refuse_if_any(self) -> None:
        if self.count:
            raise BadRowsError(sorted(self.kept, key=lambda p: (p.file, p.line or 0)), self.count)
