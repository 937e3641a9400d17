"""Bringing the list of suspect accounts up to date, once for each write and not for each batch."""

import msgspec
from sqlalchemy import Connection, delete

from ledger.retractions import Retracted
from ledger.storage.schema import insert_rows
from ledger.storage.sql import Sql
from projections.read_models import schema
from projections.read_models.account_links import LINK, decode_suspects, repeated, stored_links, suspects_among


def update_suspects(connection: Connection, after: int, retracted: Retracted) -> None:
    """Looks again at the accounts with links after a position; since a retraction, at all."""
    sql, table = Sql.of(connection), schema.account_suspects
    if any(retraction.position > after for retraction in retracted.retractions):
        after = 0
    numbers = sorted(set(sql.column("SELECT list FROM ucap_account_links WHERE batch > ?", after)))
    if not numbers:
        return
    kept = dict(connection.execute(delete(table).where(table.c.list.in_(numbers)).returning(*table.c)).tuples().all())
    rows = []
    for number in numbers:
        stored = stored_links(sql, number)
        new = b"".join(links for batch, links in stored if batch > after)
        earlier = b"".join(links for batch, links in stored if batch <= after)
        suspects = suspects_among(repeated(new, earlier), retracted)
        if number in kept:
            touched = {link[0] for link in LINK.iter_unpack(new)}
            suspects |= {key: found for key, found in decode_suspects(kept[number]).items() if key not in touched}
        if suspects:
            rows.append((number, msgspec.msgpack.encode(sorted(suspects.items()))))
    insert_rows(connection, table, rows)
