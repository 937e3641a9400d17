"""The faults in accounts' chains that an import causes."""

from collections.abc import Iterator

from api.importing.preview.look import Look
from ledger.events import AliasRecorded
from projections.warnings import LedgerWarning
from projections.warnings.account_faults import AccountFault, faults_of, suspects


def account_warnings(look: Look) -> Iterator[LedgerWarning]:
    return look.first_few(_new_faults(look), "there are more faults in accounts; `ucap accounts` lists those recorded")


def _new_faults(look: Look) -> Iterator[LedgerWarning]:
    # An alias can make two movements of any account alike.
    after = 0 if look.new(AliasRecorded) else look.before.position
    lse = look.holder.lse and next(filter(look.holder.is_lse, look.after.names("lse")), look.holder.lse)
    for page in suspects(look.after, after=after):
        earlier = [[position for position in positions if position <= look.before.position] for positions in page]
        old = set(map(_identity, faults_of(look.before, earlier)))
        for fault in faults_of(look.after, page):
            if _identity(fault) not in old and fault.concerns(lse):
                is_other_to_blame = look.is_new(fault.other_record) and not look.is_new(fault.record) and not lse
                cause = fault.other_record if is_other_to_blame else fault.record
                yield look.warning("account_fault", fault.text(lse), cause, lse)


def _identity(fault: AccountFault) -> tuple[str, str]:
    return fault.record.originator_id, fault.problem
