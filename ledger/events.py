"""The events: every fact that the ledger can hold.

This module is the stored format. A released event keeps its fields and their meaning; it may
gain an optional field, and anything more needs a new version of its topic.
"""

from datetime import date
from decimal import Decimal
from functools import lru_cache
from operator import attrgetter
from typing import Any, ClassVar, Literal

from msgspec import Struct

from ledger.calendar import month_label, quarter_label
from ledger.zones import NYCA, areas_around

Subject = Literal["movement", "report", "submittal", "forecast"]
Outcome = Literal["withdrawn", "stands", "void", "amended"]
Denominator = Literal["icap", "adjusted_icap", "dmnc"]
Step = Literal["proposal", "request", "response", "appointment"]

# Every event that has a topic, entered as its class is defined.
EVENT_TYPES: dict[str, type["Event"]] = {}
# Fields of free text. Any other text is a name or an id, and matches whatever its case.
FREE_TEXT = frozenset({"grounds", "note", "reason"})


@lru_cache(maxsize=4096)
def stream_prefix(*parts: str) -> str:
    return "".join(part.casefold().replace("%", "%25").replace("/", "%2F") + "/" for part in parts)


def stream_id(kind: str, *parts: str) -> str:
    """The aggregate that a key belongs to, such as `movement/metro/s1`."""
    return stream_prefix(kind, *parts[:-1]) + parts[-1].casefold()


def stream_month(stream: str) -> date:
    """The month of a stream whose key ends in one, such as `run/2025-07`."""
    return date.fromisoformat(f"{stream[-7:]}-01")


def _same_as(field: str) -> Any:
    """Another name for a field. Replays read these several times an event, so it is not a Python method."""
    return property(attrgetter(field))


class Value(Struct, frozen=True, omit_defaults=True, gc=False):
    pass


class Event(Value, frozen=True):
    # Pinned, so that a class can move or be renamed without changing what is stored.
    TOPIC: ClassVar[str]
    # The field that holds the day on which the fact became known.
    KNOWN_ON: ClassVar[str] = "reported_on"
    # A fact can be taken back. What the ISO itself did on the strength of the facts cannot.
    IS_RETRACTABLE: ClassVar[bool] = True
    known_on: ClassVar[date]
    # The day of a verification or an acceptance that it is, or that came with it.
    confirmed_on: ClassVar[date | None] = None

    def __init_subclass__(cls) -> None:
        cls.known_on = _same_as(cls.KNOWN_ON)
        if "TOPIC" in vars(cls) and EVENT_TYPES.setdefault(cls.TOPIC, cls) is not cls:
            raise TypeError(f"two events have the topic {cls.TOPIC}")

    @property
    def stream(self) -> str:
        raise NotImplementedError

    @property
    def refers_to(self) -> str | None:
        """The stream of the fact without which this one means nothing, if there is one. It may be its own."""
        return None

    def is_version_of(self, other: "Event") -> bool:
        """Whether two events of one stream tell the same fact, so that the later replaces the earlier."""
        return type(self) is type(other)


class ForecastReported(Event, frozen=True):
    TOPIC = "ForecastReported.v1"
    year: int
    district: str
    adjusted_load_mw: Decimal
    growth_pct: Decimal
    reported_on: date
    iso_load_mw: Decimal | None = None
    iso_load_withdrawn: bool = False

    @property
    def stream(self) -> str:
        return stream_id("forecast", self.district, str(self.year))


class RequirementSet(Event, frozen=True):
    """What the row does not give comes from its source: the LCR study, the area's resources, or its exports."""

    TOPIC = "RequirementSet.v1"
    month: date
    area: str
    reported_on: date
    derate_pct: Decimal | None = None
    irm_pct: Decimal | None = None
    lcr_pct: Decimal | None = None
    peak_mw: Decimal | None = None
    exchange_mw: Decimal | None = None
    denominator: Denominator | None = None

    @property
    def stream(self) -> str:
        return stream_id("requirement", self.area, month_label(self.month))

    @property
    def follows_study(self) -> bool:
        return self.area != NYCA and self.lcr_pct is None


class SecurityLimitSet(Event, frozen=True):
    """A Locality's transmission security floor: given, or as its inputs."""

    TOPIC = "SecurityLimitSet.v1"
    year: int
    area: str
    reported_on: date
    floor_pct: Decimal | None = None
    peak_mw: Decimal | None = None
    import_limit_mw: Decimal | None = None
    derate_pct: Decimal | None = None
    scr_mw: Decimal | None = None

    @property
    def stream(self) -> str:
        return stream_id("security-limit", str(self.year), self.area)


class CaseLine(Value, frozen=True, order=True):
    area: str
    lcr_pct: Decimal


