"""One party, several names."""

from dataclasses import dataclass
from typing import Annotated

from api.access.roles import Holder
from api.cells.arguments import About
from api.importing.outcome import Imported
from api.operations.record.imports import writers
from api.operations.record.single_rows import confirmation, record_together
from api.output.document import Document, Message, listing
from api.output.results import Result, stamp
from api.requests.operation import EVERY_ROLE, Command, Form, Route, operation
from api.requests.parameters import Columns, DryRun, Row
from api.requests.request import Read
from api.requests.strictness import Recording
from api.wiring.session import Session
from projections.knowledge import Knowledge


@operation(
    Command("alias PARTY ALIAS NAME"),
    Route("POST /aliases", "record_alias", ("row",)),
    Form("/alias", "Record an alias"),
    access=writers("aliases"),
)
class RecordAlias(Recording[Imported]):
    """Record that two names are one party's: a second spelling, or a change of name."""

    row: Annotated[Row, Columns("aliases")]
    amend: Annotated[bool, About("Point an alias that is already recorded at this name instead")] = False
    dry_run: DryRun = False

    def handle(self, session: Session) -> Imported:
        return record_together(session, {"aliases": self.row}, amend=self.amend, dry_run=self.dry_run)

    def report(self, result: Imported) -> Message:
        what = f"{self.row['alias']} as another name for {self.row['name']}"
        return confirmation(result, what, "With it, a token for either name sees the figures of both.")


@dataclass(frozen=True)
class AliasRow:
    """`goes_by` is where a chain of aliases ends."""

    party: str
    alias: str
    name: str
    goes_by: str
    event: int

    def seen_by(self, holder: Holder) -> "AliasRow | None":
        return self if (holder.is_lse if self.party == "lse" else holder.has_district)(self.goes_by) else None


@operation(Command("aliases"), Route("GET /aliases", "aliases"), Form("/aliases", "Aliases"), access=EVERY_ROLE)
class ListAliases(Read[Result[AliasRow]]):
    """List the aliases in force."""

    def answer(self, knowledge: Knowledge, session: Session) -> Result[AliasRow]:
        aliases, histories = knowledge.aliases, knowledge.histories(knowledge.stream_ids("alias"))
        rows = [
            AliasRow(it.kind, it.alias, it.name, aliases.name(it.kind, it.name), histories[it.stream][-1].position)
            for it in aliases.in_force
        ]
        return Result(rows=sorted(rows, key=lambda row: row.event), **stamp(knowledge))

    def report(self, result: Result[AliasRow]) -> Document:
        return listing("Aliases", AliasRow, result, "There are no aliases.")
