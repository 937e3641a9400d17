"""An LSE's certified capacity against what it owes (MST 5.11.2). Quantities are millionths of a kW."""

from collections.abc import Mapping
from dataclasses import dataclass

from ledger.events import CapacityCertified
from ledger.zones import AREAS, areas_around


@dataclass(frozen=True)
class Cover:
    certified: int  # in the area, and in those inside it
    short: int  # owed less certified
    to_buy: int  # here, once the areas inside have what they need
    free_to_sell: int  # from here, and still be covered everywhere


def is_late(certification: CapacityCertified) -> bool:
    """MST 5.11.2: an LSE certifies before the month begins."""
    return certification.reported_on >= certification.month


def with_areas_inside(located: Mapping[str, int]) -> dict[str, int]:
    """Capacity in a Locality counts for the areas around it, and not the reverse."""
    return {area: sum(held for at, held in located.items() if area in (at, *areas_around(at))) for area in AREAS}


def cover(owed: Mapping[str, int], located: Mapping[str, int]) -> dict[str, Cover]:
    """`located` is the LSE's capacity by the smallest area that holds it. The innermost areas are worked first."""
    certified = with_areas_inside(located)
    surplus = {area: certified[area] - owed.get(area, 0) for area in AREAS}
    to_buy: dict[str, int] = {}
    spare: dict[str, int] = {}
    for area in reversed(AREAS):
        # What it must buy further in covers this area too, and what it needs there is not for sale here.
        to_buy[area] = max(0, -surplus[area] - with_areas_inside(to_buy)[area])
        inside = sum(held for inner, held in spare.items() if areas_around(inner)[0] == area)
        spare[area] = max(0, min(surplus[area], located.get(area, 0) + inside))
    return {
        area: Cover(
            certified=certified[area],
            short=max(0, -surplus[area]),
            to_buy=to_buy[area],
            free_to_sell=min(spare[each] for each in (area, *areas_around(area))),
        )
        for area in AREAS
    }