class LcrCaseStudied(Event, frozen=True):
    """One set of LCRs, with what the ISO's reliability simulation found for it."""

    TOPIC = "LcrCaseStudied.v1"
    year: int
    case: str
    lole_days: Decimal
    cost_usd: Decimal
    reported_on: date
    lines: tuple[CaseLine, ...]

    @property
    def stream(self) -> str:
        return stream_id("lcr-case", str(self.year), self.case)

    @property
    def lcrs_pct(self) -> dict[str, Decimal]:
        return {line.area: line.lcr_pct for line in self.lines}


class ResourceRated(Event, frozen=True):
    """A resource's capacity in the Capability Period that starts with `month`."""

    TOPIC = "ResourceRated.v1"
    month: date
    resource: str
    zone: str
    ucap_mw: Decimal
    reported_on: date
    icap_mw: Decimal | None = None
    adjusted_icap_mw: Decimal | None = None
    dmnc_mw: Decimal | None = None
    starts_on: date | None = None
    retires_on: date | None = None

    @property
    def stream(self) -> str:
        return stream_id("resource", month_label(self.month), self.resource)


class ExchangeFactorSet(Event, frozen=True):
    """A Locality Exchange Factor: given, or as its two shift factors."""

    TOPIC = "ExchangeFactorSet.v1"
    year: int
    area: str
    control_area: str
    reported_on: date
    factor_pct: Decimal | None = None
    export_shift_factor: Decimal | None = None
    import_shift_factor: Decimal | None = None

    @property
    def stream(self) -> str:
        return stream_id("exchange-factor", str(self.year), self.area, self.control_area)


class ExportNoticed(Event, frozen=True):
    """A generator in a Locality sells capacity to a neighbouring Control Area for a month."""

    TOPIC = "ExportNoticed.v1"
    month: date
    generator: str
    area: str
    control_area: str
    cris_mw: Decimal
    dmnc_mw: Decimal
    noticed_mw: Decimal
    reported_on: date
    over_udr_mw: Decimal | None = None
    # False in a notice stored in format 1, which replaced the generator's earlier one whatever its Locality.
    is_per_locality: bool = False

    @property
    def stream(self) -> str:
        return stream_id("export", month_label(self.month), self.generator)

    def is_version_of(self, other: Event) -> bool:
        """A generator can lie in two Localities only if one is inside the other."""
        if not isinstance(other, ExportNoticed):
            return False
        is_nested = self.area in areas_around(other.area) or other.area in areas_around(self.area)
        return not (is_nested and (self.is_per_locality or other.is_per_locality))


class UdrGranted(Event, frozen=True):
    TOPIC = "UdrGranted.v1"
    udr: str
    granted_mw: Decimal
    reported_on: date
    dissimilar_year: bool | None = None
    first_year: int | None = None

    @property
    def stream(self) -> str:
        return stream_id("udr", self.udr)


class ElectionMade(Event, frozen=True):
    """A UDR holder's one capability year adjustment election."""

    TOPIC = "ElectionMade.v1"
    udr: str
    holder: str
    year: int
    elected_mw: Decimal
    reported_on: date

    @property
    def stream(self) -> str:
        return stream_id("election", self.udr, self.holder)

    @property
    def refers_to(self) -> str:
        return stream_id("udr", self.udr)


class CapacityCertified(Event, frozen=True):
    """UCAP that an LSE holds for a month, from one source, located in `area` and in no Locality inside it."""

    TOPIC = "CapacityCertified.v1"
    month: date
    lse: str
    source: Literal["bilateral", "auction", "self-supply"]
    area: str
    ucap_micro_kw: int
    reported_on: date
    ref: str | None = None

    @property
    def stream(self) -> str:
        return stream_id("certification", month_label(self.month), self.lse, self.source, self.area, self.ref or "")


class ReportLine(Value, frozen=True, order=True):
    zone: str
    lse: str
    load_micro_kw: int
    notice: str


class LoadsReported(Event, frozen=True):
    """A TO report: every LSE's load in a district on one day."""

    TOPIC = "LoadsReported.v1"
    district: str
    as_of: date
    reported_on: date
    lines: tuple[ReportLine, ...]

    @property
    def stream(self) -> str:
        return stream_id("report", self.district, self.as_of.isoformat())


class SubmittalLine(Value, frozen=True, order=True):
    day: date
    zone: str
    lse: str
    change_micro_kw: int
    notice: str


class SubmittalReported(Event, frozen=True):
    """Each LSE's net shifts per day and zone, for a district's month."""

    TOPIC = "SubmittalReported.v1"
    district: str
    month: date
    reported_on: date
    lines: tuple[SubmittalLine, ...]

    @property
    def stream(self) -> str:
        return stream_id("submittal", self.district, month_label(self.month))


