"""A starter file for every table."""

from pathlib import Path
from typing import Annotated

from api.cells.arguments import About
from api.output.document import Message
from api.requests.operation import EVERY_ROLE, Command, operation
from api.requests.request import Standalone
from api.tables.catalogue import TABLES


@operation(Command("template [FOLDER]"), access=EVERY_ROLE)
class WriteStarterFiles(Standalone[dict[Path, bool]]):
    """Write a starter file for every table, with a few invented rows. No file is overwritten."""

    folder: Annotated[Path, About("Where to put them")] = Path("tables")

    def answer(self) -> dict[Path, bool]:
        """Each file, and whether it was written."""
        self.folder.mkdir(parents=True, exist_ok=True)
        is_written = {}
        for name, table in TABLES.items():
            path = self.folder / f"{name}.csv"
            is_written[path] = not path.exists()
            if is_written[path]:
                path.write_bytes(table.starter.encode())
        return is_written

    def report(self, result: dict[Path, bool]) -> Message:
        return Message(
            [
                f"wrote {path}" if is_new else f"kept  {path}, which was already there"
                for path, is_new in result.items()
            ],
            asides=[
                "The rows are invented. Put in your own, delete the files you do not need, and `ucap import` the rest.",
                "Try the invented rows in a ledger of their own: --db trial.db",
            ],
        )
