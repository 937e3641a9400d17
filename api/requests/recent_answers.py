"""The server's last few answers, kept for as long as the log, the day and the asker stay the same."""

from collections import OrderedDict
from collections.abc import Callable
from threading import Lock
from typing import Any, TypeVar

from api.access.roles import AT_THE_DATABASE
from api.wiring.session import Session
from ledger.calendar import today
from projections.knowledge import Knowledge

T = TypeVar("T")
KEPT = 32

_answers: OrderedDict[object, Any] = OrderedDict()
_lock = Lock()


def remembered(session: Session, knowledge: Knowledge, request: object, work: Callable[[], T]) -> T:
    """The answer is shared, so it must not be changed. A program that opens the ledger itself gets its own."""
    if session.holder is AT_THE_DATABASE:
        return work()
    state = (knowledge.snapshot.root, knowledge.position, knowledge.known_on, session.at, today())
    key = (session.holder, session.award_days, session.interest, state, type(request), repr(request))
    with _lock:
        if key in _answers:
            _answers.move_to_end(key)
            found: T = _answers[key]
            return found
    found = work()
    with _lock:
        _answers[key] = found
        while len(_answers) > KEPT:
            _answers.popitem(last=False)
    return found