class MovementEvent(Event, frozen=True):
    district: str
    id: str

    @property
    def stream(self) -> str:
        return stream_prefix("movement", self.district) + self.id.casefold()

    @property
    def refers_to(self) -> str | None:
        return None if isinstance(self, MovementReported) else self.stream


class MovementReported(MovementEvent, frozen=True):
    """One version of a shift, a departure or an arrival, as the TO told it."""

    NOUN: ClassVar[str]
    zone: str
    from_lse: str | None
    to_lse: str | None
    load_micro_kw: int
    effective: date
    reported_on: date
    account: str | None = None


class ShiftReported(MovementReported, frozen=True):
    TOPIC = "ShiftReported.v1"
    NOUN = "shift"
    notice: str | None = None
    verified_on: date | None = None
    confirmed_on = _same_as("verified_on")


class DepartureReported(MovementReported, frozen=True):
    TOPIC = "DepartureReported.v1"
    NOUN = "departure"
    accepted_on: date | None = None
    confirmed_on = _same_as("accepted_on")


class ArrivalReported(MovementReported, frozen=True):
    TOPIC = "ArrivalReported.v1"
    NOUN = "arrival"


class ShiftVerified(MovementEvent, frozen=True):
    TOPIC = "ShiftVerified.v1"
    KNOWN_ON = "verified_on"
    verified_on: date
    confirmed_on = _same_as("verified_on")


class DepartureAccepted(MovementEvent, frozen=True):
    TOPIC = "DepartureAccepted.v1"
    KNOWN_ON = "accepted_on"
    accepted_on: date
    confirmed_on = _same_as("accepted_on")


class DisputeEvent(Event, frozen=True):
    dispute: str

    @property
    def stream(self) -> str:
        return stream_id("dispute", self.dispute)

    @property
    def refers_to(self) -> str:
        return self.subject_stream if isinstance(self, DisputeOpened) else self.stream


class DisputeOpened(DisputeEvent, frozen=True):
    TOPIC = "DisputeOpened.v1"
    subject: Subject
    district: str
    ref: str
    raised_by: str
    forum: Literal["edr", "retail"]
    reported_on: date
    grounds: str | None = None

    @property
    def subject_stream(self) -> str:
        return stream_id(self.subject, self.district, self.ref)


class Terms(Value, frozen=True):
    """An outcome, decided or proposed, with the fields that it amends or awards."""

    outcome: Outcome
    effective: date | None = None
    zone: str | None = None
    from_lse: str | None = None
    to_lse: str | None = None
    load_micro_kw: int | None = None
    adjusted_load_mw: Decimal | None = None
    growth_pct: Decimal | None = None
    additional: bool = False


class DisputeStepTaken(DisputeEvent, frozen=True):
    TOPIC = "DisputeStepTaken.v1"
    step: Step
    party: str
    reported_on: date
    proposal: Terms | None = None
    note: str | None = None

    def is_version_of(self, other: Event) -> bool:
        return (
            isinstance(other, DisputeStepTaken)
            and other.step == self.step
            and other.party.casefold() == self.party.casefold()
        )


class DisputeResolved(DisputeEvent, frozen=True):
    TOPIC = "DisputeResolved.v1"
    KNOWN_ON = "decided_on"
    decided_on: date
    terms: Terms


class InclusionRecorded(Event, frozen=True):
    TOPIC = "InclusionRecorded.v1"
    district: str
    subject: Literal["movement", "dispute"]
    ref: str
    in_reports_from: date
    reported_on: date

    @property
    def stream(self) -> str:
        return stream_id("inclusion", self.district, self.subject, self.ref)

    @property
    def subject_stream(self) -> str:
        if self.subject == "dispute":
            return stream_id("dispute", self.ref)
        return stream_id("movement", self.district, self.ref)

    @property
    def refers_to(self) -> str:
        return self.subject_stream


class AuctionCleared(Event, frozen=True):
    TOPIC = "AuctionCleared.v1"
    month: date
    area: str
    price_usd_per_kw_month: Decimal
    obligation_mw: Decimal | None  # None where the excess stands in its place
    reported_on: date
    rebate_usd_per_kw_month: Decimal = Decimal(0)
    excess_mw: Decimal | None = None

    @property
    def stream(self) -> str:
        return stream_id("auction", self.area, month_label(self.month))


class InterestRateSet(Event, frozen=True):
    """The yearly rate for the calendar quarter that starts on `quarter`."""

    TOPIC = "InterestRateSet.v1"
    quarter: date
    interest_pct: Decimal
    reported_on: date

    @property
    def stream(self) -> str:
        return stream_id("interest-rate", quarter_label(self.quarter))


