"""Whatever the input: a result or a refusal, never a traceback."""

import io
import zipfile
from contextlib import suppress
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from api.cells.reading import CellError, parse_cell
from api.files.column_reader import Field
from api.files.zonal_load import find_peak_hour
from api.tables.catalogue import TABLES
from ledger.errors import LedgerError
from tests.tables.files import SHIFT, SHIFTS, read, source_of, workbook

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)
few = settings(seeded, max_examples=12)  # each workbook starts a process

COLUMNS = list(dict.fromkeys(column for table in TABLES.values() for column in table.columns))
PIECES = [
    *"0159-+/.,:;%$()eE\"' \t\r\n\0TZ\xa0é²\u0663",
    *("12", "000", "2025", "9999", "Jun", "2025-06-20", "23:59", "-04:00", "+99", "pm", "kW", "Total", "nan"),
]
texts = st.lists(st.sampled_from(PIECES), max_size=7).map("".join)
values = st.one_of(
    texts,
    st.text(st.characters(), max_size=8),
    st.integers(),
    st.decimals(),
    st.floats(),
    st.booleans(),
    st.dates(),
    st.datetimes(timezones=st.timezones()),
)
edits = st.lists(
    st.tuples(st.integers(0, 10_000), st.integers(0, 4), st.binary(max_size=3) | texts.map(str.encode)),
    min_size=1,
    max_size=4,
)


def edited(data, changes):
    for place, length, new in changes:
        at = place % (len(data) + 1)
        data = data[:at] + new + data[at + length :]
    return data


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    row = ["M", 7, "J", "A", ("=A1", None, "B"), (0.5, "0.0"), date(2025, 6, 20)]
    return workbook(tmp_path_factory.mktemp("fuzz"), {"S": [SHIFTS.split(","), row]})


@seeded
@given(values)
def test_any_value_in_any_column(value):
    for column in COLUMNS:
        with suppress(CellError):
            parse_cell(column, value)


@seeded
@given(st.lists(texts | st.from_regex(r"[0-9]{1,9}(\.[0-9]{1,7})?", fullmatch=True), min_size=1, max_size=2))
def test_cells_read_together_are_as_cells_read_alone(cells):
    for column in COLUMNS:
        together, faults = Field(column, "", 0).read(cells)
        for cell, value in zip(cells, together, strict=True):
            try:
                assert (value, cell in faults) == (parse_cell(column, cell), False)
            except CellError:
                assert cell in faults


@seeded
@given(st.sampled_from(["utf-8", "utf-16"]), st.sampled_from(",;\t"), edits)
def test_any_damage_to_a_text_file(encoding, delimiter, changes):
    with suppress(LedgerError):
        read(edited(f"{SHIFTS}\n{SHIFT}\n{SHIFT}".replace(",", delimiter).encode(encoding), changes))


@few
@given(edits)
def test_any_damage_to_a_workbooks_bytes(book, changes):
    with suppress(LedgerError):
        read(edited(book.read_bytes(), [(place, len(new), new) for place, _, new in changes]))


@few
@given(st.sampled_from(["sheet1.xml", "workbook.xml", "styles.xml", "Strings.xml", ".rels"]), st.data())
def test_any_value_in_a_workbooks_xml(book, part, data):
    made = io.BytesIO()
    with zipfile.ZipFile(book) as plain, zipfile.ZipFile(made, "w") as archive:
        for name in plain.namelist():
            pieces = plain.read(name).decode().split('"')
            if name.endswith(part):
                pieces[data.draw(st.sampled_from(range(1, len(pieces), 2)))] = data.draw(texts)
            archive.writestr(name, '"'.join(pieces))
    with suppress(LedgerError):
        read(made.getvalue())


@seeded
@given(edits)
def test_any_damage_to_a_load_file(changes):
    rows = "".join(f"07/29/2025 18:00:00,EDT,{zone},5\n" for zone in "ABCDEFGHIJK")
    with suppress(LedgerError):
        find_peak_hour([source_of(edited(f"Time Stamp,Time Zone,Name,Load\n{rows}".encode(), changes))])
