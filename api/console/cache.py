"""The last few slow results, for as long as the log, the day and the asker's scope stay the same."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from threading import Lock
from typing import Any, TypeVar

from api.access.view import View
from ledger.calendar import today

T = TypeVar("T")
KEPT = 32

_results: OrderedDict[Hashable, Any] = OrderedDict()
_lock = Lock()


def remembered(view: View, read: Callable[..., T], *arguments: Hashable, **named: Hashable) -> T:
    """`read` is a method of `view` or of its parts. The result is shared, so it must not be changed."""
    scope = (view.holder.role, view.holder.districts, view.holder.lse)
    state = (view.root, view.position, view.known_on, today())
    key = (scope, state, read.__qualname__, arguments, tuple(named.items()))
    with _lock:
        if key in _results:
            _results.move_to_end(key)
            found: T = _results[key]
            return found
    found = read(*arguments, **named)
    with _lock:
        _results[key] = found
        while len(_results) > KEPT:
            _results.popitem(last=False)
    return found
