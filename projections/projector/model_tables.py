"""Making, emptying and dropping the read models' tables. A table is ours by its mark, and never by its name."""

from sqlalchemy import LargeBinary, Table, delete

from ledger.errors import UnusableLedgerError
from ledger.storage import indexes
from ledger.storage.sql import Sql
from projections.read_models import MODELS_VERSION, schema
from projections.read_models.freshness import stored_version


def _marked(sql: Sql) -> list[str]:
    """Every read model that the ledger has made, those of other releases included."""
    if sql.is_sqlite:
        query = "SELECT name FROM sqlite_master WHERE type = 'table' AND instr(sql, 'CONSTRAINT ' || name || ?)"
    else:
        query = (
            "SELECT relname::text FROM pg_constraint JOIN pg_class ON pg_class.oid = conrelid "
            "WHERE conname::text = relname || ?::text AND pg_table_is_visible(conrelid)"
        )
    return sql.column(query, schema.MARK)


def _intact(sql: Sql) -> list[str]:
    tables = schema.metadata.tables
    return [name for name in _marked(sql) if name in tables and sql.columns(name) == tables[name].columns.keys()]


def misshapen(sql: Sql) -> list[str]:
    """The read models whose tables are missing, are not ours, or have other columns."""
    return sorted(schema.metadata.tables.keys() - _intact(sql))


def start_afresh(sql: Sql) -> None:
    """Leaves every read model in place and empty."""
    kept = _intact(sql) if stored_version(sql) == MODELS_VERSION else []
    for name in set(_marked(sql)).difference(kept):
        sql.run(f"DROP TABLE {sql.core.dialect.identifier_preparer.quote(name)}")
    for table in schema.metadata.sorted_tables:
        if table.name in kept:
            # DELETE, because PostgreSQL's DROP and TRUNCATE would stop readers until the commit.
            sql.core.execute(delete(table))
            indexes.mend(sql, [table])
        else:
            _create(sql, table)
    sql.core.execute(schema.models_version.insert().values(version=MODELS_VERSION))


def _create(sql: Sql, table: Table) -> None:
    if sql.columns(table.name):
        raise UnusableLedgerError(
            f"the ledger needs the name {table.name}, which belongs to something that it did not make; "
            "nothing was changed. Rename that, then run `ucap rebuild`"
        )
    table.create(sql.core)
    if sql.is_sqlite:
        return
    for column in table.columns:
        # PostgreSQL would compress these lists, which takes it longer than writing them.
        if isinstance(column.type, LargeBinary):
            sql.run(f'ALTER TABLE {table.name} ALTER "{column.name}" SET STORAGE EXTERNAL')
    _share_like_the_log(sql, table.name)


def _share_like_the_log(sql: Sql, name: str) -> None:
    """Roles keep their access across an upgrade, whichever role makes it."""
    grants = (
        "SELECT privilege_type, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END FROM pg_class, "
        "aclexplode(coalesce(relacl, acldefault('r', relowner))) WHERE oid = 'tree_head'::regclass"
    )
    for privilege, role in sql.rows(grants):
        sql.run(f"GRANT {privilege} ON {name} TO {role}")
    if owner := sql.value(
        "SELECT relowner::regrole::text FROM pg_class WHERE oid = 'tree_head'::regclass "
        "AND pg_has_role(relowner, 'MEMBER') AND has_schema_privilege(relowner, relnamespace, 'CREATE')"
    ):
        sql.run(f"ALTER TABLE {name} OWNER TO {owner}")
