"""The clock of Expedited Dispute Resolution (MST 5.17), in calendar days. It is shown, never enforced."""

from datetime import date, timedelta

from msgspec import Struct

from ledger.aggregates import Dispute

CONFER_DAYS = 5
RESPONSE_DAYS = 5
APPOINTMENT_DAYS = 5
DEFAULT_AWARD_DAYS = 15


class Deadline(Struct, frozen=True, order=True):
    due_on: date
    step: str


def open_deadlines(dispute: Dispute, award_days: int) -> list[Deadline]:
    """The steps still to be taken whose clock is running, earliest first."""
    if not dispute.is_pending or dispute.opened.forum != "edr":
        return []
    taken = {step.step: step.reported_on for step in reversed(dispute.steps)}
    # Each step, the day on which its clock started if it has, and the days allowed.
    clocks: list[tuple[str, date | None, int]] = [
        ("request", None if taken.keys() - {"proposal"} else dispute.opened_on, CONFER_DAYS),
        ("response", taken.get("request"), RESPONSE_DAYS),
        ("appointment", taken.get("request"), APPOINTMENT_DAYS),
        ("award", taken.get("appointment"), award_days),
    ]
    return sorted(
        Deadline(start + timedelta(days), step) for step, start, days in clocks if start and step not in taken
    )
