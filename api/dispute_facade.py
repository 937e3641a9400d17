"""`Ledger.disputes`."""

from collections.abc import Mapping

from api.access.selection import Selection
from api.cells.arguments import Day, as_day
from api.importing.outcome import Imported
from api.operations import disputes
from api.operations.acts import act
from api.operations.disputes import DisputeDetail, DisputeRow
from api.output.results import Result
from api.wiring.session import Session
from ledger.calendar import today

# An outcome with what it amends, by the columns of the resolutions table:
# {"outcome": "amended", "effective": "2025-07-01"}.
Outcome = Mapping[str, object]


class Disputes:
    """`on` is the day of the act; today if not given."""

    def __init__(self, session: Session) -> None:
        self._session = session

    def open(
        self,
        dispute: str,
        *,
        subject: str,
        district: str,
        ref: str,
        raised_by: str,
        grounds: str | None = None,
        forum: str | None = None,
        proposal: Outcome | None = None,
        on: Day | None = None,
    ) -> Imported:
        about = {"subject": subject, "district": district, "ref": ref, "grounds": grounds, "forum": forum}
        rows: dict[str, dict[str, object]] = {
            "disputes": {"dispute": dispute, "raised_by": raised_by, "reported_on": on, **about}
        }
        if proposal:
            rows["dispute_steps"] = _step(dispute, "proposal", raised_by, proposal, None, on)
        return act(self._session, rows)

    def take_step(
        self,
        dispute: str,
        step: str,
        *,
        party: str,
        proposal: Outcome | None = None,
        note: str | None = None,
        on: Day | None = None,
    ) -> Imported:
        """A `proposal`, `request`, `response` or `appointment` under MST 5.17."""
        return act(self._session, {"dispute_steps": _step(dispute, step, party, proposal, note, on)})

    def resolve(self, dispute: str, outcome: Outcome, *, on: Day | None = None) -> Imported:
        return act(self._session, {"resolutions": {**outcome, "dispute": dispute, "decided_on": on or today()}})

    def withdraw(self, dispute: str, *, on: Day | None = None) -> Imported:
        return self.resolve(dispute, {"outcome": "withdrawn"}, on=on)

    def list(
        self,
        *,
        pending: bool = False,
        stakes: bool = True,
        district: str | None = None,
        lse: str | None = None,
        known_on: Day | None = None,
    ) -> Result[DisputeRow]:
        """`stakes` works out the dollars at stake, which takes a what-if for each pending dispute."""
        with self._session.reading(as_day("known_on", known_on)) as knowledge:
            award_days = self._session.award_days
            return disputes.list_disputes(
                knowledge, Selection(district, lse), award_days, pending=pending, stakes=stakes
            )

    def show(self, dispute: str, *, known_on: Day | None = None) -> DisputeDetail:
        with self._session.reading(as_day("known_on", known_on)) as knowledge:
            return disputes.show_dispute(knowledge, dispute, self._session.award_days)


def _step(
    dispute: str, step: str, party: str, proposal: Outcome | None, note: str | None, on: Day | None
) -> dict[str, object]:
    return {
        **(proposal or {}),
        "dispute": dispute,
        "step": step,
        "party": party,
        "note": note,
        "reported_on": on,
    }
