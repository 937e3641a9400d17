"""`Ledger.disputes`."""

from api.access.selection import Selection
from api.cells.arguments import Day
from api.facade.asking import Asking
from api.importing.outcome import Imported
from api.operations.dispute.queue import DisputeDetail, DisputeRow, ListDisputes, ShowDispute
from api.operations.dispute.steps import OpenDispute, ResolveDispute, TakeStep
from api.output.results import Result
from api.requests.parameters import Outcome
from api.requests.request import AsKnown


class Disputes(Asking):
    """`on` is the day of the act; today if not given. An outcome has the columns of the resolutions table."""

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
        """Raises a dispute, with the outcome that its party proposes, if any."""
        about = {"subject": subject, "district": district, "ref": ref, "grounds": grounds, "forum": forum}
        return self.ask(
            OpenDispute({"dispute": dispute, "raised_by": raised_by, "reported_on": on, **about}, proposal or {})
        )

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
        row = {"dispute": dispute, "step": step, "party": party, "note": note, "reported_on": on}
        return self.ask(TakeStep(row, proposal or {}))

    def resolve(self, dispute: str, outcome: Outcome, *, on: Day | None = None) -> Imported:
        """Records how a dispute ended."""
        return self.ask(ResolveDispute({"dispute": dispute, "decided_on": on}, outcome))

    def withdraw(self, dispute: str, *, on: Day | None = None) -> Imported:
        """Ends a dispute as if it had never been raised."""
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
        return self.ask(ListDisputes(pending, stakes, AsKnown(known_on), Selection(district, lse)))

    def show(self, dispute: str, *, known_on: Day | None = None) -> DisputeDetail:
        """One dispute's parties, stakes and timeline."""
        return self.ask(ShowDispute(dispute, AsKnown(known_on)))
