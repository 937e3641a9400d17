"""The log is still an eventsourcing log, which the library's own readers can follow."""

from ledger.aggregates import Dispute
from ledger.storage.application import LedgerApplication


def test_the_librarys_notification_log_and_repository_read_the_ledger(example):
    with example.session.store.read(core=True) as sql:
        application = LedgerApplication(sql.core)
        notifications = application.notification_log.select(start=9, limit=2)
        records = [application.mapper.to_domain_event(notification) for notification in notifications]
        dispute = application.repository.get("dispute/d1", projector_func=lambda _, found: Dispute.replay(list(found)))
    assert [(record.position, record.event.id) for record in records] == [(9, "S1"), (10, "S2")]
    assert (dispute.opened.ref, dispute.terms.outcome) == ("S1", "void")
