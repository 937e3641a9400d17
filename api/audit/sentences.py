"""Each event as a sentence, and as a short label."""

from api.tables.catalogue import EVENT_KINDS
from ledger.events import Event


def sentence(event: Event) -> str:
    return EVENT_KINDS[type(event)].sentence(event).removesuffix(".") + "."


def label(event: Event, *, with_id: bool = True) -> str:
    """A few words. Without its id, a label tells nothing about any LSE."""
    noun = EVENT_KINDS[type(event)].noun.format(event) or event.stream.partition("/")[0]
    ref = getattr(event, "id", None) or getattr(event, "dispute", None)
    return f"{noun} {ref}" if ref and with_id else noun.removesuffix(" of")
