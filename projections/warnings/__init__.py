"""What a person should look at, though it stops nothing."""

from dataclasses import dataclass

# How a file was read, and the ordinary state of a month in progress: news after its run, and money not yet billed.
# "closed" names months that are final, and so passed over; "newly_workable" says what an effect is measured from.
NOTES = frozenset({"closed", "changes_issued_month", "newly_workable", "reading", "unbilled"})


@dataclass(frozen=True)
class LedgerWarning:
    """`district` and `lse` say whose figures the text holds. With neither, it holds nobody's."""

    kind: str
    text: str
    district: str | None = None
    lse: str | None = None

    @property
    def is_note(self) -> bool:
        """A note casts no doubt on what is being recorded, so `--strict` lets it pass."""
        return self.kind in NOTES

    def __str__(self) -> str:
        return f"{self.district}: {self.text}" if self.district else self.text


class PublicWarning(LedgerWarning):
    """One that every role may see. Any other is seen only by its district and its LSE."""
