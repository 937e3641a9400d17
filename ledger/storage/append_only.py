"""The triggers that refuse any change to the log or its tree: finding those that are gone, and putting them back."""

from ledger.storage.sql import Sql

_TABLES = ("ledger_events", "tree_nodes")
_REFUSAL = "the ledger is append-only: record a new version instead"
_FUNCTION_BODY = f" BEGIN RAISE EXCEPTION '{_REFUSAL}'; END "
# In pg_trigger.tgtype: before (2) each statement that deletes (8), updates (16) or truncates (32).
_BEFORE_ANY_CHANGE = 58


def _triggers(sql: Sql) -> dict[str, tuple[str, str]]:
    """Each trigger's table and definition."""
    if sql.is_sqlite:
        return {
            f"{table}_no_{action}": (table, f"BEFORE {action} ON {table} BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END")
            for table in _TABLES
            for action in ("update", "delete")
        }
    when, then = "BEFORE UPDATE OR DELETE OR TRUNCATE", "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
    return {f"{table}_append_only": (table, f"{when} ON {table} {then}") for table in _TABLES}


def _is_intact(sql: Sql, name: str, table: str, definition: str) -> bool | None:
    """None if the table has no such trigger."""
    if sql.is_sqlite:
        query = "SELECT sql = ? FROM sqlite_master WHERE type = 'trigger' AND name = ? AND tbl_name = ?"
        intact = sql.value(query, f"CREATE TRIGGER {name} {definition}", name, table)
    else:
        query = (
            f"SELECT tgtype = {_BEFORE_ANY_CHANGE} AND tgenabled IN ('O', 'A') AND tgqual IS NULL "
            "AND tgattr::text = '' AND prosrc = ? FROM pg_trigger JOIN pg_proc ON pg_proc.oid = tgfoid "
            "WHERE tgname::text = ? AND tgrelid = to_regclass(?)"
        )
        intact = sql.value(query, _FUNCTION_BODY, name, table)
    return None if intact is None else bool(intact)


def lapsed_triggers(sql: Sql) -> list[str]:
    """Those that were dropped, disabled or altered."""
    return [name for name, trigger in _triggers(sql).items() if not _is_intact(sql, name, *trigger)]


def put_triggers_in_place(sql: Sql) -> None:
    if not (lapsed := lapsed_triggers(sql)):
        return
    if not sql.is_sqlite:
        _define_function(sql)
    for name in lapsed:
        table, definition = _triggers(sql)[name]
        if _is_intact(sql, name, table, definition) is not None:
            sql.run(f"DROP TRIGGER {name}" if sql.is_sqlite else f"DROP TRIGGER {name} ON {table}")
        sql.run(f"CREATE TRIGGER {name} {definition}")


def _define_function(sql: Sql) -> None:
    """One of that name is ours if it says what ours does or guards our log. Any other makes the database refuse."""
    is_ours = sql.value(
        "SELECT prosrc = ? OR oid IN (SELECT tgfoid FROM pg_trigger WHERE tgrelid = 'ledger_events'::regclass "
        "AND tgname = 'ledger_events_append_only') FROM pg_proc WHERE oid = to_regprocedure('refuse_change()')",
        _FUNCTION_BODY,
    )
    create = "CREATE OR REPLACE" if is_ours else "CREATE"
    sql.run(f"{create} FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $${_FUNCTION_BODY}$$")
