"""Every LSE's statement for a month, a file each."""

import os
from pathlib import Path
from typing import Annotated

from api.access.rows import visible
from api.access.selection import Selection
from api.cells.arguments import About
from api.operations.bill.invoices import InvoiceNumber, Unbilled
from api.operations.bill.statements import ShowStatement, statement_document
from api.output.document import Message
from api.output.formats import Archive, FormatName, document_bytes, file_stem
from api.output.results import with_bar
from api.output.streams import written
from api.requests.operation import EVERY_ROLE, Command, Form, Route, operation
from api.requests.parameters import Interest, Month
from api.requests.request import Read, Request
from api.wiring.session import Session
from ledger.calendar import month_label
from ledger.durable_files import written_whole
from ledger.errors import RefusedError
from projections.knowledge import Knowledge
from projections.wording import count_of, some_of

FileType = Annotated[FormatName, About("The files' format", flags=("--format",))]


@operation(
    Route("GET /statements/{month}/zip", "statement_files"), Form("/statements", "Statements"), access=EVERY_ROLE
)
class PackStatements(Read[Archive]):
    """Give each LSE's statement for a month as a file of its own, all in one zip."""

    month: Month
    file_type: FileType = FormatName.xlsx
    invoice: InvoiceNumber = None
    unbilled: Unbilled = False
    interest: Interest = None

    def answer(self, knowledge: Knowledge, session: Session) -> Archive:
        def request(lse: str | None) -> ShowStatement:
            return ShowStatement(self.month, Selection(lse=lse), self.invoice, self.unbilled, interest=self.interest)

        invoice, settlement = request(None).billed(knowledge)
        lines = invoice.event.lines if invoice else settlement.invoice_lines()
        names = ((line.district, knowledge.aliases.name("lse", line.lse)) for line in lines)
        lses = sorted({lse for district, lse in names if session.holder.sees(district, lse)}, key=str.casefold)
        prefix = f"{month_label(self.month)}-" + (f"invoice-{invoice.event.number}" if invoice else "unbilled")
        files = {}
        for lse in with_bar(session.progress, f"writing {count_of(len(lses), 'statement')}", lses):
            statement = visible(session.holder, request(lse).answer(knowledge, session))
            name = f"{prefix}-{file_stem(lse)}.{self.file_type.ending}"
            files[name] = document_bytes(statement_document(statement), self.file_type)
        return Archive(f"statements-{prefix}.zip", files)

    def report(self, result: Archive) -> Archive:
        return result


@operation(Command("statements MONTH"), access=EVERY_ROLE)
class WriteStatements(Request[list[Path]]):
    """Write each LSE's statement for a month to a file of its own."""

    month: Month
    folder: Annotated[Path, About("Where to put them", "FOLDER", flags=("--folder", "-o"))] = Path("statements")
    file_type: FileType = FormatName.xlsx
    invoice: InvoiceNumber = None
    unbilled: Unbilled = False
    interest: Interest = None
    overwrite: Annotated[bool, About("Replace files that have the same names")] = False

    def handle(self, session: Session) -> list[Path]:
        packed = PackStatements(self.month, self.file_type, self.invoice, self.unbilled, self.interest).handle(session)
        files = {self.folder / name: content for name, content in packed.files.items()}
        if not self.overwrite and (taken := [path.name for path in files if os.path.lexists(path)]):
            raise RefusedError(
                f"{self.folder} already has {some_of(taken, most=3)}, so nothing was written; "
                "name another --folder, or give --overwrite"
            )
        self.folder.mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            with written(path) if self.overwrite else written_whole(path, overwrite=False) as file:
                file.write(content)
        return list(files)

    def report(self, result: list[Path]) -> Message:
        return Message([*map(str, result)], asides=[f"Wrote {count_of(len(result), 'statement')}."])
