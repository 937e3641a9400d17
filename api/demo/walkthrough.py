"""Living through the demonstration year."""

from datetime import date

from api.demo import market, story
from api.facade.ledger import Ledger
from api.importing.imports import DEMO_ACTOR
from ledger.calendar import add_months
from ledger.errors import RefusedError


def run_demo(ledger: Ledger, program: str = "ucap", setup: list[str] | None = None) -> list[str]:
    """Fills an empty ledger and returns the story's lines. A ledger that it filled before is only read."""
    with ledger.acting_as(DEMO_ACTOR).transaction() as held:
        first_fact = next((event for event in held.audit.stream() if not event.stream.startswith("token/")), None)
        if first_fact is None:
            _live_through_the_year(held)
        elif first_fact.actor != DEMO_ACTOR:
            raise RefusedError(
                f"{ledger.session.store.label} holds other data, which the demonstration would be mixed with; "
                "try `ucap demo --db demo.db`"
            )
    return [*story.told(ledger), "", *story.next_steps(program, setup or [])]


def _live_through_the_year(ledger: Ledger) -> None:
    ledger.import_tables(*market.files())
    for month in (*market.MONTHS, *(add_months(market.MONTHS[-1], ahead) for ahead in (1, 2))):
        cut_off = market.cut_off(month)
        if month in market.MONTHS:
            ledger.run(month, known_on=cut_off)
        ended = [earlier for earlier in market.MONTHS if add_months(earlier, 1) < month]
        for earlier in ended if _brought_a_ruling(cut_off) else ended[-1:]:
            ledger.settle(earlier, known_on=cut_off)
    ledger.close_months(market.MONTHS[0])


def _brought_a_ruling(cut_off: date) -> bool:
    last_cut_off = add_months(cut_off, -1).replace(day=cut_off.day)
    return any(last_cut_off < day <= cut_off for day in (market.VOIDED_ON, market.RETIMED_ON))
