"""A database URL means what SQLAlchemy says that it means."""

import pytest
from sqlalchemy import make_url
from sqlalchemy.dialects.postgresql.psycopg import PGDialect_psycopg

from ledger.storage.addresses import read_address


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://",
        "postgresql:///ucap",
        "postgresql://db.example/ucap",
        "postgresql+psycopg2://me@db.example:6543/ucap?sslmode=require&application_name=month+end",
        "postgresql://me:p%40ss%2Fw%25rd@db.example/ucap",
        "postgresql://me:a/b?c#d:e@db.example/ucap",
        "postgresql://me%40corp:secret@[2001:db8::1]:5433/ucap",
        "postgresql://me@corp:secret@db.example/ucap",
        "postgresql://me:@/ucap?host=/run/postgresql",
        "postgresql://me@/ucap?host=%2Frun%2Fpostgresql&port=5433",
        "postgresql://me@/ucap?host=one:5432&host=two:5433&host=three",
        "postgresql://me@/ucap?host=one,two&port=5432,5433&target_session_attrs=read-write",
        "postgresql://me@/ucap?host=one:5432",
        "postgresql://me@/ucap?host=::1",
        "postgresql://db.example/ucap?password=secret&options=-c%20search_path%3Dledger",
    ],
)
def test_a_url_gives_the_driver_what_sqlalchemy_would(url):
    _, expected = PGDialect_psycopg().create_connect_args(make_url(url))
    address = read_address(url)
    assert address.options == {name: str(value) for name, value in expected.items() if value}
    assert make_url(address.label) == make_url(make_url(url).set(query={}).render_as_string(hide_password=True))
    assert "secret" not in address.label


@pytest.mark.parametrize(
    "url", ["sqlite:///ucap.db", "sqlite:////data/my ledger.db", "sqlite+pysqlite:///file:C:\\ucap.db?mode=ro&uri=true"]
)
def test_a_sqlite_url_names_the_file_that_sqlalchemy_would(url):
    assert read_address(url)[:2] == ("sqlite", make_url(url).database)
