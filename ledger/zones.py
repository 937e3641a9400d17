"""Load zones, and the areas that have a capacity requirement (MST 2.12, "Locality")."""

ZONE_NAMES = {
    "A": "WEST",
    "B": "GENESE",
    "C": "CENTRL",
    "D": "NORTH",
    "E": "MHK VL",
    "F": "CAPITL",
    "G": "HUD VL",
    "H": "MILLWD",
    "I": "DUNWOD",
    "J": "N.Y.C.",
    "K": "LONGIL",
}

NYCA = "NYCA"
AREA_ZONES = {
    NYCA: frozenset(ZONE_NAMES),
    "G-J": frozenset("GHIJ"),
    "NYC": frozenset("J"),
    "LI": frozenset("K"),
}
AREAS = tuple(AREA_ZONES)
LOCALITIES = AREAS[1:]


def areas_around(area: str) -> list[str]:
    """The areas that enclose this one, nearest first."""
    return [outer for outer in reversed(AREAS) if AREA_ZONES[area] < AREA_ZONES[outer]]
