"""A database URL means what SQLAlchemy says that it means."""

import re
import traceback

import pytest
from sqlalchemy import make_url
from sqlalchemy.dialects.postgresql.psycopg import PGDialect_psycopg

from api import Ledger, LedgerError
from ledger.storage.addresses import read_address
from tests.support import EXAMPLE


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
    address = read_address(url)
    assert (address.backend, address.database) == ("sqlite", make_url(url).database.removeprefix("file:"))


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("postgresql://db/month%20end", {"host": "db", "dbname": "month end"}),
        ("postgresql://%2Frun%2Fpostgresql/ucap", {"host": "/run/postgresql", "dbname": "ucap"}),
        ("postgresql://one:5432,[::1]:5433,three/u", {"host": "one,::1,three", "port": "5432,5433,", "dbname": "u"}),
        ("postgresql://one,two/ucap", {"host": "one,two", "dbname": "ucap"}),
        ("postgresql://me:a@b:c@db/u", {"user": "me", "password": "a@b:c", "host": "db", "dbname": "u"}),
        ("postgresql://db:1/u?password=a@b", {"host": "db", "port": "1", "dbname": "u", "password": "a@b"}),
        ("postgresql://me:pw@db?user=a@b", {"user": "a@b", "password": "pw", "host": "db"}),
    ],
)
def test_libpqs_forms_and_a_bare_at_sign_are_read_as_meant(url, expected):
    assert read_address(url).options == expected


def test_a_sqlite_url_is_percent_decoded_unless_a_file_has_the_very_name(tmp_path):
    url = f"sqlite:///{tmp_path}/my%20ledger.db"
    assert read_address(url).database == f"{tmp_path}/my ledger.db"
    (tmp_path / "my%20ledger.db").touch()
    assert read_address(url).database == f"{tmp_path}/my%20ledger.db"


@pytest.mark.parametrize("path", ["a=b.db", "ledger:2025.db", "me@work.db", "C:\\me@work\\a.db", "./host=a", "pg.db"])
def test_an_odd_file_name_is_still_a_file(path):
    assert read_address(path).database == path


@pytest.mark.parametrize(
    "address",
    [
        "host=db dbname=ucap password=QQ",
        "password = 'QQ host=ZZ' dbname=ucap",
        "Server=db;Database=ucap;Pwd=QQ",
        "postgresql:/me:QQ@db/ucap",
        "postgresql//me:QQ@db/ucap",
        "postgresql;//me:QQ@db/ucap",
        "postgres:ucap",
        "sqlite:ucap.db",
        " postgresql://me:QQ@db/ucap",
        "jdbc:postgresql://db/ucap?password=QQ",
        "postgersql://me:QQ@db/ucap",
        "me:QQ@db",
        "postgresql://me:QQ/ucap",
        "postgresql://me:QQ@ZZ@/ucap?host=NOWHERE",
        "postgresql://me:QQ@ZZ/ZZ@/ucap?host=NOWHERE",
        "postgresql://me:QQ@ZZ?ZZ@/ucap?host=NOWHERE",
        "postgresql://me:QQ%00ZZ@/ucap?host=NOWHERE",
        "postgresql://me:QQ\udcff@/ucap?host=NOWHERE",
        "postgresql://:5432/ucap?host=NOWHERE&password=QQ@ZZ",
        "postgresql:///ucap?host=NOWHERE&password=QQ&ZZ=ZZ",
        "postgresql:///ucap&password=QQ?host=NOWHERE",
        "postgresql:///ucap?host=NOWHERE&sslmode=require?password=QQ",
    ],
)
def test_a_wrong_address_makes_no_file_and_shows_no_part_of_its_password(address, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(LedgerError) as refused, Ledger(address.replace("NOWHERE", str(tmp_path))) as ledger:
        ledger.import_tables(EXAMPLE / "forecasts.csv")
    assert re.findall("QQ|ZZ", "".join(traceback.format_exception(refused.value))) == []
    assert list(tmp_path.iterdir()) == []


def test_keywords_are_refused_with_the_url_to_use():
    with pytest.raises(LedgerError, match="write the URL postgresql://me@db:6543/ucap, with any password in PGPASS"):
        read_address("host=db port=6543 dbname=ucap user=me password=s3cret")
