"""A new name that is near a known one."""

import shlex

import pytest

from api import Rows
from ledger.errors import NotFoundError
from ledger.names import NearNames
from tests.http.samples import SHIFT, send
from tests.rules.town import report, warnings

KNOWN = ["Alder Energy", "Birch Power Inc.", "Orange & Rockland", "Metro", "NYPA", "Supplier 001", "Fund II", "LSE A"]


@pytest.mark.parametrize(
    ("name", "near"),
    [
        ("Alder Energy, LLC", "Alder Energy"),
        ("Alder Energy Co., L.L.C.", "Alder Energy"),
        ("The Alder-Energy Company", "Alder Energy"),
        ("AlderEnergy", "Alder Energy"),
        ("Álder Energy", "Alder Energy"),
        ("Alder Enrgy Ltd", "Alder Energy"),
        ("Alder Energyy", "Alder Energy"),
        ("Brich Power", "Birch Power Inc."),
        ("Orange and Rockland", "Orange & Rockland"),
        ("Metor", "Metro"),
        ("Suplier 001", "Supplier 001"),
        ("Cedar Energy", None),
        ("Alder Power", None),
        ("Birch Tower Gas", None),
        ("Etrom", None),
        ("LIPA", None),
        ("Supplier 002", None),
        ("Fund III", None),
        ("LSE B", None),
        ("LLC", None),
        ("???", None),
    ],
)
def test_near_is_punctuation_a_company_suffix_or_one_slip(name, near):
    assert NearNames(KNOWN).near(name) == near


def to(lse, **more):
    return Rows("shifts", [SHIFT | {"to_lse": lse, **more}])


def test_the_warning_gives_a_command_that_joins_the_two(example, ucap):
    [warning] = warnings(example.import_tables(to("Birch Power, L.L.C.")), "near_name")
    assert ucap(*shlex.split(warning.split("`")[1])[1:]).returncode == 0
    assert example.names("lse") == ["Alder Energy", "Birch Power", "Cedar Electric"]


def test_a_name_that_is_not_near_is_only_listed(example):
    result = example.import_tables(to("Birchwood Gas"), strict=True)
    assert [(new.name, new.nearest) for new in result.new_names] == [("Birchwood Gas", None)]
    assumed = example.shares("2025-09", assume=[to("Cedar Energy", id="S4")])
    assert warnings(assumed, "new_name") == ["the assumed Cedar Energy is not in the ledger"]


def test_twins_in_a_first_import_draw_one_warning(ledger):
    result = ledger.import_tables(report("2025-05-01", "2025-04-07", **{"Elm Gas": 5, "Elm Gas Inc": 5, "Oak": 1}))
    [warning] = warnings(result, "near_name")
    assert "`ucap alias lse 'Elm Gas Inc' 'Elm Gas'`" in warning


def test_a_name_that_an_alias_explains_draws_none(example):
    alias = Rows("aliases", [{"party": "lse", "alias": "Birch Power", "name": "Birch Power LLC"}])
    assert example.import_tables(alias, to("Birch Power LLC")).warnings == []
    [warning] = warnings(example.import_tables(to("Brich Power", id="S4")), "near_name")
    assert "very like Birch Power LLC" in warning


@pytest.mark.parametrize(
    ("asked", "hint"), [("birch", "; did you mean Birch Power?"), ("Cedar Energy", ""), ("ric", "")]
)
def test_a_filter_is_offered_only_a_name_that_is_near(example, asked, hint):
    with pytest.raises(NotFoundError) as refused:
        example.shares("2025-06", lse=asked)
    assert str(refused.value) == f"there is no LSE {asked}{hint}"


def test_a_to_is_warned_of_its_own_lses_alone(site):
    own = send(site.metro, "shifts", SHIFT | {"to_lse": "Birch Pwer"}, dry_run=True).json()["warnings"]
    assert [each["kind"] for each in own] == ["near_name"]
    elsewhere = SHIFT | {"district": "Upstate", "zone": "A", "to_lse": "Birch Pwer"}
    assert send(site.upstate, "shifts", elsewhere, strict=True).status_code == 200


@pytest.mark.parametrize(
    ("alias", "name", "words"),
    [
        ("Birch Power, LLC", "Birch Pwer", "the new LSE Birch Pwer is very like Birch Power;"),
        ("Birch Power LLC", "Birch Power", "has no LSE Birch Power LLC; it has Birch Power, LLC, which"),
    ],
)
def test_a_slip_in_either_name_of_an_alias_is_told(example, alias, name, words):
    example.import_tables(to("Birch Power, LLC"))
    [warning] = warnings(example.alias("lse", alias, name), "near_name")
    assert words in warning
