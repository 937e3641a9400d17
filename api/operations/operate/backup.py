"""Exporting the log, restoring it, and rebuilding what follows from it."""

from pathlib import Path
from typing import IO, Annotated, NamedTuple

from api.access.roles import OVERSEERS
from api.audit.exports import LogHead, export, restore
from api.cells.arguments import About
from api.output.document import Message
from api.output.streams import opened, written
from api.requests.operation import Access, Command, operation
from api.requests.request import Request
from api.wiring.session import Session, rebuild_models
from ledger.errors import NoLedgerError
from ledger.storage.log import Log
from projections.wording import count_of


@operation(Command("export [FILE]"), access=Access("export the log", OVERSEERS))
class Export(Request[LogHead]):
    """Write the whole log as JSON Lines: the backup, and the way to another database."""

    file: Annotated[Path | IO[bytes] | None, About("Standard output if left out")] = None

    def handle(self, session: Session) -> LogHead:
        with written(None if str(self.file) == "-" else self.file) as file:
            return export(session, file, session.progress)

    def report(self, result: LogHead) -> Message:
        return Message([], asides=[f"Exported {count_of(result.size, 'event')}, with root {result.root}."])


@operation(Command("restore FILE"), access=Access("restore a ledger"))
class Restore(Request[LogHead]):
    """Fill an empty ledger from an export, to the same root."""

    file: Annotated[Path | IO[bytes], About("An export, or - for standard input")]

    def handle(self, session: Session) -> LogHead:
        with opened(self.file) as file:
            return restore(session, file, session.progress)

    def report(self, result: LogHead) -> Message:
        return Message([f"The ledger holds the export's {count_of(result.size, 'event')}, with root {result.root}."])


class Rebuilt(NamedTuple):
    events: int
    place: str


@operation(Command("rebuild"), access=Access("rebuild the read models"))
class Rebuild(Request[Rebuilt]):
    """Rebuild every projection from the events."""

    def handle(self, session: Session) -> Rebuilt:
        try:
            with session.store.write() as sql:
                rebuild_models(sql, session.progress)
                return Rebuilt(Log(sql).head()[0], session.store.label)
        except NoLedgerError:
            return Rebuilt(0, session.store.label)

    def report(self, result: Rebuilt) -> Message:
        done = f"Rebuilt the read models from {count_of(result.events, 'event')}."
        return Message([done if result.events else f"There are no events at {result.place}, so nothing was rebuilt."])
