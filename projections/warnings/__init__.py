"""What a person should look at, though it stops nothing."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LedgerWarning:
    """`district` and `lse` say whose figures the text holds. With neither, it holds nobody's."""

    kind: str
    text: str
    district: str | None = None
    lse: str | None = None

    def __str__(self) -> str:
        return f"{self.district}: {self.text}" if self.district else self.text


class PublicWarning(LedgerWarning):
    """One that every role may see. Any other is seen only by its district and its LSE."""
