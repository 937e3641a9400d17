"""A program written against a release keeps working. The releases' files are never regenerated."""

from pathlib import Path

from tests.surface.describe import surface


def test_all_that_a_release_offered_is_still_offered(tmp_path):
    offered = set(surface(tmp_path))
    released = [line for path in Path(__file__).parent.glob("release-*.txt") for line in path.read_text().splitlines()]
    assert len(released) > 1000
    assert [line for line in released if line not in offered] == []
