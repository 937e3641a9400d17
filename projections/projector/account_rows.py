"""Making movements' links for their accounts' chains."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any
from zlib import adler32, crc32

from ledger.events import DisputeEvent, DisputeOpened, DisputeResolved, Event, MovementReported
from ledger.records import Record
from projections.read_models.account_links import DOUBT_DAY, LINK, LISTS
from projections.read_models.search_terms import HistoryOf

_NO_SUCH_LSE = 1


class _NameHashes(dict[str | None, int]):
    def __missing__(self, name: str | None) -> int:
        self[name] = crc32((name or "").casefold().encode())
        return self[name]


class LinkWriter:
    def __init__(self) -> None:
        self._lists: dict[int, list[bytes]] = defaultdict(list)
        self._hashes = _NameHashes()

    def add_versions(self, records: Iterable[Record[Any]]) -> None:
        lists, hashes, pack = self._lists, self._hashes, LINK.pack
        for record in records:
            told = record.event
            if told.account is not None:
                account = told.account.casefold().encode()
                key = crc32(account)
                link = pack(
                    key,
                    adler32(account) ^ hashes[told.district],
                    told.reported_on.toordinal(),
                    record.position,
                    crc32(told.id.casefold().encode()),
                    told.effective.toordinal() if told.load_micro_kw else 0,
                    hashes[told.from_lse],
                    hashes[told.to_lse],
                )
                lists[key % LISTS].append(link)

    def add(self, record: Record[Event], history_of: HistoryOf) -> None:
        event = record.event
        if isinstance(event, MovementReported):
            self.add_versions([record])
            versions = _versions(history_of(record.originator_id))
            if len({(version.account or "").casefold() for version in versions}) > 1:
                self._doubt(record.position, versions)
        elif isinstance(event, DisputeEvent):
            said = [each.event for each in history_of(event.stream)]
            if any(isinstance(each, DisputeResolved) and each.terms.outcome in ("void", "amended") for each in said):
                openings = (each for each in said if isinstance(each, DisputeOpened) and each.subject == "movement")
                for stream in dict.fromkeys(each.subject_stream for each in openings):
                    self._doubt(record.position, _versions(history_of(stream)))

    def _doubt(self, position: int, versions: Sequence[MovementReported]) -> None:
        """Links cannot tell of a ruling or of a change of account. A link that nothing fits makes a suspect."""
        for account in dict.fromkeys(each.account.casefold().encode() for each in versions if each.account):
            key, check = crc32(account), adler32(account) ^ self._hashes[versions[0].district]
            link = LINK.pack(key, check, DOUBT_DAY, position, position, DOUBT_DAY, 0, _NO_SUCH_LSE)
            self._lists[key % LISTS].append(link)

    def rows(self) -> dict[int, bytes]:
        return {number: b"".join(links) for number, links in self._lists.items()}


def _versions(history: Iterable[Record[Event]]) -> list[MovementReported]:
    return [record.event for record in history if isinstance(record.event, MovementReported)]
