"""Layouts: how each sender's files are read."""

import os
from dataclasses import dataclass
from datetime import date
from typing import Annotated

from api.access.roles import Role
from api.cells.arguments import About
from api.files import layout_drafts
from api.files.sources import Source
from api.importing import saved_layouts
from api.output.document import Document, Message, listing
from api.output.results import Result, stamp
from api.output.table import Table
from api.requests.operation import EVERY_ROLE, Access, Command, Form, Route, operation
from api.requests.request import Read, Request, Standalone
from api.wiring.session import Session
from ledger.errors import NotFoundError
from ledger.events import LayoutSaved
from ledger.records import Record
from projections.knowledge import Knowledge

# A saved layout reads everyone's files, and its constants and codes may name anyone.
SAVERS = Access("save layouts")
_READERS = Access("read layouts", (Role.OPERATOR, Role.AUDITOR))

Name = Annotated[str, About("The layout's name, such as its sender's", "NAME", example="Metro")]
File = str | os.PathLike[str] | Source


@dataclass(frozen=True)
class LayoutRow:
    name: str
    version: int
    table: str
    saved_on: date
    saved_by: str
    event: int


@dataclass(frozen=True, kw_only=True)
class Saved(Result[LayoutRow]):
    is_new: bool


@dataclass(frozen=True)
class LayoutText:
    table: str
    text: str


def _row(record: Record[LayoutSaved]) -> LayoutRow:
    saved = record.event
    return LayoutRow(saved.name, saved.version, saved.table, saved.reported_on, record.origin.actor, record.position)


@operation(
    Command("layout add NAME FILE"),
    Route("POST /layouts", "add_layout"),
    Form("/layouts/add", "Save a layout"),
    access=SAVERS,
)
class AddLayout(Request[Saved]):
    """Save a layout, or its next version. Files that have its headings are then read through it."""

    name: Name
    file: Annotated[File, About("The layout, in TOML")]

    def handle(self, session: Session) -> Saved:
        record, is_new = saved_layouts.save(session, self.name, self.file)
        with session.reading() as knowledge:
            return Saved(rows=[_row(record)], position=knowledge.position, is_new=is_new)

    def report(self, result: Saved) -> Document:
        (row,) = result.rows
        title = f"{'Saved' if result.is_new else 'Already saved:'} the layout {row.name}, version {row.version}."
        notes = [f"It changes no fact that is already recorded. To withdraw it: `ucap retract --event {row.event}`."]
        return Document(title, [Table.of("Layout", LayoutRow, result.rows)], notes)


@operation(Command("layout list"), Route("GET /layouts", "layouts"), Form("/layouts", "Layouts"), access=_READERS)
class ListLayouts(Read[Result[LayoutRow]]):
    """List the saved layouts."""

    all_versions: Annotated[bool, About("Also the versions that later ones replaced")] = False

    def answer(self, knowledge: Knowledge, session: Session) -> Result[LayoutRow]:
        found = saved_layouts.standing_versions(knowledge).values()
        rows = [_row(record) for versions in found for record in (versions if self.all_versions else versions[-1:])]
        return Result(rows=rows, **stamp(knowledge))

    def report(self, result: Result[LayoutRow]) -> Document:
        return listing("Layouts", LayoutRow, result, "No layout is saved. Start one with `ucap layout draft FILE`.")


@operation(Command("layout show NAME"), Route("GET /layouts/{name}", "layout"), access=_READERS)
class ShowLayout(Read[LayoutText]):
    """Print a saved layout."""

    name: Name
    version: Annotated[int | None, About("The one in force if left out", least=1)] = None

    def answer(self, knowledge: Knowledge, session: Session) -> LayoutText:
        versions = [record.event for record in saved_layouts.versions_of(knowledge, self.name)]
        if not (wanted := [each for each in versions if self.version in (None, each.version)]):
            raise NotFoundError(
                f"{versions[0].name} has no version {self.version}; see `ucap layout list --all-versions`"
            )
        return LayoutText(wanted[-1].table, wanted[-1].text)

    def report(self, result: LayoutText) -> Message:
        return Message(result.text.expandtabs(4).splitlines())


@operation(Command("layout draft FILE"), Route("POST /layout-drafts", "draft_layout"), access=EVERY_ROLE)
class DraftLayout(Standalone[LayoutText]):
    """Print a starting layout for a sender's file, with its guesses marked."""

    file: Annotated[File, About("A file as its sender sends it")]
    table: Annotated[str | None, About("The table that it holds; guessed if left out", "TABLE")] = None

    def answer(self) -> LayoutText:
        source = self.file if isinstance(self.file, Source) else Source.from_path(self.file)
        draft = layout_drafts.draft_layout(source, self.table)
        return LayoutText(draft.table, draft.as_toml())

    def report(self, result: LayoutText) -> Message:
        steps = (
            "keep this in a file, check it with `ucap import FILE --layout LAYOUT --dry-run`, then `ucap layout add`"
        )
        return Message(result.text.splitlines(), asides=[steps])
