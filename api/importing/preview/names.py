"""An import's new names. A typo would otherwise become a supplier, or a district."""

import shlex
from collections.abc import Iterable, Iterator
from itertools import islice

from api.access.roles import AT_THE_DATABASE, Holder
from api.access.selection import visible_names
from api.importing.preview.look import Look
from api.importing.preview.rows import NewName
from ledger.events import AliasRecorded
from ledger.names import NearNames
from projections.knowledge import Knowledge
from projections.read_models.search import term
from projections.warnings import LedgerWarning, PublicWarning
from projections.wording import party_noun, take_back


def new_names(before: Knowledge, after: Knowledge, holder: Holder = AT_THE_DATABASE) -> Iterator[NewName]:
    """Each is set against the names that the holder may know, and against the new ones before it."""
    for kind in ("district", "lse"):
        if not (met := set(after.names(kind)) - set(before.names(kind))):
            continue
        known = visible_names(holder, before, kind)
        near = NearNames(spelling for name in known for spelling in before.aliases.names_of(kind, name))
        firsts = dict(after.snapshot.names(kind, after.position))
        found = []
        for name in sorted(met, key=lambda name: (firsts.get(name, 0), len(name), name)):
            twin = near.near(name, but=after.aliases.names_of(kind, name))
            found.append(NewName(kind, name, twin and after.aliases.name(kind, twin)))
            near.add(name)
        yield from sorted(found, key=lambda new: new.name.casefold())


def near_names(look: Look, names: Iterable[NewName]) -> Iterator[LedgerWarning]:
    for new in names:
        if new.nearest:
            # Both names are ones that the sender may know.
            text = f"the new {party_noun(new.kind)} {new.name} is very like {new.nearest}"
            yield PublicWarning("near_name", f"{text}; if they are one, {_remedy(look, new)}")


def mistyped_aliases(look: Look) -> Iterator[LedgerWarning]:
    """An alias with a slip in it joins nothing, and leaves the name that was meant a party of its own."""
    for kind in ("district", "lse"):
        if not (records := [record for record in look.new(AliasRecorded) if record.event.kind == kind]):
            continue
        known = look.before.spellings(kind)
        near = NearNames(known)
        for record in records:
            alias = record.event.alias
            if alias not in known and (twin := near.near(alias, but=look.after.aliases.names_of(kind, alias))):
                text = f"the ledger has no {party_noun(kind)} {alias}; it has {twin}, which this alias leaves apart"
                yield look.warning("near_name", text, record)


def _remedy(look: Look, new: NewName) -> str:
    if not look.holder.sees_all:
        return "ask the ISO for an alias" if look.is_kept else "correct the name, or ask the ISO for an alias"
    alias = f"`{shlex.join(('ucap', 'alias', new.kind, new.name, new.nearest or ''))}`"
    if not look.is_kept:
        return f"correct the name, or first record an alias: {alias}"
    if new.kind == "lse":
        return f"record an alias: {alias}"
    # A district's alias is refused while facts under it stand.
    positions = [*islice(look.after.positions([term(new.kind, new.name)], after=look.before.position), 6)]
    way_back = f"; {take_back(*positions)}" if len(positions) <= 5 else look.way_back()
    return f"its rows must be taken back, and sent again with the name corrected or after {alias}{way_back}"
