"""Whatever else is in the database stays as it is: the ledger lives beside it, or refuses."""

import pytest
from sqlalchemy import inspect

from projections.read_models import schema
from tests.formats.stored import put_first_format
from tests.support import EXAMPLE, raw_sql

postgresql_only = pytest.mark.parametrize("db_kind", ["postgresql"])
IMPORT = ["import", *EXAMPLE.glob("*.csv")]
COMMON_NAMES = ["runs", "zones", "journal", "names", "terms", "batches", "waits", "models_version"]


def execute(db, *statements):
    with raw_sql(db) as connection:
        for statement in statements:
            connection.exec_driver_sql(statement)


def value(db, query):
    with raw_sql(db) as connection:
        return connection.exec_driver_sql(query).scalar_one()


def tables(db):
    with raw_sql(db) as connection:
        return set(inspect(connection).get_table_names())


def add_tables(db, names):
    execute(db, *(f"CREATE TABLE {name} AS SELECT 'theirs' AS note" for name in names))


def on_path(db, path):
    return f"{db}&options=-csearch_path%3D{path}"


def assert_works(ucap, db):
    for call in (IMPORT, ["run", "2025-06"], ["rebuild"], ["audit", "verify"]):
        done = ucap(*call, "--db", db)
        assert done.returncode == 0, done.stderr


def test_a_ledger_lives_beside_tables_with_common_names(db, db_kind, ucap):
    if db_kind == "sqlite":
        ucap("import", EXAMPLE / "forecasts.csv")
    add_tables(db, COMMON_NAMES)
    # With the very columns of a read model of the first format.
    execute(db, "DROP TABLE zones", "CREATE TABLE zones AS SELECT 'Metro' AS district, 'theirs' AS zone")
    assert_works(ucap, db)
    assert {value(db, f"SELECT {'zone' if name == 'zones' else 'note'} FROM {name}") for name in COMMON_NAMES} == {
        "theirs"
    }


@postgresql_only
def test_nothing_further_along_the_search_path_is_touched(db, ucap):
    names = [*COMMON_NAMES, *schema.metadata.tables, "tokens", "ledger_events", "ledger_format", "tree_head"]
    add_tables(db, names)
    execute(db, 'CREATE SCHEMA "Ours"')
    assert_works(ucap, on_path(db, '"Ours",public'))
    assert {value(db, f"SELECT note FROM public.{name}") for name in names} == {"theirs"}


@postgresql_only
def test_another_ledger_further_along_the_search_path_is_neither_read_nor_written(db, ucap):
    ucap("import", EXAMPLE / "forecasts.csv")
    execute(db, "CREATE SCHEMA second")
    assert "there is no ledger" in ucap("status", "--db", on_path(db, "second,public")).stderr
    assert_works(ucap, on_path(db, "second,public"))
    assert [value(db, f"SELECT size FROM {name}.tree_head") for name in ("public", "second")] == [2, 23]
    assert ucap("audit", "verify").returncode == 0


@postgresql_only
def test_a_schema_named_after_the_role_does_not_hide_the_ledger(example, db, ucap):
    execute(db, "CREATE SCHEMA postgres")
    assert ucap("shares", "2025-06").returncode == 0


@postgresql_only
@pytest.mark.parametrize(
    "theirs",
    [
        "CREATE TABLE tokens (note text)",
        "CREATE VIEW tree_head AS SELECT 1",
        "CREATE TABLE ledger_format (note text)",
        "CREATE TABLE ledger_format AS SELECT '1' AS version_num",
        "CREATE TABLE ucap_runs (note text)",
        "CREATE TYPE tree_nodes AS ENUM ()",
        "CREATE TABLE other (note text); CREATE INDEX ucap_journal_by_batch ON other (note)",
        "CREATE FUNCTION refuse_change() RETURNS int LANGUAGE sql AS 'SELECT 1'",
    ],
)
def test_a_name_that_is_taken_is_refused_with_nothing_changed(db, ucap, theirs):
    execute(db, theirs)
    before = value(db, "SELECT count(*) FROM pg_class")
    done = ucap(*IMPORT)
    assert (done.returncode, "schema of its own" in done.stderr or "Rename" in done.stderr) == (1, True), done.stderr
    assert value(db, "SELECT count(*) FROM pg_class") == before


@pytest.mark.parametrize("db_kind", ["sqlite"])
def test_a_file_that_holds_only_a_view_is_someone_elses(db, ucap):
    execute(db, "CREATE VIEW theirs AS SELECT 1")
    assert "a database of something else" in ucap(*IMPORT).stderr


def test_a_table_put_in_a_read_models_place_is_not_emptied(example, db, ucap):
    execute(db, "DROP TABLE ucap_names", "CREATE TABLE ucap_names AS SELECT 'Metro' AS district, 'theirs' AS zone")
    assert "needs the name ucap_names" in ucap("rebuild").stderr
    assert value(db, "SELECT zone FROM ucap_names") == "theirs"
    execute(db, "ALTER TABLE ucap_names RENAME TO their_names")
    assert ucap("rebuild").returncode == 0
    assert_works(ucap, db)


def test_the_upgrade_drops_only_the_first_formats_own_read_models(db, ucap):
    put_first_format(db)
    execute(db, "DROP TABLE terms", "CREATE VIEW their_view AS SELECT month FROM runs")
    add_tables(db, ["terms"])
    assert ucap("audit", "verify").returncode == 0
    assert tables(db) & set(COMMON_NAMES) == {"terms", "runs"}
    assert (value(db, "SELECT note FROM terms"), value(db, "SELECT count(*) FROM their_view")) == ("theirs", 3)
    assert value(db, "SELECT version_num FROM ledger_format") == "2"


@postgresql_only
def test_a_role_keeps_its_access_across_the_upgrade(db, ucap):
    put_first_format(db)
    role = value(db, "SELECT current_database()")
    execute(db, f"CREATE ROLE {role}; GRANT SELECT ON ALL TABLES IN SCHEMA public TO {role}")
    assert ucap("rebuild").returncode == 0
    assert ucap("audit", "verify", "--db", f"{db}&options=-crole%3D{role}").returncode == 0
