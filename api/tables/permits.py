"""What a table asks of a TO or an LSE that sends a row. What it may not know of is refused as if it were not there."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Generic, NamedTuple

from api.access.roles import Holder, Role
from ledger.admission import RowRefusedError
from ledger.events import Event
from ledger.records import E, Record
from projections.knowledge import Knowledge

History = Sequence[Record[Event]]


class NotYoursError(RowRefusedError):
    """The row may be right, but it is not this sender's to state."""


class Sender(NamedTuple):
    holder: Holder
    known: Knowledge  # before the import
    today: date

    def require_district(self, district: str) -> None:
        if not self.holder.has_district(district):
            raise NotYoursError("district", f"this token speaks only for {', '.join(self.holder.districts)}")

    def require_own_name(self, column: str, name: str) -> None:
        holder = self.holder
        if not (holder.is_lse(name) or holder.has_district(name)):
            raise NotYoursError(column, f"this token speaks only for {holder.lse or ', '.join(holder.districts)}")

    def require_known_today(self, event: Event) -> None:
        for column in (event.KNOWN_ON, "verified_on"):
            if getattr(event, column, None) not in (None, self.today):
                raise NotYoursError(column, f"only the operator may state a known date other than today, {self.today}")


@dataclass(frozen=True)
class Permit(Generic[E]):
    """Lets a role send a table's rows. Whatever is new in them must also be dated today."""

    role: Role
    # Of every row, before the ledger's own refusals, which quote what is recorded.
    check_subject: Callable[[Sender, History, E], None]
    # Only of what would be recorded, so that a file which repeats the ledger can be sent again on a later day.
    check_new: Callable[[Sender, History, Any], None] | None = None
    may_record: bool = True
    may_assume: bool = True


def own_district(sender: Sender, history: History, event: Any) -> None:
    sender.require_district(event.district)


def own_lse(sender: Sender, history: History, event: Any) -> None:
    sender.require_own_name("lse", event.lse)
