"""The index's sets of positions, against Python's own sets."""

from hypothesis import given
from hypothesis import strategies as st

from projections.read_models.position_sets import (
    as_bits,
    decode_positions,
    encode_positions,
    members,
    newest,
    span,
    union,
)

# Dense sets are stored as bits, and sparse ones as lists.
dense, sparse = st.sets(st.integers(5000, 5060), min_size=5), st.sets(st.integers(1, 10_000), min_size=1, max_size=6)
sets = dense | sparse
positions = st.integers(0, 10_000) | st.integers(4990, 5070)


@given(st.lists(sets, max_size=4), positions)
def test_a_union_has_every_position_after_its_start(each, start):
    stored = [encode_positions(list(one)) for one in each]
    assert [set(decode_positions(one)) for one in stored] == each
    expected = sorted(position for position in set().union(*each) if position > start)
    assert members(union(stored, start), start) == expected
    assert members(union(stored, start), start, newest_first=True) == expected[::-1]


@given(sets)
def test_the_newest_come_first(one):
    assert list(newest(as_bits(one), 0)) == sorted(one, reverse=True)


@given(positions, positions, positions)
def test_a_span_has_both_its_ends(first, last, start):
    assert members(span(first, last, start), start) == list(range(max(first, start + 1), last + 1))


def test_a_run_of_positions_takes_a_bit_for_each():
    assert len(encode_positions(range(1_000_000, 1_080_000))) < 10_050