class FileSeen(Event, frozen=True):
    """A file with undated rows that held nothing new, kept so that a later repeat of it is skipped too."""

    TOPIC = "FileSeen.v1"
    sha256: str
    reported_on: date

    @property
    def stream(self) -> str:
        return stream_id("file", self.sha256)


class LayoutSaved(Event, frozen=True):
    """How one sender's files are read from now on. Facts that an earlier version read stay as they are."""

    TOPIC = "LayoutSaved.v1"
    name: str
    version: int
    table: str
    text: str  # TOML
    reported_on: date

    @property
    def stream(self) -> str:
        return stream_id("layout", self.name)


class TokenEvent(Event, frozen=True):
    """Who was given access, or lost it. The secret is never recorded, nor its hash."""

    IS_RETRACTABLE = False
    token: str
    holder: str
    reported_on: date

    @property
    def stream(self) -> str:
        return stream_id("token", self.token)


class TokenCreated(TokenEvent, frozen=True):
    TOPIC = "TokenCreated.v1"
    role: str
    # A TO's districts, or the LSE. They are as typed, and introduce no name to the ledger.
    speaks_for: tuple[str, ...]
    days: int


class TokenRevoked(TokenEvent, frozen=True):
    TOPIC = "TokenRevoked.v1"


class Erratum(Event, frozen=True):
    """It changes how the log is read from its position on, for any "known on" day."""


class FactsRetracted(Erratum, frozen=True):
    """These events should never have been recorded. If they are all that a file recorded, it is named."""

    TOPIC = "FactsRetracted.v1"
    IS_RETRACTABLE = False
    spans: tuple[tuple[int, int], ...]  # first and last positions, in order
    reason: str
    reported_on: date
    file: str | None = None

    @property
    def stream(self) -> str:
        return stream_id("retraction", str(self.spans[0][0]))

    @property
    def count(self) -> int:
        return sum(last - first + 1 for first, last in self.spans)


class AliasRecorded(Erratum, frozen=True):
    """Two names are one party's, and it goes by `name`."""

    TOPIC = "AliasRecorded.v1"
    kind: Literal["lse", "district"]
    alias: str
    name: str
    reported_on: date

    @property
    def stream(self) -> str:
        return stream_id("alias", self.kind, self.alias)


class Issued(Event, frozen=True):
    """What the ISO put out for a month, and the log that it was worked from."""

    KNOWN_ON = "cut_off"
    IS_RETRACTABLE = False
    month: date
    cut_off: date
    tree_size: int
    tree_root: str
    rules_version: int


class Seal(Value, frozen=True):
    """What receipts rest on: the root of a tree over each LSE's lines, and the random secret that salts them."""

    root: str
    secret: str


class RunShare(Value, frozen=True):
    area: str
    district: str
    lse: str
    requirement_kw: int
    obligation_kw: int | None = None


class RunLoad(Value, frozen=True):
    district: str
    zone: str
    lse: str
    load_micro_kw: int


class RunIssued(Issued, frozen=True):
    TOPIC = "RunIssued.v1"
    areas: tuple[str, ...]
    shares: tuple[RunShare, ...]
    loads: tuple[RunLoad, ...]
    without: tuple[str, ...] = ()
    reason: str | None = None
    seal: Seal | None = None

    @property
    def stream(self) -> str:
        return stream_id("run", month_label(self.month))


class InvoiceLine(Value, frozen=True):
    district: str
    lse: str
    due_cents: int
    billed_cents: int
    interest_cents: int = 0

    @property
    def amount_cents(self) -> int:
        return self.due_cents - self.billed_cents


class Accrual(Value, frozen=True):
    """The days of one calendar quarter that bear interest, and its yearly rate."""

    first_day: date
    days: int
    interest_pct: Decimal


class InvoiceIssued(Issued, frozen=True):
    TOPIC = "InvoiceIssued.v1"
    number: int
    lines: tuple[InvoiceLine, ...]
    # None if interest was not asked for, and empty if none had begun to run.
    accruals: tuple[Accrual, ...] | None = None
    seal: Seal | None = None

    @property
    def stream(self) -> str:
        return stream_id("invoice", month_label(self.month))


class ClosingEvent(Event, frozen=True):
    """The last of these says whether a month is closed. Each undoes the other, so neither is retracted."""

    IS_RETRACTABLE = False
    month: date
    reported_on: date

    @property
    def stream(self) -> str:
        return stream_id("closing", month_label(self.month))


class MonthClosed(ClosingEvent, frozen=True):
    TOPIC = "MonthClosed.v1"


class MonthReopened(ClosingEvent, frozen=True):
    TOPIC = "MonthReopened.v1"
    reason: str
