"""What follows from a table's declaration and from an event's fields."""

from datetime import date

import pytest

from api import Ledger
from api.tables.catalogue import EVENT_KINDS, TABLES
from ledger.admission import RowRefusedError, admit
from ledger.events import EVENT_TYPES, Event, Value
from ledger.records import Origin, Record
from projections.read_models.search_terms import subject_terms

DAY = date(2025, 3, 1)


class Leg(Value, frozen=True):
    lse: str


class Unheard(Event, frozen=True):
    """An event that no other code knows of."""

    district: str
    year: int
    contract: str
    note: str
    lines: tuple[Leg, ...]
    reported_on: date = DAY


def test_every_event_declares_its_sentence_and_who_sees_it():
    assert set(EVENT_TYPES.values()) == set(EVENT_KINDS)


def test_two_events_cannot_share_a_topic():
    with pytest.raises(TypeError, match="two events have the topic"):

        class Twin(Event, frozen=True):
            TOPIC = "ShiftReported.v1"


def test_each_starter_file_records_the_event_that_its_table_declares(tmp_path):
    for name, table in TABLES.items():
        (tmp_path / f"{name}.csv").write_text(table.starter)
    ledger = Ledger(str(tmp_path / "ucap.db"))
    ledger.import_tables(*tmp_path.glob("*.csv"))
    recorded = {(row.file.rpartition("/")[2], row.type) for row in ledger.audit.stream()}
    assert recorded == {(f"{name}.csv", table.records.event_type.__name__) for name, table in TABLES.items()}


def test_a_new_event_is_found_by_its_fields():
    terms = set(subject_terms(Unheard("Metro", 2025, "C1", "", (Leg("Alder"),)), lambda stream: []))
    assert terms == {("district", "Metro"), ("effective", date(2025, 5, 1)), ("lse", "Alder")}


def test_a_new_events_names_match_whatever_their_case_but_its_free_text_does_not():
    history = [Record(1, "unheard/1", 1, Unheard("Metro", 2025, "C1", "Late", (Leg("Alder"),)), Origin("iso", DAY))]
    assert admit(history, Unheard("Metro", 2025, "c1", "Late", (Leg("ALDER"),)), amend=False) is None
    with pytest.raises(RowRefusedError, match="which has note Late"):
        admit(history, Unheard("Metro", 2025, "C1", "LATE", (Leg("Alder"),)), amend=False)
