import gzip
import hashlib

import pytest

from api.cells import limits
from ledger.errors import TooLargeError
from tests.tables.files import SHIFT, SHIFTS, read, refusal, sheets_and_rows, told, workbook, zipped

TEXT = f"{SHIFTS}\n{SHIFT}\n".encode()


def test_a_gzip_file_is_the_file_inside_it():
    (sheet,), rows = sheets_and_rows(gzip.compress(TEXT))
    assert (rows, sheet.sha256) == (read(TEXT), hashlib.sha256(TEXT).hexdigest())


def test_a_zip_gives_each_table_in_it_under_its_own_name(tmp_path):
    book = workbook(tmp_path, {"June": [SHIFTS.split(","), SHIFT.split(",")]}).read_bytes()
    members = {"a/": "", "a/b.dat": TEXT, "c.csv.gz": gzip.compress(TEXT), "d.zip": zipped({"e.xlsx": book})}
    sheets, rows = sheets_and_rows(zipped(members | {"__MACOSX/._b.dat": b"\0\5", "~$e.xlsx": b"\0"}))
    assert [sheet.name for sheet in sheets] == [
        "in.csv [a/b.dat]",
        "in.csv [c.csv.gz]",
        "in.csv [d.zip] [e.xlsx] [June]",
    ]
    assert rows == read(TEXT) * 3


def test_a_folder_gives_its_tables_and_names_all_that_it_leaves(tmp_path):
    (tmp_path / "old").mkdir()
    files = {
        "shifts.csv": TEXT,
        "old/shifts.csv": TEXT,
        "letter.pdf": b"%PDF-",
        "README.txt": b"Hello",
        ".DS_Store": b"\0",
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    notes, doubts = told(tmp_path)
    assert len(read(tmp_path)) == 1
    assert notes == "passed over letter.pdf beside it, as no table"
    assert "the folder old beside it was not opened" in doubts and "README.txt beside it holds no table" in doubts


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped({"a.csv": TEXT, "b.csv": "Acct,Tag\n1,2"}), "in.csv [b.csv]: the file fits no table"),
        (zipped({"a.csv": TEXT.replace(b",J,", b",Z,")}), "in.csv [a.csv], line 2, column zone"),
        (zipped({"letter.pdf": "%PDF-"}), "no file or worksheet with a header row"),
        (zipped({}), "no file or worksheet with a header row"),
        (gzip.compress(TEXT)[:-9], "damaged or cut short"),
        (gzip.compress(TEXT)[:-8] + bytes(8), "damaged or cut short"),
        (gzip.compress(bytes(257) + b"ustar"), "a tar archive"),
    ],
    ids=["no table", "bad cell", "only others", "empty", "cut short", "checksum", "tar"],
)
def test_a_fault_inside_an_archive_is_named(content, cause):
    assert cause in refusal(content)


def test_the_limits_count_all_that_is_inside(monkeypatch):
    nested = TEXT
    for _ in range(5):
        nested = gzip.compress(nested)
    with pytest.raises(TooLargeError, match="limit of 3 deep"):
        read(nested)
    monkeypatch.setattr(limits, "ZIP_MEMBERS", 5)
    pair = zipped({"a.csv": TEXT, "b.csv": TEXT})
    with pytest.raises(TooLargeError, match="limit of 5 files"):
        read(zipped({"a.zip": pair, "b.zip": pair}))
