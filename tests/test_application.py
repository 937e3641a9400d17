"""The ledger is an eventsourcing application, which the library's own readers and followers can use."""

from threading import Timer
from uuid import NAMESPACE_URL, uuid5

import pytest
from eventsourcing.application import AggregateNotFoundError
from eventsourcing.domain import Aggregate, event
from eventsourcing.projection import ApplicationSubscription
from eventsourcing.system import Follower, NotificationLogReader

from ledger.aggregates import Dispute
from ledger.errors import RefusedError
from ledger.events import ShiftReported, ShiftVerified
from tests.audit.logs import small_shifts


@pytest.fixture
def application(example):
    return example.application()


def test_the_librarys_notification_log_and_repository_read_the_ledger(application):
    notifications = application.notification_log.select(start=9, limit=2)
    records = [application.mapper.to_domain_event(notification) for notification in notifications]
    dispute = application.repository.get("dispute/d1", projector_func=lambda _, found: Dispute.replay(list(found)))
    assert [(record.position, record.event.id) for record in records] == [(9, "S1"), (10, "S2")]
    assert (dispute.opened.ref, dispute.terms.outcome, dispute.resolution.position) == ("S1", "void", 13)
    assert [found.id for found in NotificationLogReader(application.notification_log).read(start=1)] == [*range(1, 23)]


def test_the_repository_gives_any_stream_at_any_version(application):
    repository = application.repository
    assert [record.position for record in repository.get("dispute/d1").records] == [12, 13]
    assert (repository.get("dispute/d1").version, repository.get("dispute/d1", version=1).version) == (2, 1)
    assert ("forecast/metro/2025" in repository, "dispute/d2" in repository) == (True, False)
    assert [record.position for record in application.events.get("dispute/d1", desc=True, limit=1)] == [13]
    assert [record.position for record in application.events.get("dispute/d1", gt=1)] == [13]


def test_a_subscriber_cannot_append(application):
    with pytest.raises(RefusedError, match="only reads"):
        application.save(application.repository.get("dispute/d1").records[0])
    assert application.recorder.max_notification_id() == 22


class District(Aggregate):
    def __init__(self, name):
        self.shifts = []

    @staticmethod
    def create_id(name):
        return uuid5(NAMESPACE_URL, name)

    @event("Noted")
    def note(self, shift_id):
        self.shifts.append(shift_id)


class Billing(Follower):
    topics = (ShiftReported.TOPIC,)

    def policy(self, record, processing_event):
        try:
            district = self.repository.get(District.create_id(record.event.district))
        except AggregateNotFoundError:
            district = District(record.event.district)
        district.note(record.event.id)
        processing_event.collect_events(district)


def test_a_stock_follower_builds_its_own_model_and_resumes_where_it_stopped(example, application, tmp_path):
    def shifts_after_a_restart():
        with Billing(
            {"PERSISTENCE_MODULE": "eventsourcing.sqlite", "SQLITE_DBNAME": str(tmp_path / "b.db")}
        ) as billing:
            application.add_follower(billing)
            billing.pull_and_process(application.name)
            return billing.repository.get(District.create_id("Metro")).shifts

    assert shifts_after_a_restart() == ["S1", "S2"]
    example.import_tables(small_shifts(25))
    assert shifts_after_a_restart() == ["S1", "S2", *(f"T{number}" for number in range(1, 26))]


def test_a_subscription_catches_up_and_then_waits_for_new_events(example, application):
    later = Timer(0.1, example.verify_shift, ["Metro", "S2"])
    with ApplicationSubscription(application, gt=9, topics=[ShiftReported.TOPIC, ShiftVerified.TOPIC]) as subscription:
        first, _ = next(subscription)
        later.start()
        second, tracking = next(subscription)
    later.join()
    assert (first.position, type(second.event), tracking.notification_id) == (10, ShiftVerified, 23)
    assert list(subscription) == []
