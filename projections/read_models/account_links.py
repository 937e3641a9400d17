"""Finding the few accounts whose chains may be at fault, without reading their events.

Each version of a movement with an account is a link of eight 32-bit numbers, in one of `LISTS` lists. An account is
plainly sound if its links fall on different days and each starts where the last ended. Any other is a suspect, and
is read in full. The suspects by all that is recorded are kept; for an earlier state, the links are gone through.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import compress, count, pairwise
from struct import Struct

import msgspec

from ledger.retractions import Retracted
from ledger.storage.sql import Sql

# It divides the index's number of lists, so that the index can look here too.
LISTS = 512
# A hash of the account, and another with its district; the day known; the position; a hash of the id; the day, which
# is 0 if it is cancelled; and hashes of the losing and the gaining LSE.
LINK = Struct("<8I")
# The days of a link that stands for no movement, and only casts doubt on its account.
DOUBT_DAY = date.min.toordinal()
# Links' positions, by their account's first hash.
Suspects = dict[int, list[int]]


def stored_links(sql: Sql, number: int) -> list[tuple[int, bytes]]:
    return sql.rows("SELECT batch, links FROM ucap_account_links WHERE list = ? ORDER BY batch", number)


def links_in(sql: Sql, number: int, after: int, batch: int) -> Iterator[tuple[int, ...]]:
    query = "SELECT links FROM ucap_account_links WHERE list = ? AND batch > ? AND batch <= ?"
    return LINK.iter_unpack(b"".join(sql.column(query, number, after, batch)))


def account_hashes(links: bytes) -> memoryview:
    """In the machine's byte order, so they are only to be compared with each other."""
    return memoryview(links).cast("I")[:: LINK.size // 4]


def repeated(new: bytes, earlier: bytes = b"") -> list[tuple[int, ...]]:
    """All the links of each account that has a new one, and more than one in all."""
    links, wanted = earlier + new, set(account_hashes(new))
    hashes = account_hashes(links).tolist()
    met = [*filter(wanted.__contains__, hashes)]
    if len(met) == len(wanted):
        return []
    several = {each for each, times in Counter(met).items() if times > 1}
    return [LINK.unpack_from(links, at) for at in compress(count(0, LINK.size), map(several.__contains__, hashes))]


def suspects_among(links: Iterable[tuple[int, ...]], retracted: Retracted) -> Suspects:
    standing = sorted([link for link in links if not retracted.by(link[3])] if retracted else links)
    latest = {
        (key, check, id): (key, check, day, loser, gainer) for key, check, _, _, id, day, loser, gainer in standing
    }
    if len({link[:2] for link in latest.values()}) == len(latest):
        return {}
    movements = Counter(link[:2] for link in latest.values() if link[2] != DOUBT_DAY)
    doubted = {
        first[0]
        for first, second in pairwise(sorted([link for link in latest.values() if link[2] and movements[link[:2]] > 1]))
        if (first[4] != second[3] or first[2] == second[2]) and first[:2] == second[:2]
    }
    found: Suspects = {}
    for link in standing if doubted else ():
        if link[0] in doubted:
            found.setdefault(link[0], []).append(link[3])
    return found


def decode_suspects(stored: bytes) -> Suspects:
    return dict(msgspec.msgpack.decode(stored, type=list[tuple[int, list[int]]]))


def kept_suspects(sql: Sql) -> Iterator[list[int]]:
    for stored in sql.column("SELECT suspects FROM ucap_account_suspects"):
        yield from decode_suspects(stored).values()


def suspects_as_of(sql: Sql, position: int, known_on: date, retracted: Retracted) -> Iterator[list[int]]:
    day = known_on.toordinal()
    for number in range(LISTS):
        links = repeated(b"".join(stored for _, stored in stored_links(sql, number)))
        yield from suspects_among(
            (link for link in links if link[2] <= day and link[3] <= position), retracted
        ).values()
