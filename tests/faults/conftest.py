import pytest


@pytest.fixture
def shifts(tmp_path):
    """Writes a file of 1 kW shifts that fit the worked example."""

    def write(count, prefix="T"):
        path = tmp_path / f"{prefix}.csv"
        lines = (f"Metro,{prefix}{n},J,Alder Energy,Birch Power,1,2025-09-20,2025-09-21\n" for n in range(count))
        path.write_text("district,id,zone,from_lse,to_lse,load_kw,effective,reported_on\n" + "".join(lines))
        return path

    return write
