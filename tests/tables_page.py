"""The reference half of docs/tables.md, from the declarations. `python -m tests.tables_page` rewrites it."""

from api.cells.columns import Kind
from api.tables.catalogue import TABLES
from api.tables.columns import DISTRICT, LSE, REPORTED_ON, ZONE
from tests.support import ROOT

PAGE = ROOT / "docs/tables.md"
PLAIN = (DISTRICT, ZONE, LSE, REPORTED_ON)


def name_of(column):
    return f"`{column.name}`" if column.required else f"[`{column.name}`]"


def row_of(column):
    is_choice = column.kind is Kind.CHOICE
    choices = ", ".join(f"`{each}`" for each in column.choices if is_choice or each not in column.about)
    either = "" if is_choice else "or "
    return f"| {name_of(column)} | {column.about}{f' ({either}{choices})' if choices else ''} |"


def section_of(table):
    writers = " or ".join(role.noun for role in table.writers)
    lines = [f"### {table.name}", "", f"{table.about}.", f"Key: {table.key}. Recorded by {writers}.", ""]
    lines += ["| Column | Holds |", "|---|---|", *(row_of(column) for column in table.columns if column not in PLAIN)]
    if plain := [name_of(column) for column in table.columns if column in PLAIN]:
        lines += ["", f"Also {', '.join(plain)}."]
    return "\n".join(lines) + "\n"


def current_text():
    by_hand = PAGE.read_text().partition("\n### ")[0]
    return "\n".join([by_hand, *map(section_of, TABLES.values())])


if __name__ == "__main__":
    PAGE.write_text(current_text())
