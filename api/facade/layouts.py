"""`Ledger.layouts`."""

import os

from api.facade.asking import Asking
from api.files.sources import Source
from api.operations.record.layouts import AddLayout, DraftLayout, LayoutRow, LayoutText, ListLayouts, ShowLayout
from api.output.results import Result


class Layouts(Asking):
    def add(self, name: str, file: str | os.PathLike[str] | Source) -> LayoutRow:
        """Saves the TOML file as the layout's next version, unless that is the version in force."""
        return self.ask(AddLayout(name, file)).rows[0]

    def list(self, *, all_versions: bool = False) -> Result[LayoutRow]:
        return self.ask(ListLayouts(all_versions))

    def show(self, name: str, version: int | None = None) -> LayoutText:
        return self.ask(ShowLayout(name, version))

    def draft(self, file: str | os.PathLike[str] | Source, *, table: str | None = None) -> LayoutText:
        return self.ask(DraftLayout(file, table))
