"""Each event as a sentence, and as a short label."""

from ledger import events
from ledger.calendar import month_label
from ledger.events import Event, Terms
from projections.wording import count_of, kw_text, usd_text


def terms_text(terms: Terms) -> str:
    parts = {
        "": terms.load_micro_kw is not None and kw_text(terms.load_micro_kw),
        "in zone ": terms.zone,
        "from ": terms.from_lse,
        "to ": terms.to_lse,
        "effective ": terms.effective,
        "load ": terms.adjusted_load_mw is not None and f"{terms.adjusted_load_mw:,f} MW",
        "growth ": terms.growth_pct is not None and f"{terms.growth_pct:f}%",
    }
    given = " ".join(f"{words}{value}" for words, value in parts.items() if value)
    return terms.outcome + (f" ({given}{', additional' if terms.additional else ''})" if given else "")


def sentence(event: Event) -> str:
    return _words(event) + "."


def _words(event: Event) -> str:
    match event:
        case events.ForecastReported():
            load = f"{event.adjusted_load_mw:,f} MW, growth {event.growth_pct:f}%"
            text = f"{event.district} forecast {event.year}: {load}"
            if event.iso_load_mw is not None:
                return f"{text}; the ISO substituted {event.iso_load_mw:,f} MW"
            return text + ("; the ISO withdrew its substitute" if event.iso_load_withdrawn else "")
        case events.RequirementSet():
            return _requirement(event)
        case events.ResourceRated():
            ratings = {"ICAP": event.icap_mw, "Adjusted ICAP": event.adjusted_icap_mw, "DMNC": event.dmnc_mw}
            rated = "".join(f", {name} {mw:,f} MW" for name, mw in ratings.items() if mw is not None)
            days = {"starts": event.starts_on, "retires": event.retires_on}
            life = "".join(f"; {verb} on {day}" for verb, day in days.items() if day)
            name = f"{event.resource}, zone {event.zone}, from {month_label(event.month)}"
            return f"{name}: UCAP {event.ucap_mw:,f} MW{rated}{life}"
        case events.ExchangeFactorSet():
            shifts = f"{event.export_shift_factor} / {event.import_shift_factor}"
            factor = shifts if event.factor_pct is None else f"{event.factor_pct:f}%"
            return f"{event.area}'s Locality Exchange Factor to {event.control_area} for {event.year} is {factor}"
        case events.ExportNoticed():
            sale = f"{event.noticed_mw:,f} MW from {event.area} to {event.control_area}"
            return f"{event.generator} gave notice of exporting {sale} in {month_label(event.month)}"
        case events.UdrGranted():
            return f"UDR {event.udr} is for {event.granted_mw:,f} MW"
        case events.ElectionMade():
            return f"{event.holder} elected to leave {event.elected_mw:,f} MW of {event.udr} out of May {event.year}"
        case events.CapacityCertified():
            held = f"{kw_text(event.ucap_micro_kw)} in {event.area} ({event.source})"
            return f"{event.lse} certified {held} for {month_label(event.month)}"
        case events.LoadsReported():
            total, lses = sum(line.load_micro_kw for line in event.lines), {line.lse for line in event.lines}
            return f"{event.district} reported {kw_text(total)} for {count_of(len(lses), 'LSE')} as of {event.as_of}"
        case events.SubmittalReported():
            changes = count_of(len(event.lines), "net daily change")
            return f"{event.district} submitted {changes} for {month_label(event.month)}"
        case events.MovementReported():
            return _movement(event)
        case events.ShiftVerified():
            return f"Shift {event.id} in {event.district} was verified by the losing LSE"
        case events.DepartureAccepted():
            return f"The ISO accepted departure {event.id} in {event.district}"
        case events.DisputeOpened():
            forum = "under the TO's retail access procedures" if event.forum == "retail" else "under MST 5.17"
            grounds = f': "{event.grounds}"' if event.grounds else ""
            subject = f"{event.district}'s {event.subject} {event.ref}"
            return f"{event.raised_by} raised dispute {event.dispute} on {subject}, {forum}{grounds}"
        case events.DisputeStepTaken():
            return _step(event)
        case events.DisputeResolved():
            return f"Dispute {event.dispute} ended: {terms_text(event.terms)}"
        case events.InclusionRecorded():
            return f"{event.district}'s reports contain {event.subject} {event.ref} from {event.in_reports_from}"
        case events.AuctionCleared():
            rebate = f" less a ${event.rebate_usd_per_kw_month:f} rebate" if event.rebate_usd_per_kw_month else ""
            price = f"${event.price_usd_per_kw_month:f} per kW-month{rebate}"
            return f"{event.area} cleared {event.obligation_mw:,f} MW for {month_label(event.month)} at {price}"
        case events.FileSeen():
            return "A file with undated rows was imported, and held nothing new"
        case events.RunIssued():
            again = f"reissued ({event.reason})" if event.reason else "issued"
            return f"The run for {month_label(event.month)} was {again}, with the cut-off {event.cut_off}"
        case events.InvoiceIssued():
            moved = usd_text(sum(max(line.amount_cents, 0) for line in event.lines))
            name = f"Invoice {event.number} for {month_label(event.month)}"
            return f"{name} moved {moved}, with the cut-off {event.cut_off}"
    raise NotImplementedError(event.TOPIC)


def _requirement(event: events.RequirementSet) -> str:
    parts = {
        "IRM {:f}%": event.irm_pct,
        "peak {:,f} MW": event.peak_mw,
        "LCR {:f}%": event.lcr_pct,
        "exchange {:,f} MW": event.exchange_mw,
        "derate {:f}%": event.derate_pct,
    }
    given = ", ".join(words.format(value) for words, value in parts.items() if value is not None)
    derived = ", derate from its resources" if event.derate_pct is None else ""
    return f"{event.area}'s requirement from {month_label(event.month)}: {given}{derived}"


def _movement(event: events.MovementReported) -> str:
    name = f"{event.NOUN} {event.id}"
    if not event.load_micro_kw:
        return f"{event.district} cancelled {name}"
    sides = "".join(f" {word} {lse}" for word, lse in (("from", event.from_lse), ("to", event.to_lse)) if lse)
    text = f"{event.district} reported {name}: {kw_text(event.load_micro_kw)} in zone {event.zone}{sides}"
    confirmed = "verified" if event.NOUN == "shift" else "accepted"
    return f"{text} on {event.effective}" + (f", {confirmed} on {event.confirmed_on}" if event.confirmed_on else "")


def _step(event: events.DisputeStepTaken) -> str:
    did = {
        "proposal": "conferred on",
        "request": "requested arbitration of",
        "response": "responded in",
        "appointment": "was appointed to arbitrate",
    }[event.step]
    proposal = f", proposing {terms_text(event.proposal)}" if event.proposal else ""
    return f"{event.party} {did} dispute {event.dispute}{proposal}" + (f': "{event.note}"' if event.note else "")


def label(event: Event, *, with_id: bool = True) -> str:
    """A few words. Without its id, a label tells nothing about any LSE."""
    kind = event.stream.partition("/")[0]
    nouns: dict[type, str] = {
        events.ShiftVerified: "verification",
        events.DepartureAccepted: "acceptance",
        events.DisputeResolved: "resolution",
    }
    noun = nouns.get(type(event)) or getattr(event, "NOUN", kind)
    noun = f"{event.area} {noun}" if isinstance(event, events.AuctionCleared | events.RequirementSet) else noun
    ref = getattr(event, "id", None) or getattr(event, "dispute", None)
    return f"{noun}{' of' if type(event) in nouns else ''} {ref}" if ref and with_id else noun
