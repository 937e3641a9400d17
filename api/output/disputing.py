"""A dispute as a document."""

from api.operations.disputes import DisputeDetail, DisputeRow, TimelineRow
from api.output.document import Document, section


def dispute(result: DisputeDetail) -> Document:
    row = result.dispute
    stakes = [
        f"{row.stake_kw:,f} kW" if row.stake_kw is not None else "",
        f"up to ${row.stake_usd:,f}" if row.stake_usd is not None else "",
    ]
    notes = [f"Status: {row.status}. Parties: {', '.join(result.parties)}."]
    notes += [f"At stake: {', '.join(filter(None, stakes))}."] if any(stakes) else []
    notes += [f"Overdue: {row.overdue}."] if row.overdue else []
    return Document(
        f"Dispute {row.dispute}, on {row.district}'s {row.subject} {row.ref}",
        [section("Timeline", TimelineRow, result.rows), section("Dispute", DisputeRow, [row])],
        notes,
        [section("Timeline", TimelineRow, result.rows)],
    )
