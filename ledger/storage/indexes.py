"""Whether each index holds exactly its table's rows. Answers are read through them, and no hash covers them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from sqlalchemy import Integer, Table
from sqlalchemy.schema import AddConstraint

from ledger.storage.sql import Sql

# An index's columns, and whether it is unique.
_Key = tuple[tuple[str, ...], bool]


def is_sound(sql: Sql, table: Table, *, thorough: bool = True) -> bool:
    """Looking up every key on PostgreSQL takes seconds on a long log, so only `thorough` does."""
    keys = _usable_keys(sql, table)
    declared = {(tuple(index.columns.keys()), bool(index.unique)) for index in table.indexes}
    if sql.is_sqlite:
        return declared <= keys and sql.value(f"PRAGMA integrity_check({table.name})") == "ok"
    if table.primary_key:
        declared.add((tuple(table.primary_key.columns.keys()), True))
    listed = [columns for columns, _ in keys]
    with _indexes_preferred(sql):
        if not (declared <= keys and _list_the_same_keys(sql, table, listed)):
            return False
        return not thorough or all(_finds_every_row(sql, table.name, *key) for key in keys)


def mend(sql: Sql, tables: Iterable[Table]) -> None:
    """Makes indexes anew only where they are at fault, since on PostgreSQL that stops readers until the commit."""
    for table in tables:
        if is_sound(sql, table, thorough=False):
            continue
        for index in table.indexes:
            if index.name in _index_names(sql, table):
                index.drop(sql.core)
            index.create(sql.core)
        sql.run(f"REINDEX {'' if sql.is_sqlite else 'TABLE'} {table.name}")
        if not sql.is_sqlite and not is_sound(sql, table, thorough=False):
            sql.core.execute(AddConstraint(table.primary_key, isolate_from_table=False))


def _index_names(sql: Sql, table: Table) -> list[str]:
    if sql.is_sqlite:
        return sql.column("SELECT name FROM pragma_index_list(?)", table.name)
    return sql.column("SELECT indexrelid::regclass::text FROM pg_index WHERE indrelid = to_regclass(?)", table.name)


def _usable_keys(sql: Sql, table: Table) -> set[_Key]:
    """Those of the table's whole, plain indexes, whoever made them: the planner may choose any."""
    if sql.is_sqlite:
        listed = sql.rows('SELECT name, "unique" FROM pragma_index_list(?) WHERE NOT partial', table.name)
        columns = "SELECT name FROM pragma_index_info(?) ORDER BY seqno"
        return {(tuple(sql.column(columns, name)), bool(unique)) for name, unique in listed}
    query = (
        "SELECT pg_get_indexdef(indexrelid), indisunique FROM pg_index "
        "WHERE indrelid = to_regclass(?) AND indisvalid AND indisready"
    )
    return {
        (tuple(plain[1].split(", ")), unique)
        for definition, unique in sql.rows(query, table.name)
        if (plain := re.search(r"USING btree \((\w+(?:, \w+)*)\)(?: WITH \([^)]*\))?$", definition.replace('"', "")))
    }


@contextmanager
def _indexes_preferred(sql: Sql) -> Iterator[None]:
    """PostgreSQL then reads through an index wherever it can. It cannot for all rows' `ctid`, their place on disk."""
    sql.run("SAVEPOINT planner; SET LOCAL enable_seqscan = off; SET LOCAL enable_sort = off")
    yield
    sql.run("ROLLBACK TO planner; RELEASE planner")


def _list_the_same_keys(sql: Sql, table: Table, keys: Sequence[tuple[str, ...]]) -> bool:
    """One pass over the table serves all its indexes."""
    digests = [_digest(table, columns) for columns in keys]
    [(count, *in_table)] = sql.rows(f"SELECT {', '.join(['count(ctid)', *digests])} FROM {table.name}")
    for columns, digest, expected in zip(keys, digests, in_table, strict=True):
        key = ", ".join(f'"{name}"' for name in columns)
        listed = f"SELECT count(*), {digest} FROM (SELECT {key} FROM {table.name} ORDER BY {key}) AS keys"
        if sql.rows(listed) != [(count, expected)]:
            return False
    return True


def _digest(table: Table, columns: tuple[str, ...]) -> str:
    """Each column's hash seeds the next one's. Numbers are hashed as they are, since making text of them is slow."""
    seed = "0"
    for name in columns:
        is_number = name in table.c and isinstance(table.c[name].type, Integer)
        seed = f'hashint8extended("{name}", {seed})' if is_number else f'hashtextextended("{name}"::text, {seed})'
    return f"sum({seed})"


def _finds_every_row(sql: Sql, table: str, columns: tuple[str, ...], is_unique: bool) -> bool:
    key = ", ".join(f'"{name}"' for name in columns)
    same_key = " AND ".join(f'found."{name}" = stored."{name}"' for name in columns)
    stored = f"SELECT {key}, hashtid(ctid) AS places FROM {table} OFFSET 0"
    if not is_unique:
        stored = f"SELECT {key}, sum(places) AS places FROM ({stored}) AS heap GROUP BY {key}"
    found = f"SELECT sum(hashtid(ctid)) FROM {table} AS found WHERE {same_key}"
    return not sql.rows(f"SELECT 1 FROM ({stored}) AS stored WHERE places IS DISTINCT FROM ({found}) LIMIT 1")
