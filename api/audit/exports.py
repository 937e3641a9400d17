"""The whole log as JSON Lines: a backup, a way between databases, and a copy that checks itself."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice
from typing import IO, Annotated, Any

import msgspec

from api.audit.verifying import Verification, unreleased_rules
from api.output.results import Progress
from api.wiring.session import Session, rebuild_models
from ledger.errors import RefusedError, UnusableLedgerError
from ledger.proofs.documents import Checkpoint, state_text
from ledger.proofs.integrity import LAST_POSITION, Finding, TamperedError, TreeCheck
from ledger.storage import application
from ledger.storage.log import PAGE_SIZE, Log
from ledger.storage.migrations import FORMAT_VERSION

FORMAT = "ucap-ledger log"
LINE_BYTES = 500_000_000
# A line feed would blur a leaf's fields, and PostgreSQL cannot store a NUL.
_Name = Annotated[str, msgspec.Meta(pattern=r"\A[^\n\x00]+\Z")]


@dataclass(frozen=True)
class LogHead:
    size: int
    root: str


class _Header(msgspec.Struct):
    format: str
    format_version: int
    size: Annotated[int, msgspec.Meta(ge=0)]
    root: str


class _Line(msgspec.Struct, gc=False):
    position: int
    stream: _Name
    version: Annotated[int, msgspec.Meta(ge=1, le=LAST_POSITION)]
    topic: _Name
    # The stored bytes as one JSON string, so that no reader can respell what was hashed.
    state: str
    leaf: str


def _line(position: int, stream: str, version: int, topic: str, state: bytes, leaf: bytes) -> _Line:
    return _Line(position, stream, version, topic, state_text(state), leaf.hex())


def export(session: Session, file: IO[bytes], progress: Progress | None) -> LogHead:
    encode = msgspec.json.Encoder().encode_lines
    with session.store.read() as sql:
        log = Log(sql)
        size, root = log.head()
        file.write(encode([_Header(FORMAT, FORMAT_VERSION, size, root.hex())]))
        check = TreeCheck(size, root)
        try:
            for page in log.pages(0, size, with_leaves=True):
                check.feed(page)
                file.write(encode([_line(*row) for row in page]))
                if progress:
                    progress("exporting", page[-1][0])
            check.finish()
        except TamperedError as error:
            raise RefusedError(f"the log is not sound, so this would be no backup: {error}") from error
    return LogHead(size, root.hex())


def _read_header(file: IO[bytes]) -> tuple[LogHead, bytes]:
    try:
        header = msgspec.json.decode(file.readline(4096), type=_Header)
        root = bytes.fromhex(header.root)
    except (ValueError, RecursionError) as error:
        raise RefusedError(f"line 1 is not the header of an exported log: {error}") from error
    if header.format != FORMAT:
        raise RefusedError("line 1 is not the header of an exported log")
    if header.format_version > FORMAT_VERSION:
        raise RefusedError(
            f"the export has format version {header.format_version}, newer than the {FORMAT_VERSION} that "
            "this release reads; upgrade ucap-ledger"
        )
    return LogHead(header.size, header.root), root


def _rows(file: IO[bytes]) -> Iterator[tuple[Any, ...]]:
    decode = msgspec.json.Decoder(_Line).decode
    for number, text in enumerate(iter(lambda: file.readline(LINE_BYTES), b""), 2):
        if text.strip():
            try:
                line = decode(text)
                leaf = bytes.fromhex(line.leaf)
            except (ValueError, RecursionError) as error:
                raise TamperedError(number - 1, f"line {number} cannot be read: {error}") from error
            yield line.position, line.stream, line.version, line.topic, line.state.encode(), leaf


def _checked_pages(file: IO[bytes], check: TreeCheck) -> Iterator[list[tuple[Any, ...]]]:
    rows = _rows(file)
    while page := list(islice(rows, PAGE_SIZE)):
        check.feed(page)
        yield page
    check.finish()


def verify_export(file: IO[bytes], checkpoints: Sequence[Checkpoint], progress: Progress | None) -> Verification:
    head, root = _read_header(file)
    findings: list[Finding] = []
    tree = TreeCheck(head.size, root, checkpoints)
    try:
        for page in _checked_pages(file, tree):
            if progress:
                progress("hashing", page[-1][0])
        findings += unreleased_rules(tree)
    except TamperedError as tampered:
        findings.append(tampered.finding)
    now = datetime.now(UTC)
    return Verification(
        rows=findings, position=head.size, root=head.root, verified_at=now, checkpoints=len(checkpoints)
    )


def restore(session: Session, file: IO[bytes], progress: Progress | None) -> LogHead:
    head, root = _read_header(file)
    with session.store.write(create=True) as sql:
        log = Log(sql)
        if log.head() == (head.size, root) and head.size:
            return head
        if log.head()[0]:
            raise RefusedError(f"{session.store.label} already holds other events; restore into an empty ledger")
        ledger = application.LedgerApplication(sql.core)
        try:
            for page in _checked_pages(file, TreeCheck(head.size, root)):
                ledger.append_stored(page)
                if progress:
                    progress("restoring", page[-1][0])
            rebuild_models(sql, progress)
        except (TamperedError, UnusableLedgerError) as error:
            cause = str(error).partition("; run")[0]
            raise RefusedError(f"the export is not sound, and nothing was restored: {cause}") from error
    return head
