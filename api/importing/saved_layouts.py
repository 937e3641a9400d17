"""The layouts in a ledger, and the choice among them for one import."""

import os
import re
from collections.abc import Mapping
from functools import cache
from typing import cast

from api.access.roles import AT_THE_DATABASE
from api.cells.faults import shown
from api.files.layouts.format import Layout, layout_from, layout_text, read_layout
from api.files.recognising import LayoutChoice
from api.files.sources import Source
from api.wiring.session import Session
from ledger.calendar import today
from ledger.errors import BadArgumentError, NoLedgerError, NotFoundError
from ledger.events import LayoutSaved, stream_id
from ledger.names import tidy
from ledger.records import Record
from projections.knowledge import Knowledge

_NAME = re.compile(r"[^\W_][\w .&'-]{0,59}")


def standing_versions(knowledge: Knowledge) -> dict[str, list[Record[LayoutSaved]]]:
    """By stream, oldest first. A layout says how to read and states no fact, so the day known does not count."""
    histories = knowledge.histories(knowledge.stream_ids("layout"))
    return cast(dict[str, list[Record[LayoutSaved]]], dict(sorted(histories.items())))


def versions_of(knowledge: Knowledge, name: str) -> list[Record[LayoutSaved]]:
    if found := standing_versions(knowledge).get(stream_id("layout", tidy(name))):
        return found
    raise NotFoundError(f"there is no saved layout {shown(name)}; `ucap layout list` shows those that there are")


def in_force(knowledge: Knowledge) -> list[Layout]:
    return [_as_layout(versions[-1]) for versions in standing_versions(knowledge).values()]


def _as_layout(record: Record[LayoutSaved]) -> Layout:
    return read_layout(record.event.text, f"{record.event.name} v{record.event.version}")


def save(session: Session, name: str, file: str | os.PathLike[str] | Source) -> tuple[Record[LayoutSaved], bool]:
    """The version in force afterwards, and whether it is new."""
    if not _NAME.fullmatch(name := tidy(name)) or name.lower().endswith(".toml"):
        raise BadArgumentError(
            f"{shown(name)} is no name for a layout: give up to 60 letters, digits, blanks and dashes"
        )
    source = file if isinstance(file, Source) else Source.from_path(file)
    layout, stream = read_layout(layout_text(source), name, source.label), stream_id("layout", name)
    with session.writing(create=True) as writer:
        standing = standing_versions(writer.knowledge()).get(stream, [])
        if standing and standing[-1].event.text == layout.text:
            return standing[-1], False
        # A retracted version keeps its number, since facts may name it.
        version = len(writer.histories([stream]).get(stream, ())) + 1
        event = LayoutSaved(
            standing[0].event.name if standing else name, version, layout.table.name, layout.text, today()
        )
        return writer.issue(event, session.origin()), True


def choice_for(session: Session, layout: str | Source | None, values: Mapping[str, object]) -> LayoutChoice:
    """Only a caller who is at the machine may name a file on it."""

    @cache
    def saved() -> list[Layout]:
        try:
            with session.reading() as knowledge:
                return in_force(knowledge)
        except NoLedgerError:
            return []

    if not isinstance(layout, str):
        return LayoutChoice(layout_from(layout) if layout else None, saved, values)
    named = [each for each in saved() if each.name.rpartition(" v")[0].casefold() == tidy(layout).casefold()]
    if named:
        return LayoutChoice(named[0], saved, values)
    if session.holder is AT_THE_DATABASE and os.path.exists(layout):  # noqa: PTH110 (Path.exists can raise)
        return LayoutChoice(layout_from(Source.from_path(layout)), saved, values)
    nor_file = ", and no such file" if session.holder is AT_THE_DATABASE else ""
    raise NotFoundError(f"there is no saved layout {shown(layout)}{nor_file}; `ucap layout list` shows the saved ones")
