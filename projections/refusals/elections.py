"""MST 5.11.4: elections on a UDR end once they have reached its MW, whoever holds the rights since."""

from collections.abc import Iterator, Sequence

from ledger.events import ElectionMade, Event, UdrGranted, stream_id
from ledger.records import Record
from projections.knowledge import Knowledge
from projections.refusals import Fault


def election_faults(after: Knowledge, records: Sequence[Record[Event]]) -> Iterator[Fault]:
    latest = {r.event.udr.casefold(): r for r in records if isinstance(r.event, UdrGranted | ElectionMade)}
    for udr, record in latest.items():
        granted = after.in_force(UdrGranted, [stream_id("udr", udr)])
        elections = after.in_force(ElectionMade, after.stream_ids("election", udr))
        made = [election.event for election in elections]
        if not granted:
            yield Fault(record, "udr", f"there is no UDR {made[0].udr}; import it in the udrs table")
        elif (elected_mw := sum(election.elected_mw for election in made)) > (grant := granted[0].event).granted_mw:
            column = "elected_mw" if isinstance(record.event, ElectionMade) else "granted_mw"
            cause = f"elections on {grant.udr} would come to {elected_mw:,f} MW, beyond its {grant.granted_mw:,f} MW"
            rivals = (each for each in (*granted, *elections) if each.position != record.position)
            yield Fault(record, column, cause, max(rivals, key=lambda each: each.position, default=None))
